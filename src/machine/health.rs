//! What the hardware says of itself, where Linux passes that on.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{ErrorKind, Read},
    path::{Path, PathBuf},
};

use super::{
    files::{number, numbered, read, size_field},
    os,
};

/// The drivers and thermal zones that measure a CPU, by a part of their names. Disks and batteries
/// have sensors too.
const CPU_SENSORS: [&str; 8] =
    ["coretemp", "k10temp", "zenpower", "cpu", "pkg", "soc", "apm_xgene", "smpro"];
/// The bit of a machine check's status that says that it was not corrected.
const UNCORRECTED: u64 = 1 << 61;

/// Where the hardware says that an error was.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    Cpu(usize),
    /// By its label.
    Dimm(String),
    Unknown,
}

/// Errors by place, or `None` where Linux does not count them.
pub(crate) type Counts = Option<BTreeMap<Place, u64>>;

/// The errors of each kind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Errors {
    pub(crate) uncorrected_checks: Counts,
    pub(crate) corrected_checks: Counts,
    pub(crate) uncorrected_memory: Counts,
    pub(crate) corrected_memory: Counts,
    /// The memory that the kernel has taken out of use.
    pub(crate) retired_bytes: u64,
}

/// Counts the errors from the moment that it is made. Nothing that it reads waits for another CPU.
pub(crate) struct ErrorWatch {
    root: PathBuf,
    before: Errors,
    kernel_log: Option<File>,
    /// The machine checks that the kernel's log tells of, as uncorrected and corrected.
    logged: [BTreeMap<Place, u64>; 2],
    /// How often it said only that there were some.
    notices: u64,
}

impl ErrorWatch {
    pub(crate) fn new() -> Self {
        Self { kernel_log: os::kernel_log(), ..Self::of(Path::new("/")) }
    }

    fn of(root: &Path) -> Self {
        let (before, logged) = (counters(root), Default::default());
        Self { root: root.into(), before, kernel_log: None, logged, notices: 0 }
    }

    pub(crate) fn errors(&mut self) -> Errors {
        self.read_kernel_log();
        let (now, before) = (counters(&self.root), &self.before);
        let exceptions = since(now.uncorrected_checks, &before.uncorrected_checks, true);
        let interrupts = since(now.corrected_checks, &before.corrected_checks, false);
        // The counters and the log tell of the same errors, and either may miss some.
        let fuller = |counted: Counts, logged: &BTreeMap<Place, u64>| match total(&counted) {
            Some(count) if count > logged.values().sum() => counted,
            None if logged.is_empty() => None,
            _ => Some(logged.clone()),
        };
        // Each CPU may log an exception that was broadcast.
        let uncorrected_checks = match total(&exceptions) {
            Some(1..) => exceptions,
            _ => fuller(exceptions, &self.logged[0]),
        };
        let mut corrected_checks = fuller(interrupts, &self.logged[1]);
        if self.notices > 0
            && [&uncorrected_checks, &corrected_checks].iter().all(|it| total(it) < Some(1))
        {
            corrected_checks = Some([(Place::Unknown, self.notices)].into());
        }
        Errors {
            uncorrected_checks,
            corrected_checks,
            uncorrected_memory: since(now.uncorrected_memory, &before.uncorrected_memory, false),
            corrected_memory: since(now.corrected_memory, &before.corrected_memory, false),
            retired_bytes: now.retired_bytes.saturating_sub(before.retired_bytes),
        }
    }

    fn read_kernel_log(&mut self) {
        let mut record = [0; 8192];
        while let Some(log) = &mut self.kernel_log {
            match log.read(&mut record) {
                Ok(length @ 1..) => self.note(&String::from_utf8_lossy(&record[..length])),
                // Records were overwritten, and the next reading goes on after them.
                Err(cause) if cause.kind() == ErrorKind::BrokenPipe => {}
                _ => break,
            }
        }
    }

    /// Takes in a record such as `[Hardware Error]: CPU 2: Machine Check: 0 Bank 8: 9c00…`, or on
    /// AMD `[Hardware Error]: CPU:2 (19:1:1) MC17_STATUS[-|CE|…]: 0x9c00…`.
    fn note(&mut self, record: &str) {
        let Some((_, text)) = record.split_once("[Hardware Error]: ") else { return };
        let text = text.lines().next().unwrap_or_default();
        let check = || {
            let cpu = text.strip_prefix("CPU")?.get(1..)?.split([':', ' ']).next()?.parse().ok()?;
            let status = text.rsplit_once(": ")?.1.trim_start_matches("0x");
            Some((cpu, u64::from_str_radix(status, 16).ok()?))
        };
        if let Some((cpu, status)) = check() {
            let kind = usize::from(status & UNCORRECTED == 0);
            *self.logged[kind].entry(Place::Cpu(cpu)).or_default() += 1;
        }
        self.notices += u64::from(text.starts_with("Machine check events logged"));
    }
}

pub(crate) fn total(counts: &Counts) -> Option<u64> {
    counts.as_ref().map(|counts| counts.values().sum())
}

/// What was added. An error that `is_broadcast` raises every CPU's count, and is still one error.
fn since(now: Counts, before: &Counts, is_broadcast: bool) -> Counts {
    let (mut counts, before) = (now?, before.as_ref()?);
    // A CPU that came online meanwhile brings its old counts.
    counts.iter_mut().for_each(|(at, n)| *n = n.saturating_sub(*before.get(at).unwrap_or(n)));
    if let Some(&everywhere) = counts.values().min().filter(|_| is_broadcast && counts.len() > 1) {
        counts.values_mut().for_each(|count| *count -= everywhere);
        counts.insert(Place::Unknown, everywhere);
    }
    counts.retain(|_, count| *count > 0);
    Some(counts)
}

/// The errors since the machine booted.
fn counters(root: &Path) -> Errors {
    let interrupts = read(root.join("proc/interrupts")).unwrap_or_default();
    Errors {
        uncorrected_checks: by_cpu(&interrupts, &["MCE:"]),
        corrected_checks: by_cpu(&interrupts, &["THR:", "DFR:"]),
        uncorrected_memory: by_dimm(root, "ue_count"),
        corrected_memory: by_dimm(root, "ce_count"),
        retired_bytes: size_field(root.join("proc/meminfo"), "HardwareCorrupted:").unwrap_or(0),
    }
}

/// The sum of these rows of `/proc/interrupts`, which has a column for each online CPU.
fn by_cpu(table: &str, rows: &[&str]) -> Counts {
    let mut lines = table.lines().map(str::split_whitespace);
    let cpus = lines.next()?.filter_map(|name| name.strip_prefix("CPU")?.parse().ok());
    let mut counts = BTreeMap::new();
    for mut cells in lines {
        if cells.next().is_some_and(|name| rows.contains(&name)) {
            for (cpu, count) in cpus.clone().zip(cells) {
                *counts.entry(Place::Cpu(cpu)).or_default() += count.parse().unwrap_or(0);
            }
        }
    }
    (!counts.is_empty()).then_some(counts)
}

fn by_dimm(root: &Path, file: &str) -> Counts {
    let mut counts = BTreeMap::new();
    for (_, controller) in numbered(root.join("sys/devices/system/edac/mc"), "mc") {
        let Some(mut unplaced) = number::<u64>(controller.join(file)) else { continue };
        for (_, dimm) in [numbered(&controller, "dimm"), numbered(&controller, "rank")].concat() {
            let Some(label) = read(dimm.join("dimm_label")) else { continue };
            let count = number(dimm.join(format!("dimm_{file}"))).unwrap_or(0);
            *counts.entry(Place::Dimm(label)).or_default() += count;
            unplaced = unplaced.saturating_sub(count);
        }
        *counts.entry(Place::Unknown).or_default() += unplaced;
    }
    (!counts.is_empty()).then_some(counts)
}

/// The hottest CPU now, in °C. Reading a core's sensor waits for that core.
pub(crate) fn temperature(root: &Path) -> Option<f64> {
    let mut millidegrees: Vec<i64> = Vec::new();
    for (class, prefix, name) in [("hwmon", "hwmon", "name"), ("thermal", "thermal_zone", "type")] {
        for (_, sensor) in numbered(root.join("sys/class").join(class), prefix) {
            let name = read(sensor.join(name)).unwrap_or_default().to_lowercase();
            if CPU_SENSORS.iter().any(|part| name.contains(part)) {
                let files = std::fs::read_dir(sensor).into_iter().flatten().flatten();
                let readings =
                    files.filter(|file| file.file_name().to_str().is_some_and(is_reading));
                millidegrees.extend(readings.filter_map(|file| number::<i64>(file.path())));
            }
        }
    }
    millidegrees.into_iter().max().map(|highest| highest as f64 / 1000.0)
}

fn is_reading(file: &str) -> bool {
    file == "temp" || (file.starts_with("temp") && file.ends_with("_input"))
}

#[cfg(test)]
mod tests {
    use super::{super::files::made_up, *};

    fn counts<const N: usize>(counts: [(Place, u64); N]) -> Counts {
        Some(counts.into())
    }

    #[test]
    fn new_errors_are_counted_once_with_their_cpu_or_dimm() {
        let files = |interrupts, all, labelled| {
            made_up(&[
                ("proc/interrupts", interrupts),
                ("sys/devices/system/edac/mc/mc0/ce_count", all),
                ("sys/devices/system/edac/mc/mc0/dimm3/dimm_label", "A2\n"),
                ("sys/devices/system/edac/mc/mc0/dimm3/dimm_ce_count", labelled),
            ])
        };
        let before = files(" CPU0 CPU4\n THR: 1 1 a\n MCE: 1 2 b\n", "4", "1");
        let after = files(" CPU0 CPU4\n THR: 1 3 a\n MCE: 2 3 b\n MCP: 9 9 c\n", "7", "3");
        let errors =
            ErrorWatch { root: after.path().into(), ..ErrorWatch::of(before.path()) }.errors();
        assert_eq!(errors.uncorrected_checks, counts([(Place::Unknown, 1)]));
        assert_eq!(errors.corrected_checks, counts([(Place::Cpu(4), 2)]));
        let memory = counts([(Place::Dimm("A2".into()), 2), (Place::Unknown, 1)]);
        assert_eq!((errors.corrected_memory, errors.uncorrected_memory), (memory, None));
    }

    #[test]
    fn the_kernels_log_tells_of_errors_that_raise_no_interrupt() {
        let nothing = made_up(&[]);
        let mut watch = ErrorWatch::of(nothing.path());
        assert_eq!(watch.errors(), Errors::default());
        watch.note("6,1,2,-;mce: [Hardware Error]: Machine check events logged\n");
        assert_eq!(watch.errors().corrected_checks, counts([(Place::Unknown, 1)]));
        watch.note(
            "0,2,3,-;mce: [Hardware Error]: CPU 2: Machine Check: 0 Bank 8: 9c00000000000090\n",
        );
        watch.note(
            "0,3,4,-;[Hardware Error]: CPU:7 (19:1:1) MC1_STATUS[-|UE]: 0xbc00000000000135\n",
        );
        let errors = watch.errors();
        assert_eq!(errors.corrected_checks, counts([(Place::Cpu(2), 1)]));
        assert_eq!(errors.uncorrected_checks, counts([(Place::Cpu(7), 1)]));
    }

    #[test]
    fn only_cpus_are_taken_for_hot() {
        assert_eq!(temperature(made_up(&[]).path()), None);
        let root = made_up(&[
            ("sys/class/hwmon/hwmon0/name", "nvme\n"),
            ("sys/class/hwmon/hwmon0/temp1_input", "90000\n"),
            ("sys/class/hwmon/hwmon1/name", "coretemp\n"),
            ("sys/class/hwmon/hwmon1/temp7_input", "71500\n"),
            ("sys/class/hwmon/hwmon1/temp7_crit", "100000\n"),
            ("sys/class/thermal/thermal_zone0/type", "x86_pkg_temp\n"),
            ("sys/class/thermal/thermal_zone0/temp", "64000\n"),
        ]);
        assert_eq!(temperature(root.path()), Some(71.5));
    }
}
