//! Checks events ahead of time, and finds a period that suits the network after each.

use super::Runner;
use crate::{
    Error,
    algorithms::Setup,
    cli::program::Offer,
    model::events::{Damage, NetworkEvent, Stage},
    text::quote,
};

const FORMS: &str = "use crash NODE, cut NODE,NODE, corrupt NODE or heal";

/// What to do about a period that is too small.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum SmallPeriod {
    Raise,
    Refuse,
    Allow,
}

/// The network as the events so far leave it.
pub(in crate::cli) struct Planner {
    offer: &'static Offer,
    setup: Setup,
    small_period: SmallPeriod,
    damage: Damage,
    /// Of the parts' leaders, the one of least id. `None` before the first event.
    leader: Option<usize>,
    events: usize,
}

impl Planner {
    pub(in crate::cli) fn new(
        offer: &'static Offer,
        setup: Setup,
        small_period: SmallPeriod,
    ) -> Self {
        Self { offer, setup, small_period, damage: Damage::default(), leader: None, events: 0 }
    }

    /// The algorithm on the whole network, with a period that suits the events so far.
    pub(in crate::cli) fn runner(&self) -> Result<Box<dyn Runner>, Error> {
        self.offer.make(self.setup.clone())
    }

    /// The stages that `--then` asks for, all with the one period.
    pub(in crate::cli) fn plan(&mut self, events: &[String]) -> Result<Vec<Stage>, Error> {
        let mut stages = Vec::new();
        for text in events {
            let wrong = |why| Error::Input(format!("--then {}: {why}", quote(text)));
            stages.push(self.parse(text).and_then(|event| self.add(event)).map_err(wrong)?);
        }
        stages.iter_mut().for_each(|stage| stage.period = self.setup.period);
        Ok(stages)
    }

    /// The stage that one more event begins. An event that is refused changes nothing.
    pub(super) fn add(&mut self, event: NetworkEvent) -> Result<Stage, Error> {
        Stage::check_count(self.events + 1).map_err(Error::Input)?;
        let mut stage =
            Stage::after(event, &self.damage, &self.setup.network).map_err(Error::Input)?;
        stage.period = self.period_for(&stage)?;
        let mut leaders = Vec::new();
        for (part, setup) in stage.parts.iter().zip(self.setup.split(&stage, &self.offer.card)?) {
            let ids = setup.ids();
            let leader = self.offer.make(setup)?.leader();
            leaders.extend(leader.map(|p| (ids.as_slice()[p], part.nodes[p])));
        }
        self.leader = leaders.into_iter().min().map(|(_, node)| node);
        (self.damage, self.setup.period) = (stage.damage.clone(), stage.period);
        self.events += 1;
        Ok(stage)
    }

    pub(super) fn describe(&self, stage: &Stage) -> String {
        stage.event.describe(&self.setup.network)
    }

    fn period_for(&self, stage: &Stage) -> Result<Option<u64>, Error> {
        let (Some(safe), Some(period)) = (self.offer.card.safe_period, self.setup.period) else {
            return Ok(None);
        };
        let needed = stage.parts.iter().map(|part| (safe.on)(&part.network)).fold(period, Ord::max);
        match self.small_period {
            SmallPeriod::Raise => Ok(Some(needed)),
            SmallPeriod::Refuse if period < needed => Err(Error::Input(format!(
                "--period {period} is then below {} = {needed}; use at least {needed}, or add \
                 --allow-small-period",
                safe.formula
            ))),
            _ => Ok(Some(period)),
        }
    }

    fn parse(&self, text: &str) -> Result<NetworkEvent, Error> {
        let (verb, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
        match (verb, rest.trim()) {
            ("heal", "") => Ok(NetworkEvent::Heal),
            ("heal", _) => {
                Err(Error::Input("heal brings back every node and link; name none".into()))
            }
            (_, "") => Err(Error::Input(FORMS.into())),
            ("crash", node) => Ok(NetworkEvent::Crash { node: self.find(node)? }),
            ("corrupt", "@all") => Ok(NetworkEvent::Corrupt { node: None }),
            ("corrupt", node) => Ok(NetworkEvent::Corrupt { node: Some(self.find(node)?) }),
            ("cut", ends) => {
                // A name may have a comma of its own.
                let splits = ends.match_indices(',').map(|(at, _)| {
                    let link = [self.find(&ends[..at])?, self.find(&ends[at + 1..])?];
                    Ok(NetworkEvent::Cut { link })
                });
                let found = splits.reduce(|first, later| first.or_else(|why| later.or(Err(why))));
                found.unwrap_or(Err(Error::Input("give both ends, as in cut 0,1".into())))
            }
            _ => Err(Error::Input(FORMS.into())),
        }
    }

    fn find(&self, name: &str) -> Result<usize, Error> {
        if name.trim() != "@leader" {
            return Ok(self.setup.network.find(name.trim())?);
        }
        let leader = if self.events == 0 { self.runner()?.leader() } else { self.leader };
        leader
            .ok_or_else(|| Error::Input(format!("{} has no leader; name a node", self.offer.name)))
    }
}
