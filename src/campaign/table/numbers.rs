//! Numbers as spreadsheets and data frames write them.

/// What they write in an empty cell.
const MISSING: [&str; 5] = ["NA", "N/A", "#N/A", "<NA>", "NaN"];

/// The character before a number's fraction. The other one may part its thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

pub(super) fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
}

impl DecimalMark {
    /// The one with which alone `text` is a number. `1,234` has none.
    pub(super) fn of(text: &str) -> Option<Self> {
        match (Self::Point.read(text), Self::Comma.read(text)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    /// The number as we write it, with no fraction if it is whole.
    pub(super) fn read(self, text: &str) -> Option<String> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
        let groups = Vec::from_iter(whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']));
        if let [first, middle @ .., last] = &groups[..] {
            // In India the groups before the last have two digits.
            let is_grouped = (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
                && last.len() == 3;
            is_grouped.then_some(())?;
        }
        let whole = groups.concat();
        match whole.parse::<u128>() {
            // A real would round it.
            Ok(count) if fraction.bytes().all(|digit| digit == b'0') => Some(count.to_string()),
            _ if fraction.is_empty() => Some(whole.parse::<f64>().ok()?.to_string()),
            _ => Some(format!("{whole}.{fraction}").parse::<f64>().ok()?.to_string()),
        }
    }
}

#[test]
fn each_dialect_reads_to_the_same_number() {
    use DecimalMark::{Comma, Point};

    for text in ["1234500", "1234500.0", "1,234,500", "12,34,500", "1'234'500", "1.2345E+06"] {
        assert_eq!(Point.read(text).as_deref(), Some("1234500"), "{text}");
    }
    for text in ["1.234.500,00", "1\u{202f}234\u{202f}500", "1,2345e6"] {
        assert_eq!(Comma.read(text).as_deref(), Some("1234500"), "{text}");
    }
    let marks = ["0,123", "12.5", "1,234", "7", "ring:4"].map(DecimalMark::of);
    assert_eq!(marks, [Some(Comma), Some(Point), None, None, None]);
}
