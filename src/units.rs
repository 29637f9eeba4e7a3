//! Numbers as people read them.

/// `1,234,567`.
pub(crate) fn count(count: u64) -> String {
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// `1 move`, `2,000 moves`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// `1.23M`.
pub(crate) fn rate(value: f64) -> String {
    scaled(value, 1000.0, &["", "k", "M", "G"])
}

/// Nanoseconds as `12.3 µs`.
pub(crate) fn nanoseconds(ns: f64) -> String {
    scaled(ns, 1000.0, &[" ns", " µs", " ms", " s"])
}

/// Seconds as `12.3 ms`.
pub(crate) fn seconds(seconds: f64) -> String {
    nanoseconds(seconds * 1e9)
}

/// `1.50 GiB`.
pub(crate) fn bytes(bytes: u64) -> String {
    scaled(bytes as f64, 1024.0, &[" B", " KiB", " MiB", " GiB", " TiB", " PiB"])
}

/// Three significant digits, in the largest of these units, each `base` of the last, that fits.
fn scaled(mut value: f64, base: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while value >= base - 0.5 && unit + 1 < units.len() {
        (value, unit) = (value / base, unit + 1);
    }
    let decimals =
        if unit == 0 { 0 } else { usize::from(value < 99.95) + usize::from(value < 9.995) };
    format!("{value:.decimals$}{}", units[unit])
}

#[test]
fn figures_keep_three_digits_across_units() {
    let shown = [0.0, 999.0, 999.9, 12_345.0, 7.2e12].map(nanoseconds);
    assert_eq!(shown, ["0 ns", "999 ns", "1.00 µs", "12.3 µs", "7200 s"]);
    assert_eq!((rate(1_234_567.0), counted(1, "move")), ("1.23M".into(), "1 move".into()));
}

#[test]
fn counts_go_by_thousands_and_bytes_by_1024() {
    assert_eq!(
        [0, 999, 1000, 123_456, 1_234_567].map(count),
        ["0", "999", "1,000", "123,456", "1,234,567"]
    );
    assert_eq!(
        [1023, 1024, 512 << 20, 3 << 29].map(bytes),
        ["1023 B", "1.00 KiB", "512 MiB", "1.50 GiB"]
    );
}
