//! What Linux tells of CPUs, quotas and threads while they run. Elsewhere it is all missing.

mod processes;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::File,
    io::{Read, Seek},
    path::{Path, PathBuf},
    time::Duration,
};

pub(crate) use processes::{Processes, Use};

use super::{
    cgroup,
    files::{field, number, read},
    os,
};

/// The unit of times in `/proc`, whatever the kernel's own tick.
pub(crate) const TICK: Duration = Duration::from_millis(10);

/// Where a CPU's time has gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CpuTime {
    pub(crate) idle: Duration,
    pub(crate) stolen: Duration,
}

impl CpuTime {
    pub(crate) fn since(self, earlier: Self) -> Self {
        let idle = self.idle.saturating_sub(earlier.idle);
        Self { idle, stolen: self.stolen.saturating_sub(earlier.stolen) }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self { idle: self.idle + other.idle, stolen: self.stolen + other.stolen }
    }
}

/// Each online CPU's, since it came up.
pub(crate) fn cpu_times() -> BTreeMap<usize, CpuTime> {
    read("/proc/stat").unwrap_or_default().lines().filter_map(cpu_time).collect()
}

fn cpu_time(line: &str) -> Option<(usize, CpuTime)> {
    let (cpu, times) = line.strip_prefix("cpu")?.split_once(' ')?;
    let ticks = |column| times.split_whitespace().nth(column).and_then(ticks);
    // Waiting for a disk is idling too.
    Some((cpu.parse().ok()?, CpuTime { idle: ticks(3)? + ticks(4)?, stolen: ticks(7)? }))
}

fn ticks(text: &str) -> Option<Duration> {
    Some(Duration::from_millis(text.parse::<u64>().ok()?.checked_mul(TICK.as_millis() as u64)?))
}

/// How often a cgroup has run out of its quota.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Throttling {
    pub(crate) group: PathBuf,
    pub(crate) periods: u64,
    pub(crate) throttled_periods: u64,
}

/// For each of our groups and their ancestors that counts it. Both versions use these names.
pub(crate) fn throttling() -> Vec<Throttling> {
    cgroup::groups().into_iter().filter_map(throttling_of).collect()
}

fn throttling_of(group: PathBuf) -> Option<Throttling> {
    let stat = read(group.join("cpu.stat"))?;
    let (periods, throttled_periods) =
        (field(&stat, "nr_periods ")?, field(&stat, "nr_throttled ")?);
    Some(Throttling { group, periods, throttled_periods })
}

/// The longest period of any quota of ours.
pub(crate) fn quota_period() -> Option<Duration> {
    cgroup::groups().iter().filter_map(|group| period_of(group)).max().map(Duration::from_micros)
}

fn period_of(group: &Path) -> Option<u64> {
    let second = || read(group.join("cpu.max"))?.split_once(' ')?.1.parse().ok();
    second().or_else(|| number(group.join("cpu.cfs_period_us")))
}

/// The time in each period that real-time threads may not use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RealTimeLimit {
    pub(crate) kept: Duration,
    pub(crate) period: Duration,
    pub(crate) keeper: Keeper,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Keeper {
    /// Throttling, as this file sets it.
    Setting(PathBuf),
    /// What took the place of the system's throttling in Linux 6.12. It takes the time only if
    /// ordinary threads want it.
    FairServer,
}

/// That of the system or of a version 1 cgroup, whichever keeps the greatest share.
pub(crate) fn real_time_limit() -> Option<RealTimeLimit> {
    let limit = |folder: &Path, prefix: &str| {
        let setting = folder.join(format!("{prefix}rt_runtime_us"));
        // No limit is written as -1.
        let runtime = Duration::from_micros(number(&setting)?);
        let period = Duration::from_micros(number(folder.join(format!("{prefix}rt_period_us")))?);
        (runtime < period).then(|| RealTimeLimit {
            kept: period - runtime,
            period,
            keeper: Keeper::Setting(setting),
        })
    };
    let system = match os::kernel().is_some_and(|kernel| has_fair_server(&kernel)) {
        true => fair_server(),
        false => limit(Path::new("/proc/sys/kernel"), "sched_"),
    };
    let share = |limit: &RealTimeLimit| limit.kept.div_duration_f64(limit.period);
    (cgroup::groups().iter().filter_map(|group| limit(group, "cpu.")))
        .chain(system)
        .max_by(|a, b| share(a).total_cmp(&share(b)))
}

fn has_fair_server(kernel: &str) -> bool {
    let numbers =
        kernel.split(|c: char| !c.is_ascii_digit()).filter_map(|it| it.parse::<u32>().ok());
    numbers.take(2).ge([6, 12])
}

/// Its settings need debugfs, without which they are taken to be the kernel's defaults.
fn fair_server() -> Option<RealTimeLimit> {
    let setting = |name| number(format!("/sys/kernel/debug/sched/fair_server/cpu0/{name}"));
    let kept = setting("runtime").map_or(Duration::from_millis(50), Duration::from_nanos);
    let period = setting("period").map_or(Duration::from_secs(1), Duration::from_nanos);
    (!kept.is_zero()).then_some(RealTimeLimit { kept, period, keeper: Keeper::FairServer })
}

/// The name of the sched_ext scheduler, if one is loaded.
pub(crate) fn sched_ext() -> Option<String> {
    read("/sys/kernel/sched_ext/root/ops")
}

/// The frequency governors of these CPUs, each named once.
pub(crate) fn governors(cpus: &[usize]) -> Option<String> {
    let of = |cpu| read(format!("/sys/devices/system/cpu/cpu{cpu}/cpufreq/scaling_governor"));
    let names = Vec::from_iter(cpus.iter().map_while(of).collect::<BTreeSet<_>>());
    (!names.is_empty()).then(|| names.join(","))
}

/// A thread of any process, seen from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Task {
    pub(crate) state: TaskState,
    /// Where it last ran.
    pub(crate) cpu: u32,
    pub(crate) user_time: Duration,
    pub(crate) system_time: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TaskState {
    Runnable,
    Sleeping,
    Uninterruptible,
    Stopped,
    Traced,
}

impl TaskState {
    /// As `/proc/PID/status` has it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Runnable => "R (running)",
            Self::Sleeping => "S (sleeping)",
            Self::Uninterruptible => "D (disk sleep)",
            Self::Stopped => "T (stopped)",
            Self::Traced => "t (tracing stop)",
        }
    }
}

pub(crate) fn task(thread_id: u32) -> Option<Task> {
    task_in(&read(format!("/proc/{thread_id}/task/{thread_id}/stat"))?)
}

/// The place of a thread's last CPU among these.
const LAST_CPU: usize = 36;

/// The fields of a thread's `stat` that follow its name, which may hold anything.
fn after_name(stat: &str) -> Option<Vec<&str>> {
    Some(stat.rsplit_once(") ")?.1.split(' ').collect())
}

fn task_in(stat: &str) -> Option<Task> {
    let fields = after_name(stat)?;
    let state = match fields[0] {
        "R" => TaskState::Runnable,
        "S" => TaskState::Sleeping,
        "D" => TaskState::Uninterruptible,
        "T" => TaskState::Stopped,
        "t" => TaskState::Traced,
        _ => return None,
    };
    let cpu = fields.get(LAST_CPU)?.parse().ok()?;
    Some(Task { state, cpu, user_time: ticks(fields[11])?, system_time: ticks(fields[12])? })
}

/// How long one of this process's threads has been runnable without running. Its file stays open,
/// which makes a reading ten times as cheap.
pub(crate) struct RunQueueDelay(File);

impl RunQueueDelay {
    pub(crate) fn open(thread_id: u32) -> Option<Self> {
        File::open(format!("/proc/self/task/{thread_id}/schedstat")).ok().map(Self)
    }

    pub(crate) fn read(&self) -> Option<Duration> {
        let (mut file, mut text) = (&self.0, [0; 64]);
        let length = file.rewind().and_then(|()| file.read(&mut text)).ok()?;
        Some(ThreadTimes::parse(str::from_utf8(&text[..length]).ok()?)?.queued)
    }
}

/// A thread's `schedstat`.
#[derive(Clone, Copy, Default)]
struct ThreadTimes {
    ran: Duration,
    queued: Duration,
}

impl ThreadTimes {
    fn parse(text: &str) -> Option<Self> {
        let mut times = text.split(' ').map(|ns| ns.parse().ok().map(Duration::from_nanos));
        Some(Self { ran: times.next()??, queued: times.next()?? })
    }
}

#[test]
fn the_kernels_lines_are_read_by_column() {
    let time = CpuTime { idle: 9 * TICK, stolen: 8 * TICK };
    assert_eq!(cpu_time("cpu12 1 2 3 4 5 6 7 8 9 10"), Some((12, time)));
    assert_eq!(cpu_time("cpu  1 2 3 4 5 6 7 8 9 10"), None, "the sum over all CPUs");

    let columns: Vec<_> = (4..=52).map(|column| column.to_string()).collect();
    let task = task_in(&format!("7 (a) R (b) t {}", columns.join(" ")));
    let (user_time, system_time) = (14 * TICK, 15 * TICK);
    assert_eq!(task, Some(Task { state: TaskState::Traced, cpu: 39, user_time, system_time }));
    let kernels = ["Linux 5.15.0-91", "Linux 6.8.12", "Linux 6.12-rc1", "Linux 7.0.1"];
    assert_eq!(kernels.map(has_fair_server), [false, false, true, true]);

    let group = tempfile::tempdir().unwrap();
    let first = "nr_periods 9\nnr_throttled 4\nthrottled_time 7000\n";
    let second = "usage_usec 1\nnr_periods 9\nnr_throttled 4\nthrottled_usec 7\n";
    for stat in [first, second] {
        std::fs::write(group.path().join("cpu.stat"), stat).unwrap();
        let found = throttling_of(group.path().into()).unwrap();
        assert_eq!((found.periods, found.throttled_periods), (9, 4));
    }
}
