//! Every command in the README and in `--help` works from an empty folder.

use std::fs;

use crate::{Desk, ROOT};

/// Debian gives nauty's programs a prefix.
const PRELUDE: &str = "command -v geng >/dev/null || geng() { nauty-geng \"$@\"; }";

/// Runs `lines` in order, in a new folder. A remark follows a command after two spaces.
fn run_in_order(lines: &[String]) {
    let desk = Desk::new();
    for line in lines {
        let (typed, remark) = line.split_once("  ").unwrap_or((line, ""));
        let must_fail = remark.contains("must ");
        let script = if must_fail { typed.to_owned() } else { shortened(typed) };
        let ran = desk.sh(&format!("{PRELUDE}\n{script}"));
        // A run that we cut short may not have had the time to conclude.
        let allowed: &[i32] = match (must_fail, script == typed) {
            (true, _) => &[1],
            (false, true) => &[0],
            (false, false) => &[0, 4],
        };
        assert!(
            allowed.contains(&ran.code),
            "{script}: {}\n{}{}",
            ran.code,
            ran.stdout,
            ran.stderr
        );
        shorten_fleet(&desk);
    }
}

/// The same command with less to do. A later flag overrides an earlier one.
fn shortened(line: &str) -> String {
    let shorten = |part: &str| {
        let words = Vec::from_iter(part.split_whitespace());
        let has = |flag| words.contains(&flag);
        let has_topology = words.get(2).is_some_and(|word| !word.starts_with('-'));
        let more = match words[..] {
            // It has a test of its own, so here its flags are only parsed.
            ["unison-rt", "stress", ..] if has("--self-test") => "--help",
            ["unison-rt", "stress", ..] if has_topology || has("--config") => "--duration 200ms",
            ["unison-rt", "stress", ..] => "--duration 200ms --memory 1M",
            ["unison-rt", "run", ..] if has("--duration") => "--duration 200ms",
            ["unison-rt", "compare", ..] if has("--vary") || has("--save") => {
                "--runs 2 --duration 20ms"
            }
            ["unison-rt", "simulate" | "verify", ..] => "--timeout 1s",
            ["unison-rt", "sweep", ..] if !part.contains("fleet") => "--dry-run",
            _ => return part.to_owned(),
        };
        let (command, redirection) = part.split_at(part.find(" >").unwrap_or(part.len()));
        format!("{command} {more}{redirection}")
    };
    // The live view needs a terminal, and has tests of its own.
    Vec::from_iter(line.replace(" --watch", "").split(" | ").map(shorten)).join(" | ")
}

/// A fleet's test has its length in its file.
fn shorten_fleet(desk: &Desk) {
    for name in desk.files().iter().map(|folder| format!("{folder}/campaigns/fleet.toml")) {
        if desk.path().join(&name).exists() {
            desk.write(&name, "executor = 'machine'\nduration = '200ms'\nmemory = '1M'");
        }
    }
}

#[test]
#[ignore = "slow; needs Graphviz and nauty"]
fn every_example_in_the_help_works() {
    let help = |command: &str| Desk::new().run(&format!("{command} --help")).stdout;
    let section = |text: &str, title: &str| -> Vec<String> {
        let lines = text.lines().skip_while(|line| *line != title).skip(1);
        lines.map_while(|line| line.strip_prefix("  ")).map(String::from).collect()
    };
    let commands = section(&help(""), "Commands:");
    let names = commands.iter().filter_map(|line| line.split(' ').next());
    let names = Vec::from_iter(names.filter(|name| !["", "help"].contains(name)));
    assert!(names.len() >= 11, "{names:?}");
    for name in names.into_iter().chain([""]) {
        let examples = section(&help(name), "Examples:");
        assert!(!examples.is_empty(), "{name}");
        run_in_order(&examples);
    }
}

#[test]
#[ignore = "slow; needs Graphviz and nauty"]
fn every_command_in_the_readme_works() {
    let readme = fs::read_to_string(format!("{ROOT}/README.md")).unwrap();
    let readme = readme.replace("cargo run --release --", "unison-rt").replace("\\|", "|");
    // A fence is three backticks, so code of either kind is at the odd places.
    let code = readme.split('`').skip(1).step_by(2).flat_map(str::lines).map(str::trim);
    let is_command = |line: &&str| line.split(" | ").any(|part| part.starts_with("unison-rt "));
    let commands = Vec::from_iter(code.filter(is_command).map(|line| line.replace(" # ", "  # ")));
    assert!(commands.len() >= 5, "{commands:?}");
    run_in_order(&commands);
}
