//! A campaign in a folder of its own.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use tempfile::TempDir;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_unison-rt");
pub(crate) const TABLE: &str = "c-results/results.csv";
/// A name that a shell, GNU parallel or sbatch could take for more than text.
pub(crate) const ODD_FOLDER: &str = "it's {} {= `touch evaluated` =} $HOME\n100%a";
/// Twelve runs whose counts do not depend on the machine.
pub(crate) const SEEDED: &str = r#"
    topology = "ring:{size}"
    size = [4, 7]
    algorithm = ["unison", "couvreur"]
    executor = "central"
    seeds = 3"#;

pub(crate) type Row = BTreeMap<String, String>;

/// A folder with a campaign in `c.toml`.
pub(crate) struct Lab(pub(crate) TempDir);

impl Lab {
    pub(crate) fn new(campaign: &str) -> Self {
        let lab = Self(TempDir::new().unwrap());
        lab.write("c.toml", campaign);
        lab
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn start(&self, flags: &[&str]) -> Child {
        let mut command = Command::new(BINARY);
        command.current_dir(&self.0).args(["sweep", "c.toml"]).args(flags);
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Standard output and standard error.
    #[track_caller]
    pub(crate) fn sweep(&self, flags: &[&str], status: i32) -> (String, String) {
        let output = self.start(flags).wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(status), "{out}{err}");
        (out, err)
    }

    pub(crate) fn rows(&self) -> Vec<Row> {
        csv::Reader::from_path(self.path(TABLE))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// The rows without their timings.
    pub(crate) fn counts(&self) -> Vec<Row> {
        let mut rows = self.rows();
        rows.iter_mut().for_each(|row| row.retain(|column, _| !column.contains("second")));
        rows
    }

    pub(crate) fn column(&self, name: &str) -> Vec<String> {
        self.rows().into_iter().map(|row| row[name].clone()).collect()
    }

    pub(crate) fn plots(&self) -> [String; 3] {
        ["rounds", "moves", "states"].map(|name| self.read(&format!("c-results/{name}.svg")))
    }

    /// Starts a sweep and waits until it has written a row.
    pub(crate) fn under_way(&self) -> Child {
        let mut sweep = self.start(&[]);
        while fs::read_to_string(self.path(TABLE)).unwrap_or_default().matches('\n').count() < 2 {
            assert_eq!(sweep.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(1));
        }
        sweep
    }
}

pub(crate) fn finished(campaign: &str) -> Lab {
    let lab = Lab::new(campaign);
    lab.sweep(&[], 0);
    lab
}

pub(crate) fn recipes() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("configs/campaigns")
}
