//! What the hardware says of itself, where Linux passes that on.

use std::path::Path;

use super::files::{number, numbered, read};

/// The drivers and thermal zones that measure a CPU, by a part of their names. Disks and batteries
/// have sensors too.
const CPU_SENSORS: [&str; 6] = ["coretemp", "k10temp", "zenpower", "cpu", "pkg", "soc"];

/// Machine-check exceptions, corrected memory errors and uncorrected ones, since the machine booted.
pub(crate) fn error_counts(root: &Path) -> [Option<u64>; 3] {
    let exceptions = read(root.join("proc/interrupts")).and_then(|table| {
        let row = table.lines().find_map(|line| line.trim_start().strip_prefix("MCE:"))?;
        Some(row.split_whitespace().map_while(|count| count.parse::<u64>().ok()).sum())
    });
    let controllers = numbered(root.join("sys/devices/system/edac/mc"), "mc");
    let counts = |file| controllers.iter().filter_map(move |(_, at)| number::<u64>(at.join(file)));
    let [corrected, uncorrected] =
        ["ce_count", "ue_count"].map(|file| counts(file).reduce(u64::saturating_add));
    [exceptions, corrected, uncorrected]
}

/// The hottest CPU now, in °C.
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

#[test]
fn counts_are_summed_and_only_cpus_are_taken_for_hot() {
    let nothing = super::files::made_up(&[]);
    assert_eq!((error_counts(nothing.path()), temperature(nothing.path())), ([None; 3], None));
    let root = super::files::made_up(&[
        (
            "proc/interrupts",
            " CPU0 CPU1\n MCE:  1  2   Machine check exceptions\n MCP: 9 9 polls\n",
        ),
        ("sys/devices/system/edac/mc/mc0/ce_count", "4\n"),
        ("sys/devices/system/edac/mc/mc1/ce_count", "1\n"),
        ("sys/class/hwmon/hwmon0/name", "nvme\n"),
        ("sys/class/hwmon/hwmon0/temp1_input", "90000\n"),
        ("sys/class/hwmon/hwmon1/name", "coretemp\n"),
        ("sys/class/hwmon/hwmon1/temp7_input", "71500\n"),
        ("sys/class/hwmon/hwmon1/temp7_crit", "100000\n"),
        ("sys/class/thermal/thermal_zone0/type", "x86_pkg_temp\n"),
        ("sys/class/thermal/thermal_zone0/temp", "64000\n"),
    ]);
    assert_eq!(error_counts(root.path()), [Some(3), Some(5), None]);
    assert_eq!(temperature(root.path()), Some(71.5));
}
