//! Runs on real threads, through the library.

mod election;
mod faults;
mod own_algorithms;
mod scheduler;
mod stuck;
mod unison;

use unison_rt::{
    Network, Run,
    algorithms::{Election, Ids, Period, Synchronizer, Unison},
    model::Algorithm,
    runtime::Options,
    summary::{Summary, Verdict},
};

fn network(spec: &str) -> Network {
    spec.parse().unwrap()
}

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

fn unison(network: &Network) -> Unison {
    Unison::new(Period::least(network.diameter()))
}

fn election(period: Period, ids: Ids) -> Synchronizer<Election> {
    Synchronizer::new(Election::new(period, &ids), period, ids)
}

#[track_caller]
fn passes<A: Algorithm>(run: Run<A>) -> Summary {
    let summary = run.run().unwrap().summary;
    assert_eq!(summary.verdict, Verdict::Pass, "{summary:#?}");
    summary
}
