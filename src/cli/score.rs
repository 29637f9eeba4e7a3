//! The `score` command.

use std::{io::Write, path::PathBuf, process, time::Duration};

use super::{console, output_args::conclude, status::Ticker, thread_args::SchedulerArgs, values};
use crate::{
    Error, Network, Run,
    algorithms::{Pair, Period, Unison},
    output::Opener,
    runtime::{Hooks, Options, Progress, Wait, usable_cpus},
    scheduler::{CASES, Scorecard},
    summary::{Summary, Verdict},
    view::score,
};

const EXAMPLES: &str = "\
Examples:
  unison-rt score
  unison-rt score --policy batch --report score.html
  unison-rt score --pin blocks --duration 1m --json";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct ScoreArgs {
    /// How long to run, for all the cases together
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = length)]
    duration: Duration,

    /// What a thread does until its next task is ready
    #[arg(long, value_enum, default_value_t = Wait::Park)]
    wait: Wait,

    /// The seed of the uneven tasks' lengths
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Print one JSON object, with every figure
    #[arg(long)]
    json: bool,

    /// Write a page with where each CPU's time went, and the worst waits
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    #[command(flatten)]
    scheduler: SchedulerArgs,
}

fn length(text: &str) -> Result<Duration, String> {
    let length = Some(values::span(text)?).filter(|&it| !it.is_zero() && it < Duration::MAX);
    length.ok_or("the cases share this time, so give a length such as 10s".into())
}

pub(super) fn run(args: &ScoreArgs) -> Result<Verdict, Error> {
    let share = args.duration / CASES.len() as u32;
    let (scheduling, wait) = (args.scheduler.scheduling(), args.wait);
    let cpus = usable_cpus(&scheduling)?;
    let cpus = cpus.ok_or(Error::Machine("`score` is unavailable on this system".into()))?.len();
    let common = Options { wait, scheduling, duration: Some(share), ..Options::default() };
    let mut opener = Opener::new(&[]);
    let report = args.report.as_deref().map(|path| opener.open(path)).transpose()?;
    let interrupt = console::catch_signals()?;

    let mut ticker = Ticker::new(Some(args.duration), None, false);
    let mut summaries: Vec<Summary> = Vec::new();
    for (done, case) in CASES.iter().enumerate() {
        let network: Network = format!("ring:{}", case.threads(cpus)).parse()?;
        let unison = Unison::new(Period::least(network.diameter()));
        let (task, footprint, uneven) = (case.task, case.footprint, case.uneven);
        let run = Run::new(&network, &unison)
            .start(vec![Pair::correct(0); network.node_count()])
            .options(Options { task, footprint, uneven, ..common.clone() })
            .seed(args.seed)
            .interrupt_on(&interrupt);
        let show = &mut |progress: &Progress| {
            let line = || format!("case {} of {}", done + 1, CASES.len());
            ticker.show(share * done as u32 + progress.elapsed, line);
        };
        let leave = &mut |summary: &Summary| {
            console::note(&summary.stuck[0].message);
            process::exit(console::exit_status(&Ok(summary.verdict)).into())
        };
        summaries.push(run.run_with(Hooks { show, on_stuck: Some(leave) })?.summary);
        if summaries[done].verdict != Verdict::Pass {
            break;
        }
    }
    drop(ticker);

    let card = Scorecard::new(&summaries);
    if let Some(mut report) = report {
        report.write(|file| file.write_all(score::report(&card).as_bytes()))?;
        report.flush()?;
    }
    let page = if args.json { console::json(&card) } else { score::text(&card) };
    conclude(opener, &page, card.verdict)
}
