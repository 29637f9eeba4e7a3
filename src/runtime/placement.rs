//! Turns scheduling settings into a checked plan, which each thread applies to itself.

use std::io;

use super::{Options, Pinning, Policy, Scheduling, Wait, flag_value};
use crate::{
    Error,
    machine::{Layout, cpu_list, os},
    topology::Graph,
};

pub(super) struct Placement {
    /// The nodes' CPUs, if the OS tells.
    pub(super) cpus: Option<Vec<usize>>,
    /// Whether that is fewer than were inherited.
    narrowed: bool,
    /// Each node's CPU, if they are pinned.
    pins: Vec<usize>,
    observer_cpu: Option<usize>,
    /// What to set, with its priority.
    policy: Option<(Policy, u8)>,
    inherited: Option<(Policy, u8)>,
    nice: Option<i8>,
}

impl Placement {
    /// `pins`, if given, are each node's CPU.
    pub(super) fn plan(
        graph: &Graph,
        options: &Options,
        pins: Option<Vec<usize>>,
    ) -> Result<Self, Error> {
        let scheduling = &options.scheduling;
        let allowed = os::allowed_cpus();
        let cpus = choose_cpus(scheduling, allowed.as_deref())?;
        let inherited = os::policy();
        let placement = Self {
            narrowed: cpus != allowed,
            pins: pins.unwrap_or_else(|| {
                pin(graph, scheduling.pin, cpus.as_deref().unwrap_or_default(), Layout::here)
            }),
            cpus,
            observer_cpu: scheduling.observer_cpu,
            policy: choose_policy(scheduling)?.or_else(|| leave_room_above(inherited?)),
            inherited,
            nice: scheduling.nice,
        };
        placement.check_starvation(options.wait, graph.node_count())?;
        Ok(placement)
    }

    /// The policy that the nodes will have.
    pub(super) fn policy(&self) -> Option<(Policy, u8)> {
        self.policy.or(self.inherited)
    }

    /// Each node's CPU, if they are pinned.
    pub(super) fn pins(&self) -> Option<&[usize]> {
        Some(&self.pins[..]).filter(|pins| !pins.is_empty())
    }

    /// The CPU to which node `p` is tied.
    pub(super) fn pin(&self, p: usize) -> Option<usize> {
        self.pins.get(p).copied()
    }

    fn check_starvation(&self, wait: Wait, nodes: usize) -> Result<(), Error> {
        let policy = self.policy().map(|(policy, _)| policy);
        let crowded = self.cpus.as_ref().is_some_and(|cpus| nodes > cpus.len());
        if wait == Wait::Spin && crowded {
            if policy == Some(Policy::Fifo) {
                return Err(Error::Input(
                    "under --policy fifo a spinning node never gives up its CPU, and there are more \
                     nodes than CPUs; use another --wait, or --policy rr"
                        .into(),
                ));
            }
            tracing::warn!(
                "with more nodes than CPUs, --wait spin makes a few moves per time slice; try \
                 --wait yield"
            );
        }
        if policy.is_some_and(Policy::is_real_time) && !self.narrowed {
            tracing::warn!(
                "real-time nodes may starve other programs, your terminal too; --cpus can leave \
                 them one"
            );
        }
        Ok(())
    }

    pub(super) fn place_node(&self, p: usize) -> Result<(), Error> {
        match self.pin(p) {
            Some(cpu) => confine(&[cpu])?,
            None => self.confine_to_all()?,
        }
        if let Some(nice) = self.nice {
            let mend = "a lower nice value needs root, CAP_SYS_NICE or `ulimit -e`";
            os::set_nice(nice).map_err(refusal(format!("--nice {nice}"), mend))?;
        }
        self.policy.map_or(Ok(()), |(policy, priority)| set_policy(policy, priority))
    }

    pub(super) fn place_observer(&self) -> Result<(), Error> {
        match self.observer_cpu {
            Some(cpu) => confine(&[cpu]),
            None => self.confine_to_all(),
        }
    }

    fn confine_to_all(&self) -> Result<(), Error> {
        self.cpus.as_deref().filter(|_| self.narrowed).map_or(Ok(()), confine)
    }

    /// Raises the calling thread, and those that it then starts, above real-time nodes. Deadlines
    /// and signals are handled there, and would otherwise get no CPU.
    pub(super) fn outrank_nodes(&self) -> Result<PolicyGuard, Error> {
        let Some((policy, priority)) = self.policy().filter(|(policy, _)| policy.is_real_time())
        else {
            return Ok(PolicyGuard(None));
        };
        set_policy(policy, priority + 1)?;
        Ok(PolicyGuard(self.inherited))
    }
}

/// Puts the calling thread's policy back when dropped.
pub(super) struct PolicyGuard(Option<(Policy, u8)>);

impl Drop for PolicyGuard {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.0.map(|(policy, priority)| set_policy(policy, priority)) {
            tracing::warn!("{error}");
        }
    }
}

fn refusal(what: String, mend: &str) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Machine(format!("the system refused {what}: {cause}; {mend}"))
}

fn confine(cpus: &[usize]) -> Result<(), Error> {
    os::set_cpus(cpus).map_err(refusal(format!("CPUs {}", cpu_list(cpus)), "choose others"))
}

fn set_policy(policy: Policy, priority: u8) -> Result<(), Error> {
    os::set_policy(policy, priority).map_err(refusal(
        format!("--policy {} at priority {priority}", flag_value(policy)),
        "real time needs root, CAP_SYS_NICE, or `ulimit -r` above the nodes' priority",
    ))
}

/// Nodes that would inherit the top priority get the next, since the observer must run above them.
fn leave_room_above((policy, priority): (Policy, u8)) -> Option<(Policy, u8)> {
    (priority == 99).then(|| {
        tracing::warn!("the nodes run at priority 98, as the observer needs the one above");
        (policy, 98)
    })
}

fn choose_policy(scheduling: &Scheduling) -> Result<Option<(Policy, u8)>, Error> {
    let real_time = scheduling.policy.is_some_and(Policy::is_real_time);
    let wrong = match (scheduling.priority, scheduling.nice) {
        (Some(_), _) if !real_time => "--priority needs --policy fifo or rr; others take --nice",
        (Some(0 | 99..), _) => "--priority goes from 1 to 98, as the observer runs one above",
        (_, Some(_)) if real_time => "--nice has no effect in real time; use --priority",
        (_, Some(..-20 | 20..)) => "--nice goes from -20 to 19",
        (priority, _) => {
            let priority = priority.unwrap_or(real_time.into());
            return Ok(scheduling.policy.map(|policy| (policy, priority)));
        }
    };
    Err(Error::Input(wrong.into()))
}

/// The CPUs on which nodes would run, if the OS tells.
pub(crate) fn usable_cpus(scheduling: &Scheduling) -> Result<Option<Vec<usize>>, Error> {
    choose_cpus(scheduling, os::allowed_cpus().as_deref())
}

fn choose_cpus(
    scheduling: &Scheduling,
    allowed: Option<&[usize]>,
) -> Result<Option<Vec<usize>>, Error> {
    let Scheduling { cpus, observer_cpu, pin, .. } = scheduling;
    let Some(allowed) = allowed else {
        if cpus.is_some() || observer_cpu.is_some() || *pin != Pinning::None {
            return Err(Error::Machine("choosing CPUs is unavailable on this system".into()));
        }
        return Ok(None);
    };
    let asked = cpus.as_deref().unwrap_or(allowed);
    if let Some(cpu) = asked.iter().chain(observer_cpu).find(|cpu| !allowed.contains(cpu)) {
        let allowed = cpu_list(allowed);
        return Err(Error::Input(format!(
            "CPU {cpu} is outside this process's affinity mask; choose among {allowed}"
        )));
    }
    let is_for_nodes = |cpu: &usize| asked.contains(cpu) && Some(*cpu) != *observer_cpu;
    let chosen: Vec<_> = allowed.iter().copied().filter(is_for_nodes).collect();
    if chosen.is_empty() {
        let cause = "no CPU is left for the nodes; widen --cpus, or drop --observer-cpu";
        return Err(Error::Input(cause.into()));
    }
    Ok(Some(chosen))
}

fn pin<'a>(
    graph: &Graph,
    pinning: Pinning,
    cpus: &[usize],
    layout: impl FnOnce() -> &'a Layout,
) -> Vec<usize> {
    let n = graph.node_count();
    match pinning {
        Pinning::None => Vec::new(),
        Pinning::RoundRobin => (0..n).map(|p| cpus[p % cpus.len()]).collect(),
        Pinning::Blocks => {
            // Blocks that follow each other share edges, so their CPUs should share caches.
            let cpus: Vec<_> = layout().arrange(cpus).iter().map(|cpu| cpu.cpu).collect();
            // Generators number neighbours closely; for files, layers from a far node do better.
            let from_first = graph.distances([0]);
            let layers = graph.distances((0..n).max_by_key(|&p| from_first[p]));
            let mut by_layer: Vec<_> = (0..n).collect();
            by_layer.sort_by_key(|&p| layers[p]);
            let blocks = |order: Vec<usize>| {
                let mut pins = vec![0; n];
                order.iter().enumerate().for_each(|(i, &p)| pins[p] = cpus[i * cpus.len() / n]);
                pins
            };
            let cut =
                |pins: &Vec<usize>| graph.edges().filter(|&(a, b)| pins[a] != pins[b]).count();
            std::cmp::min_by_key(blocks((0..n).collect()), blocks(by_layer), cut)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_keep_a_shuffled_path_together() {
        let order = [3, 0, 6, 1, 7, 2, 5, 4];
        let path = Graph::from_edges(8, order.windows(2).map(|pair| (pair[0], pair[1]))).unwrap();
        let pins = pin(&path, Pinning::Blocks, &[4, 9], Layout::here);
        assert_eq!(path.edges().filter(|&(a, b)| pins[a] != pins[b]).count(), 1);
        assert_eq!(pins.iter().filter(|&&cpu| cpu == 4).count(), 4);
        assert_eq!(pin(&path, Pinning::RoundRobin, &[4, 9], Layout::here)[..3], [4, 9, 4]);
    }

    #[test]
    fn blocks_follow_the_sockets_and_not_the_numbering() {
        let layout = Layout::made_up(8, |cpu| (cpu % 2, cpu % 4));
        let path = Graph::from_edges(8, (1..8).map(|p| (p - 1, p))).unwrap();
        let pins = pin(&path, Pinning::Blocks, &[0, 1, 2, 3, 4, 5, 6, 7], || &layout);
        assert_eq!(pins, [0, 4, 2, 6, 1, 5, 3, 7]);
    }

    #[test]
    fn the_inherited_mask_is_never_left() {
        let allowed = Some(&[2, 3, 4, 8][..]);
        let mut scheduling = Scheduling { observer_cpu: Some(3), ..Scheduling::default() };
        assert_eq!(choose_cpus(&scheduling, allowed).unwrap(), Some(vec![2, 4, 8]));
        scheduling.cpus = Some(vec![3]);
        assert!(choose_cpus(&scheduling, allowed).is_err());
        scheduling.cpus = Some(vec![2, 5]);
        let error = choose_cpus(&scheduling, allowed).unwrap_err().to_string();
        assert!(error.contains("CPU 5") && error.contains("2-4,8"), "{error}");
        assert!(matches!(choose_cpus(&scheduling, None), Err(Error::Machine(_))));
    }
}
