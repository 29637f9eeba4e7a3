//! Parsers for the values of flags.

use std::{ops::RangeInclusive, str::FromStr, time::Duration};

/// A length of time in which a bare number is seconds: `30`, `1.5s`, `10m`. `forever` is
/// [`Duration::MAX`], so compare a span with the time elapsed, and never add it to an instant.
pub(super) fn span(text: &str) -> Result<Duration, String> {
    match text.trim().parse() {
        _ if text.trim().eq_ignore_ascii_case("forever") => Ok(Duration::MAX),
        Ok(seconds) => Duration::try_from_secs_f64(seconds).map_err(|cause| cause.to_string()),
        Err(_) => pause(text),
    }
}

/// A short length of time, which must have its unit: `50us`.
pub(super) fn pause(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(&text.trim().replace(['µ', 'μ'], "u"))
        .map_err(|cause| format!("{cause}; write a time such as 50us, 2ms or 30s"))
}

/// Bytes, in powers of 1024: `512K`, `1.5MiB`. A bare number is megabytes to one tool and bytes to
/// the next, so it is refused.
pub(super) fn size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_lowercase();
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = text[..text.len() - unit.len()].parse::<f64>().ok().filter(|&it| it > 0.0);
    let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(unit).trim();
    let power =
        ["", "k", "m", "g", "t", "p"].iter().position(|&it| it == prefix && !unit.is_empty());
    let (number, power) = number.zip(power).ok_or("write a size such as 64K, 512M or 4G")?;
    Ok((number * 1024_f64.powi(power as i32)) as u64)
}

/// A [`span`], or no end at all.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lifetime(pub(super) Option<Duration>);

impl FromStr for Lifetime {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(Self(Some(span(text)?).filter(|&span| !span.is_zero() && span != Duration::MAX)))
    }
}

/// `3` or `0-3`.
pub(super) fn range(text: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = first.trim().parse().ok()?..=last.trim().parse().ok()?;
    (!range.is_empty()).then_some(range)
}

/// CPU numbers in the notation of `taskset`, or `None` for `all` that are allowed.
#[derive(Clone, Debug)]
pub(super) struct Cpus(pub(super) Option<Vec<usize>>);

impl FromStr for Cpus {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        (text.trim() != "all").then(|| crate::machine::parse_cpu_list(text)).transpose().map(Self)
    }
}

/// A number of nodes: `3` or `10%`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Share {
    Count(usize),
    Percent(f64),
}

impl Share {
    /// A percentage is rounded up, so that it is never no node.
    pub(super) fn of(self, nodes: usize) -> usize {
        match self {
            Self::Count(count) => count,
            Self::Percent(percent) => (nodes as f64 * percent / 100.0).ceil() as usize,
        }
    }
}

impl FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let share = match text.strip_suffix('%') {
            Some(number) => {
                number.trim().parse().ok().filter(|&p| 0.0 < p && p <= 100.0).map(Self::Percent)
            }
            None => text.parse().ok().filter(|&count| count > 0).map(Self::Count),
        };
        share.ok_or("write a count such as 3, or a percentage such as 10%")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_long_times_may_omit_their_unit() {
        assert_eq!(span("1.5"), Ok(Duration::from_millis(1500)));
        assert_eq!(span("2m"), Ok(Duration::from_secs(120)));
        assert_eq!(pause("50µs"), Ok(Duration::from_micros(50)));
        assert!(pause("50").is_err() && span("-1").is_err() && span("inf").is_err());
        assert!(span("Forever") == Ok(Duration::MAX) && pause("forever").is_err());
        assert_eq!("forever".parse::<Lifetime>().unwrap().0, None);
        assert_eq!("0".parse::<Lifetime>().unwrap().0, None);
    }

    #[test]
    fn a_size_has_its_unit() {
        assert_eq!(["64B", "4k", "1.5 MiB", "2GB"].map(size), [64, 4096, 3 << 19, 2 << 30].map(Ok));
        assert!(["64", "0K", "-1K", "K", "4x"].map(size).iter().all(Result::is_err));
    }

    #[test]
    fn a_percentage_is_at_least_one_node() {
        let of = |text: &str, nodes| text.parse::<Share>().map(|share| share.of(nodes));
        assert_eq!([of("1%", 8), of("25%", 8), of("100%", 8), of("3", 8)], [1, 2, 8, 3].map(Ok));
        assert!(of("0", 8).is_err() && of("101%", 8).is_err());
    }
}
