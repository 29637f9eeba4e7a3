//! Which machine this is, and which CPUs it has beyond those that we may use.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{
    files::{read, size_field},
    os, parse_cpu_list,
};

/// What tells one machine from another. What Linux does not tell is `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Host {
    /// Its name.
    pub name: Option<String>,
    /// The model of its first CPU.
    pub cpu_model: Option<String>,
    /// That CPU's microcode.
    pub microcode: Option<String>,
    /// The kernel's name and release.
    pub kernel: Option<String>,
    /// The serial number of its board, which only root may read.
    pub board_serial: Option<String>,
    /// All of its memory.
    pub memory_bytes: Option<u64>,
}

impl Host {
    pub(crate) fn here() -> Self {
        Self { name: os::host(), kernel: os::kernel(), ..Self::read(Path::new("/")) }
    }

    fn read(root: &Path) -> Self {
        let cpuinfo = read(root.join("proc/cpuinfo")).unwrap_or_default();
        let value = |key: &str| {
            let mut pairs = cpuinfo.lines().filter_map(|line| line.split_once(':'));
            pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim().to_owned())
        };
        // Arm's CPUs have numbers for names.
        let numbers = || {
            let [maker, part] = [value("CPU implementer")?, value("CPU part")?];
            Some(format!("implementer {maker}, part {part}"))
        };
        let serial = read(root.join("sys/class/dmi/id/board_serial"));
        Self {
            cpu_model: value("model name").or_else(numbers).or_else(|| value("cpu")),
            microcode: value("microcode"),
            board_serial: serial.filter(|serial| !serial.is_empty()),
            memory_bytes: size_field(root.join("proc/meminfo"), "MemTotal:"),
            ..Self::default()
        }
    }
}

/// The machine's CPUs, by how the kernel treats them.
#[derive(Clone, Debug, Default)]
pub(crate) struct CpuSets {
    pub(crate) online: Vec<usize>,
    /// Those that are there, but not online. Empty sockets do not count.
    pub(crate) offline: Vec<usize>,
    /// Those that `isolcpus` keeps out of the mask that processes inherit.
    pub(crate) isolated: Vec<usize>,
}

impl CpuSets {
    pub(crate) fn here() -> Self {
        let [online, mut offline, isolated] = ["online", "present", "isolated"].map(|name| {
            let list = read(format!("/sys/devices/system/cpu/{name}")).unwrap_or_default();
            parse_cpu_list(&list).unwrap_or_default()
        });
        offline.retain(|cpu| online.binary_search(cpu).is_err());
        Self { online, offline, isolated }
    }
}

#[test]
fn a_host_is_read_on_x86_and_on_arm() {
    let host = |files| Host::read(super::files::made_up(files).path());
    let x86 = host(&[
        ("proc/cpuinfo", "model\t: 85\nmodel name\t: Chip 9\nmicrocode\t: 0x5003\n"),
        ("proc/meminfo", "MemTotal:  2 kB\n"),
        ("sys/class/dmi/id/board_serial", "B12\n"),
    ]);
    let texts = [x86.cpu_model, x86.microcode, x86.board_serial].map(Option::unwrap);
    assert_eq!((texts.join(" "), x86.memory_bytes), ("Chip 9 0x5003 B12".into(), Some(2048)));
    let arm = host(&[("proc/cpuinfo", "CPU implementer\t: 0x41\nCPU part\t: 0xd0c\n")]);
    assert_eq!(
        (arm.cpu_model.unwrap(), arm.microcode),
        ("implementer 0x41, part 0xd0c".into(), None)
    );
}
