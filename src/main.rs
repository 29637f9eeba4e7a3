//! The `unison-rt` command.

fn main() -> std::process::ExitCode {
    unison_rt::main()
}
