//! A worker as its supervisor sees it: what it says, and how it died.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, BufRead, BufReader, ErrorKind},
    os::unix::net::UnixStream,
    thread,
    time::{Duration, Instant},
};

use super::{
    clock::SUSPENSION,
    stall::{self, Patience, Watch},
};
use crate::{
    machine::{
        memory,
        os::{Crash, Forked},
    },
    stress::{
        heartbeat::Heartbeats,
        plan::{PAGE, Plan, Settings},
        policy::Turn,
        protocol::{self, Event, Flaw},
        worker::Worker,
    },
    summary::{Hex, Load, Page, Stuck, StuckReason, Symptom},
};

/// How often the supervisor looks at the worker.
const BEAT: Duration = Duration::from_millis(50);
/// How long a killed worker gets to free its memory, before the test goes on beside it.
const DYING: Duration = Duration::from_secs(5);

pub(super) enum Heard {
    Nothing,
    Event(Event),
    Death(Box<Flaw>),
    Killed { for_memory: bool },
}

/// What is left to know of a worker that has ended.
pub(super) struct Remains {
    /// By CPU.
    pub(super) paused: BTreeMap<usize, Duration>,
    pub(super) highest_celsius: Option<f64>,
}

pub(super) struct Child {
    process: Forked,
    socket: BufReader<UnixStream>,
    line: Vec<u8>,
    heartbeats: Heartbeats,
    /// How many CPUs it was given, with those that had been lost by then.
    pub(super) cpus_and_lost: usize,
    /// The loads that it has run.
    pub(super) loads: BTreeSet<Load>,
    kills_before: u64,
    /// Its clock, and when that last changed.
    clock: (u32, Instant),
    swap_read_at: Option<Instant>,
    watch: Watch,
}

impl Child {
    pub(super) fn start(
        settings: &Settings,
        plan: &Plan,
        cpus: &[usize],
        lost: usize,
    ) -> io::Result<Self> {
        let heartbeats = Heartbeats::new(plan.cpus.len(), plan.most_nodes())?;
        let (ours, socket) = UnixStream::pair()?;
        ours.set_read_timeout(Some(BEAT))?;
        ours.set_write_timeout(Some(SUSPENSION))?;
        let worker = Worker { settings, plan, cpus, heartbeats: &heartbeats, socket: &socket };
        let process = Forked::start(|| worker.serve())?;
        let (line, loads, swap_read_at, watch) = Default::default();
        Ok(Self {
            process,
            socket: BufReader::new(ours),
            line,
            heartbeats,
            cpus_and_lost: cpus.len() + lost,
            loads,
            kills_before: memory::kills(),
            clock: (0, Instant::now()),
            swap_read_at,
            watch,
        })
    }

    pub(super) fn begin(&mut self, turn: &Turn) {
        self.loads.insert(turn.load);
        self.watch.begin(&self.heartbeats);
        // If it is dead or stuck, listening will show that.
        let _ = protocol::send(self.socket.get_ref(), turn);
    }

    /// Asks it to end this turn, and any later one, soon.
    pub(super) fn stop(&self) {
        self.heartbeats.stop();
    }

    /// Waits for up to a beat.
    pub(super) fn listen(&mut self) -> Heard {
        match self.socket.read_until(b'\n', &mut self.line) {
            Ok(_) if self.line.ends_with(b"\n") => {
                match serde_json::from_slice(&std::mem::take(&mut self.line)) {
                    Ok(event) => Heard::Event(event),
                    Err(_) => crashed(None, "a garbled message from the worker".into()),
                }
            }
            Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                // A thread on a frozen CPU keeps the socket open after another has crashed.
                self.process.crash().map_or(Heard::Nothing, |crash| self.describe(crash))
            }
            _ => self.cause_of_death(),
        }
    }

    fn cause_of_death(&mut self) -> Heard {
        self.await_end();
        match self.process.crash() {
            Some(crash) => self.describe(crash),
            None if self.process.was_killed() => {
                Heard::Killed { for_memory: memory::kills() > self.kills_before }
            }
            None => crashed(None, "that the worker ended without a word".into()),
        }
    }

    fn describe(&self, crash: Crash) -> Heard {
        let Crash { cpu, address, physical_address, .. } = crash;
        if crash.is_poisoned {
            let start = |address: u64| Hex(address / PAGE * PAGE);
            let only_node =
                || Some(memory::nodes()).filter(|nodes| nodes.len() == 1)?.into_keys().next();
            let numa_node =
                physical_address.and_then(memory::node_of).or(crash.numa_node).or_else(only_node);
            let page = Page {
                address: start(address as u64),
                physical_address: physical_address.map(start),
                numa_node,
            };
            let flaw = Flaw::new(
                Symptom::Poisoned,
                [cpu, None],
                format!("memory at {address:#x}"),
                "its page poisoned",
            );
            return Heard::Death(Flaw { page: Some(page), points_to_cpus: false, ..flaw }.into());
        }
        let node =
            self.heartbeats.nodes.iter().find(|node| Some(node.thread_id()) == crash.thread_id);
        let found = match (crash.signal_name(), address) {
            (signal, _) if crash.was_sent => format!("{signal}, sent by another process"),
            (signal, 0) => signal.into(),
            (signal, address) => format!("{signal} at {address:#x}"),
        };
        let flaw = Flaw::new(Symptom::Crash, [cpu, None], "no crash", found)
            .in_unit(node.and_then(|it| it.unit()));
        Heard::Death(Flaw { points_to_cpus: !crash.was_sent, ..flaw }.into())
    }

    /// Whether any of its threads has run lately.
    pub(super) fn is_running(&mut self) -> bool {
        let now_ms = self.heartbeats.clock_ms();
        if now_ms != self.clock.0 {
            self.clock = (now_ms, Instant::now());
        }
        self.clock.1.elapsed() < SUSPENSION
    }

    pub(super) fn has_lost(&self, place: usize) -> bool {
        self.heartbeats.cpus[place].is_lost()
    }

    /// Now and then; otherwise 0.
    pub(super) fn swapped_bytes(&mut self) -> u64 {
        if stall::is_due(&mut self.swap_read_at) {
            memory::swapped_bytes(self.process.id())
        } else {
            0
        }
    }

    /// Who holds the turn up, once it has been held up for too long.
    pub(super) fn stuck(&mut self, plan: &Plan, turn: &Turn, patience: Patience) -> Option<Stuck> {
        if self.clock.1.elapsed() >= patience.for_process() {
            return Some(stall::unknown(
                StuckReason::Stopped,
                "The worker is stopped, or no CPU runs it.",
            ));
        }
        self.watch.look(&self.heartbeats, self.process.id(), plan, turn, patience)
    }

    /// For a turn that is given up sooner: the CPU that it waits for, and for how long so far.
    pub(super) fn holding_up(&self, plan: &Plan, turn: &Turn) -> Option<(usize, Duration)> {
        self.watch.holding_up(&self.heartbeats, self.process.id(), plan, turn)
    }

    fn await_end(&mut self) {
        let began = Instant::now();
        while !self.process.kill() && began.elapsed() < DYING {
            thread::sleep(Duration::from_millis(1));
        }
    }

    pub(super) fn end(mut self, plan: &Plan) -> Remains {
        self.await_end();
        let paused = plan.cpus.iter().zip(self.heartbeats.cpus.iter()).map(|(cpu, beat)| {
            (
                cpu.cpu,
                beat.paused().max(self.watch.stopped.get(&cpu.cpu).copied().unwrap_or_default()),
            )
        });
        let paused = paused.filter(|(_, time)| !time.is_zero()).collect();
        Remains { paused, highest_celsius: self.heartbeats.highest_celsius() }
    }
}

fn crashed(cpu: Option<usize>, found: String) -> Heard {
    Heard::Death(Flaw::new(Symptom::Crash, [cpu, None], "no crash", found).into())
}
