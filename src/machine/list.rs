//! Sets of CPUs as text.

/// CPU numbers stay below this, which bounds the memory that a range can ask for.
pub(super) const CPU_LIMIT: usize = 1 << 16;

/// Ascending CPUs in the notation of `taskset`: `0-3,8`, or `0-78:2` where sockets alternate.
pub(crate) fn cpu_list(mut cpus: &[usize]) -> String {
    let mut items = Vec::new();
    while let [first, rest @ ..] = cpus {
        let stride = rest.first().map_or(1, |second| second.saturating_sub(*first));
        let steps = cpus.windows(2).take_while(|pair| pair[0] + stride == pair[1]).count();
        let (item, taken) = match (stride, steps) {
            (1, 1..) => (format!("{first}-{}", cpus[steps]), steps + 1),
            (2.., 3..) => (format!("{first}-{}:{stride}", cpus[steps]), steps + 1),
            _ => (first.to_string(), 1),
        };
        items.push(item);
        cpus = &cpus[taken..];
    }
    items.join(",")
}

/// The CPUs of a list as `taskset` and the kernel write it: `0-3,8`, or `0-7:2` for every other.
pub(crate) fn parse_cpu_list(text: &str) -> Result<Vec<usize>, String> {
    let mut cpus = Vec::new();
    for item in text.split(',') {
        let wrong = || format!("{item:?} is no CPU; write a list such as 0-3,8 or 0-7:2");
        cpus.extend(strided(item).ok_or_else(wrong)?);
        if cpus.len() > 4 * CPU_LIMIT {
            return Err("it names its CPUs over and over; name each once".into());
        }
    }
    cpus.sort_unstable();
    cpus.dedup();
    Ok(cpus)
}

fn strided(item: &str) -> Option<impl Iterator<Item = usize>> {
    let number = |text: &str| text.trim().parse().ok().filter(|&number| number < CPU_LIMIT);
    let (range, stride) = item.split_once(':').unwrap_or((item, "1"));
    let (first, last) = range.split_once('-').unwrap_or((range, range));
    let (first, last, stride) = (number(first)?, number(last)?, number(stride)?);
    (first <= last && stride > 0).then(|| (first..=last).step_by(stride))
}

/// The CPUs of a mask as the kernel writes it: `ff,00000f0f`.
pub(super) fn parse_cpu_mask(text: &str) -> Option<Vec<usize>> {
    let mut cpus = Vec::new();
    for (place, digit) in text.chars().rev().filter(|&c| c != ',').enumerate() {
        let bits = digit.to_digit(16)?;
        cpus.extend((0..4).filter(|bit| bits >> bit & 1 == 1).map(|bit| 4 * place + bit));
    }
    Some(cpus)
}

#[test]
fn lists_and_masks_read_as_the_kernel_means_them() {
    assert_eq!(parse_cpu_list("8, 0-3,2"), Ok(vec![0, 1, 2, 3, 8]));
    assert_eq!(parse_cpu_list("1-7:3,2047"), Ok(vec![1, 4, 7, 2047]));
    for wrong in ["", "3-1", "a", "0-99999999999", "0-7:0", "0-7:"] {
        assert!(parse_cpu_list(wrong).is_err(), "{wrong}");
    }
    assert_eq!(parse_cpu_mask("1,80000006"), Some(vec![1, 2, 31, 32]));
    for list in ["0-2,5", "0,2,4", "0,2-3", "1-79:2", "0-12:4,13-14"] {
        assert_eq!(cpu_list(&parse_cpu_list(list).unwrap()), list);
    }
    assert!(parse_cpu_list(&["0-60000"; 2000].join(",")).is_err());
}
