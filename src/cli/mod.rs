//! The command: flags and scenario files in, checked settings to the library, text and JSON out.

mod algorithm_args;
mod compare;
mod console;
mod examples;
mod graph;
mod help;
mod length_args;
mod machine;
mod output_args;
mod program;
mod recorders;
mod replay;
mod run;
mod runner;
mod scenario;
mod score;
mod simulate;
mod status;
mod stress;
mod sweep;
mod task_args;
mod thread_args;
mod topology_args;
mod values;
mod verify;
mod view_args;

use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};

pub use self::program::Program;
use crate::{Error, summary::Verdict};

#[derive(Parser, Debug)]
#[command(name = program::current().name, version, about = help::about())]
#[command(after_help = help::after_help(), mut_subcommands = help::adapt)]
#[command(args_override_self = true, max_term_width = 100)]
struct Cli {
    /// Log to standard error; repeat for more. RUST_LOG also works
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Logging")]
    verbose: u8,

    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand, Debug)]
enum Command {
    /// One thread per node, from an arbitrary start to stabilization
    Run(run::RunArgs),
    /// Test this machine; or, on a topology, recover from fault after fault
    Stress(stress::StressArgs),
    /// How close this machine's scheduler comes to an ideal one, and what holds it back
    Score(score::ScoreArgs),
    /// This machine's CPUs, caches, NUMA nodes and limits
    Machine(machine::MachineArgs),
    /// The algorithms of `run` under a seeded model daemon
    Simulate(simulate::SimulateArgs),
    /// Every start and every daemon choice, on a small graph
    Verify(verify::VerifyArgs),
    /// Audit a recorded run again and draw it
    Replay(replay::ReplayArgs),
    /// A campaign from a TOML file into a CSV and plots
    Sweep(sweep::SweepArgs),
    /// Whether settings, kernels or machines differ
    Compare(compare::CompareArgs),
    /// A topology's facts, or the topology as DOT
    Graph(graph::GraphArgs),
    /// Write the shipped scenarios, campaigns and topology to a folder
    Examples(examples::ExamplesArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(unison-rt completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Program {
    /// Runs the command that this process's arguments name, and gives its exit status.
    ///
    /// # Panics
    /// If no algorithm is offered, or the process has run another program.
    pub fn main(self) -> ExitCode {
        self.install();
        main()
    }
}

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    crate::signals::survive_file_limit();
    let outcome = scenario::parse(std::env::args_os().collect()).and_then(|cli| {
        console::start_logging(cli.verbose);
        Error::catch(|| "the command".into(), || execute(cli.command))
    });
    ExitCode::from(console::exit_status(&outcome.map_err(scenario::advise)))
}

fn execute(command: Command) -> Result<Verdict, Error> {
    match command {
        Command::Run(args) => run::run(&args),
        Command::Stress(args) => stress::run(&args),
        Command::Score(args) => score::run(&args),
        Command::Machine(args) => machine::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Sweep(args) => sweep::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Graph(args) => console::print(&graph::run(&args)?).map(|()| Verdict::Pass),
        Command::Examples(args) => examples::run(&args),
        Command::Completions { shell } => {
            let (mut script, name) = (Vec::new(), program::current().name);
            clap_complete::generate(shell, &mut Cli::command(), name, &mut script);
            console::print(&String::from_utf8_lossy(&script)).map(|()| Verdict::Pass)
        }
    }
}

#[test]
fn the_flags_are_consistent_and_every_command_has_examples() {
    Cli::command().debug_assert();
    for command in Cli::command().get_subcommands() {
        let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(examples.contains("unison-rt "), "{}", command.get_name());
    }
}
