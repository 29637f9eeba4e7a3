//! Bytes a second, read and written, on every CPU: the machine test's `memory` load, stressapptest,
//! and a loop that only reads.

use std::{hint::black_box, process::Command, thread, time::Instant};

use serde_json::Value;

const SECONDS: &str = "10";

pub(crate) fn load(mebibytes: &str) -> Option<f64> {
    let output = Command::new(env!("CARGO_BIN_EXE_unison-rt"))
        .args(["stress", "--load", "memory", "--json", "--duration", SECONDS, "--memory"])
        .arg(format!("{mebibytes}M"))
        .output();
    let summary: Value = serde_json::from_slice(&output.ok()?.stdout).ok()?;
    let bytes = |key| summary["coverage"][key].as_f64();
    Some((bytes("bytes_checked")? + bytes("bytes_written")?) / summary["seconds"].as_f64()?)
}

/// `None` if it is not installed. It counts each byte that it copies twice, in units of 2²⁰.
pub(crate) fn stressapptest(mebibytes: &str, flags: &[&str]) -> Option<f64> {
    let mut command = Command::new("stressapptest");
    let output = command.args(["-M", mebibytes, "-s", SECONDS]).args(flags).output().ok()?;
    let log = String::from_utf8_lossy(&output.stdout);
    let line = log.lines().find(|line| line.contains("Memory Copy:"))?;
    let rate: f64 = line.rsplit_once(" at ")?.1.strip_suffix("MB/s")?.parse().ok()?;
    Some(rate * f64::from(1 << 20))
}

/// Each thread reads its share, on huge pages as the load's are.
pub(crate) fn read_loop(mebibytes: &str) -> Option<f64> {
    let threads = thread::available_parallelism().ok()?.get();
    let share = (mebibytes.parse::<usize>().ok()? << 20) / threads / 64 * 64;
    let read = || {
        let mut memory = memmap2::MmapMut::map_anon(share).unwrap();
        #[cfg(target_os = "linux")]
        memory.advise(memmap2::Advice::HugePage).ok();
        memory.fill(1);
        let (words, began, mut passes) =
            (bytemuck::cast_slice::<u8, u64>(&memory), Instant::now(), 0);
        while began.elapsed().as_secs() < 3 {
            let mut sums = [0_u64; 4];
            for &[a, b, c, d, e, f, g, h] in black_box(words).as_chunks().0 {
                sums = [sums[0] ^ a ^ e, sums[1] ^ b ^ f, sums[2] ^ c ^ g, sums[3] ^ d ^ h];
            }
            black_box(sums);
            passes += 1;
        }
        (passes * share) as f64 / began.elapsed().as_secs_f64()
    };
    thread::scope(|scope| {
        let readers = Vec::from_iter((0..threads).map(|_| scope.spawn(read)));
        readers.into_iter().map(|reader| reader.join().ok()).sum()
    })
}
