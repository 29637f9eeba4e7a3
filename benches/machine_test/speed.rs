//! The share of the `compute` load's time that is in its kernels, and its FMA kernel beside a loop
//! that does nothing else.

use std::process::Command;

use serde_json::Value;

pub(crate) fn table() {
    let mut command = Command::new(crate::binary());
    command.args(["stress", "--load", "compute", "--duration", "5s", "--json"]);
    let output =
        command.env("RUST_LOG", "unison_rt::stress::loads::compute=debug").output().unwrap();
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    println!(
        "In the kernels: {:.3} of the CPUs' time",
        summary["machine_test"]["kernel_share"].as_f64().unwrap()
    );
    let log = String::from_utf8_lossy(&output.stderr);
    for (bits, bare) in bare_rates() {
        let rates = log.lines().filter_map(|line| {
            line.split_once(&format!("fma on {bits} bits: "))?.1.split(' ').next()?.parse().ok()
        });
        let kernel = rates.fold(0.0, f64::max);
        println!(
            "FMA on {bits} bits: {:.2} of a bare loop's {:.1} G a second",
            kernel / bare,
            bare / 1e9
        );
    }
}

/// For each width, the best of many short runs of twelve independent chains.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
fn bare_rates() -> Vec<(u32, f64)> {
    use std::{arch::x86_64::*, hint::black_box, time::Instant};

    macro_rules! rate {
        ($feature:tt, $splat:ident, $fma:ident) => {{
            const ROUNDS: u32 = 200_000;
            #[target_feature(enable = $feature)]
            fn run() -> f64 {
                let (mut sums, [a, b]) = black_box(([$splat(1.0); 12], [$splat(0.5); 2]));
                let began = Instant::now();
                for _ in 0..ROUNDS {
                    for sum in &mut sums {
                        *sum = $fma(a, b, *sum);
                    }
                }
                black_box(sums.map(|sum| sum));
                12.0 * f64::from(ROUNDS) / began.elapsed().as_secs_f64()
            }
            // SAFETY: the CPU has the feature.
            is_x86_feature_detected!($feature)
                .then(|| (0..500).map(|_| unsafe { run() }).fold(0.0, f64::max))
        }};
    }
    let rates = [
        (256, rate!("fma", _mm256_set1_pd, _mm256_fmadd_pd)),
        (512, rate!("avx512f", _mm512_set1_pd, _mm512_fmadd_pd)),
    ];
    rates.into_iter().filter_map(|(bits, rate)| Some((bits, rate?))).collect()
}

#[cfg(not(target_arch = "x86_64"))]
fn bare_rates() -> Vec<(u32, f64)> {
    Vec::new()
}
