//! `run`, `stress` and `replay` as a user types them.

#[cfg(target_os = "linux")]
mod examples;
mod layouts;
#[cfg(target_os = "linux")]
mod machine;
#[cfg(target_os = "linux")]
mod machine_test;
#[cfg(target_os = "linux")]
mod outputs;
mod refusals;
mod replay;
mod scenarios;
#[cfg(target_os = "linux")]
mod signals;
mod summaries;

use std::{
    env, fs,
    path::Path,
    process::{Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_unison-rt");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// An empty folder in which to run the command.
struct Desk(TempDir);

struct Ran {
    code: i32,
    stdout: String,
    stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let code = output.status.code().unwrap_or(-1);
        Self { code, stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Desk {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("a desk ").tempdir().unwrap())
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// In `line`, words are split at spaces, and `@/` stands for the project's folder.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split_whitespace().map(|word| word.replace("@/", &format!("{ROOT}/"))));
        command.current_dir(self.path()).env_remove("RUST_LOG");
        command
    }

    fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// Runs `script` in bash, in which `unison-rt` is the command.
    fn shell(&self, script: &str) -> Command {
        let folder = Path::new(BINARY).parent().unwrap().to_owned();
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths([folder].into_iter().chain(env::split_paths(&inherited)));
        let mut command = Command::new("bash");
        command.args(["-o", "pipefail", "-c", script]).env("PATH", path.unwrap());
        command.current_dir(self.path()).env_remove("RUST_LOG");
        command
    }

    fn sh(&self, script: &str) -> Ran {
        self.shell(script).output().unwrap().into()
    }

    /// The names in the folder, sorted.
    fn files(&self) -> Vec<String> {
        let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
        let mut names: Vec<_> = fs::read_dir(self.path()).unwrap().flatten().map(name).collect();
        names.sort();
        names
    }

    /// The summary of a command that must exit with `code`.
    #[track_caller]
    fn json(&self, line: &str, code: i32) -> Value {
        let ran = self.run(&format!("{line} --json"));
        assert_eq!(ran.code, code, "{line}\n{}{}", ran.stdout, ran.stderr);
        serde_json::from_str(&ran.stdout).unwrap()
    }

    #[track_caller]
    fn refuses(&self, line: &str, code: i32, phrases: &[&str]) {
        let ran = self.run(line);
        assert_eq!((ran.code, &*ran.stdout), (code, ""), "{line}\n{}", ran.stderr);
        for phrase in phrases {
            assert!(ran.stderr.contains(phrase), "{line}: no {phrase:?} in {}", ran.stderr);
        }
    }
}
