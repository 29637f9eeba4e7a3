//! `machine` on copies of other machines' files.

use std::fs;

use serde_json::Value;

use crate::{Desk, ROOT};

fn counts(machine: &Value) -> [u64; 5] {
    ["cpus", "cores", "caches", "numa_nodes", "packages"].map(|key| machine[key].as_u64().unwrap())
}

fn write(desk: &Desk, path: &str, text: &str) {
    let path = desk.path().join("sys/devices").join(path);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, format!("{text}\n")).unwrap();
}

#[test]
fn low_power_cores_are_the_slowest_kind_and_a_node_may_lack_cpus() {
    let desk = Desk::new();
    write(&desk, "system/cpu/online", "0-2");
    for (cpu, kind) in ["cpu_lowpower", "cpu_core", "cpu_atom"].iter().enumerate() {
        write(&desk, &format!("{kind}/cpus"), &cpu.to_string());
        write(&desk, &format!("system/cpu/cpu{cpu}/topology/core_cpus_list"), &cpu.to_string());
        write(&desk, &format!("system/cpu/cpu{cpu}/topology/package_cpus_list"), "0-2");
    }
    write(&desk, "system/node/node0/cpulist", "0-2");
    write(&desk, "system/node/node4/cpulist", "");
    assert_eq!(counts(&desk.json("machine --sysfs sys", 0)), [3, 3, 0, 2, 1]);
    let text = desk.run("machine --sysfs sys").stdout;
    assert!(text.contains("fastest first: CPUs 1; CPUs 2; CPUs 0"), "{text}");
    assert!(text.contains("1 more NUMA node: 4"), "{text}");
}

#[test]
fn a_made_up_machine_of_2048_cpus_reads_whole_and_fits_a_screen() {
    let desk = Desk::new();
    let write = |path: String, text: String| write(&desk, &format!("system/{path}"), &text);
    // The CPUs of `size` cores around `core`, whose SMT siblings are 1,024 further on.
    let group = |core: usize, size: usize| {
        let (first, last) = (core / size * size, core / size * size + size - 1);
        format!("{first}-{last},{}-{}", first + 1024, last + 1024)
    };
    write("cpu/online".into(), "0-2047".into());
    for (cpu, core) in (0..2048).map(|cpu| (cpu, cpu % 1024)) {
        write(format!("cpu/cpu{cpu}/topology/thread_siblings_list"), group(core, 1));
        write(format!("cpu/cpu{cpu}/topology/physical_package_id"), (core / 128).to_string());
        write(format!("cpu/cpu{cpu}/cache/index3/level"), "3".into());
        write(format!("cpu/cpu{cpu}/cache/index3/shared_cpu_list"), group(core, 8));
    }
    (0..16).for_each(|node| write(format!("node/node{node}/cpulist"), group(64 * node, 64)));

    let machine = desk.json("machine --sysfs sys", 0);
    assert_eq!(counts(&machine), [2048, 1024, 128, 16, 8]);
    assert_eq!(machine["by_cpu"][2047]["core"], 1023);
    assert!(desk.run("machine --sysfs sys").stdout.lines().count() <= 23);
    desk.refuses("machine --sysfs .", 2, &["devices/system/cpu"]);
}

#[test]
#[ignore = "needs ../shared/machines"]
fn real_machines_read_to_the_counts_that_hwloc_gives() {
    let (desk, folder) = (Desk::new(), format!("{ROOT}/../shared/machines"));
    let tables = ["expected", "more"]
        .map(|name| fs::read_to_string(format!("{folder}/{name}.tsv")).unwrap());
    let rows = Vec::from_iter(tables.iter().flat_map(|table| table.lines().skip(1)));
    assert_eq!(rows.len(), 12);
    for row in rows.iter().map(|row| Vec::from_iter(row.split('\t'))) {
        let name = row[0];
        assert_eq!(desk.sh(&format!("tar -xf '{folder}/{name}.tar.xz'")).code, 0);
        let machine = desk.json(&format!("machine --sysfs {name}/sys"), 0);
        assert_eq!(counts(&machine).map(|count| count.to_string()), row[3..8], "{name}");
        assert_eq!(machine["core_kinds"] == 2, name == "gb10-hybrid-arm", "{name}");
    }
}
