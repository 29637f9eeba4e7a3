//! Finds a campaign's rows in text: one table or many in a row, as we wrote them or as a
//! spreadsheet saved them, with titles and login banners between them.
//!
//! It goes line by line, as a stray quote in a banner or a torn row would swallow later rows.

use std::collections::{BTreeSet, HashMap};

use csv::StringRecord;

use super::{
    cells::{SEPARATORS, ends_in_quotes, header_of, is_blank, is_some_row, split},
    header, join,
    numbers::{DecimalMark, is_missing},
    settings,
};
use crate::{
    campaign::{
        plan::Plan,
        row::{Row, Rows, Status, TEXT_COLUMNS, cell, named},
    },
    summary::Check,
    text::quote,
};

/// What a text holds. Lines are counted from 1.
#[derive(Default)]
pub(in crate::campaign) struct Contents {
    pub(in crate::campaign) rows: Rows,
    /// The rows that were cut short before they showed a violation.
    pub(in crate::campaign) torn: Vec<usize>,
    /// Titles and banners, quoted.
    pub(in crate::campaign) other_lines: Vec<(usize, String)>,
}

struct TextLine<'a> {
    number: usize,
    text: &'a str,
    /// Whether a newline ends it.
    is_whole: bool,
}

/// How one table is written.
struct Dialect {
    separator: char,
    /// The cells in its header.
    width: usize,
    /// Where each of our columns is.
    columns: Vec<Option<usize>>,
    /// As far as its rows have shown.
    decimal_mark: Option<DecimalMark>,
}

struct Reader<'a> {
    plan: &'a Plan,
    /// Of all our columns.
    names: Vec<String>,
    /// The number of each run, by its settings as we write them and as numbers.
    runs: HashMap<Vec<String>, usize>,
    /// How the header and each run's row begin, as we write them.
    beginnings: BTreeSet<String>,
}

/// `host` is that of a torn row which does not say. An error is a line and a cause.
pub(super) fn parse(plan: &Plan, text: &str, host: &str) -> Result<Contents, (usize, String)> {
    let reader = Reader::new(plan);
    let mut lines = reader.lines(text).into_iter().peekable();
    let (mut contents, mut dialect) = (Contents::default(), None);
    while let Some(TextLine { number, text, is_whole }) = lines.next() {
        let wrong = |cause| (number, cause);
        if let Some(table) = &mut dialect
            && let Some(run) = reader.run(table, text)
        {
            // A spreadsheet lets a cell have several lines.
            let is_rest = |line: &TextLine| {
                reader.run(table, line.text).is_none() && header_of(line.text).is_none()
            };
            let (mut text, mut is_open) = (text.to_owned(), ends_in_quotes(text, table.separator));
            while is_open && let Some(line) = lines.next_if(is_rest) {
                text = text + " " + line.text;
                is_open = line.text.matches('"').count() % 2 == 0;
            }
            let cells = split(&text, table.separator);
            let last = cells.last().map_or("", String::as_str);
            let is_cut = cells.len() < table.width || !is_whole || last.starts_with('v');
            let is_torn = is_cut && cells.len() <= table.width && named::<Status>(last).is_none();
            let row = match reader.row(table, &cells) {
                Err(_) if is_torn => reader.torn_violation(table, &cells, host),
                row => Some(row.map_err(wrong)?),
            };
            match row {
                Some(row) => join(&mut contents.rows, [(plan.key(run, &row.host), row)]),
                None => contents.torn.push(number),
            }
        } else if dialect.is_some() && reader.is_torn_early(text) {
            contents.torn.push(number);
        } else if let Some((separator, found)) = header_of(text) {
            dialect = Some(reader.dialect(separator, &found).map_err(wrong)?);
        } else if is_some_row(text)
            || (dialect.is_none() && text.contains("diameter") && text.contains("verdict"))
        {
            return Err(wrong(reader.why_foreign(dialect.as_ref(), text)));
        } else if !is_blank(text) {
            contents.other_lines.push((number, quote(text.trim_end_matches(SEPARATORS))));
        }
    }
    Ok(contents)
}

impl<'a> Reader<'a> {
    fn new(plan: &'a Plan) -> Self {
        let written = Vec::from_iter(plan.runs().map(|(i, run)| (settings(plan, run), i)));
        let as_numbers = written.iter().map(|(key, i)| (as_numbers(key, DecimalMark::Point), *i));
        let mut runs: HashMap<_, _> = as_numbers.collect();
        let names = header(plan);
        let beginnings = written.iter().map(|(key, _)| key).chain([&names]);
        let beginnings = beginnings.map(|cells| cells.join(",")).collect();
        runs.extend(written);
        Self { plan, names, runs, beginnings }
    }

    /// A header may follow a banner or a table that lacks its last newline.
    fn lines<'t>(&self, text: &'t str) -> Vec<TextLine<'t>> {
        let header = self.names[..=self.plan.keys.len()].join(",");
        let mut lines = Vec::new();
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            let (mut text, is_whole) = (line.trim_end_matches('\n'), line.ends_with('\n'));
            if let Some((before, rest)) = text.find(&header).map(|at| text.split_at(at))
                && !before.is_empty()
                // Or else it is the name of a column that we lack.
                && (!before.ends_with(',') || self.is_torn_early(before) || self.has_settings(before))
            {
                lines.push(TextLine { number, text: before, is_whole: false });
                text = rest;
            }
            lines.push(TextLine { number, text, is_whole });
        }
        lines
    }

    /// Whether it is a header that was cut short, or a row that was within its settings.
    fn is_torn_early(&self, text: &str) -> bool {
        let next = self.beginnings.range(text.to_owned()..).next();
        !text.is_empty() && next.is_some_and(|line| line != text && line.starts_with(text))
    }

    fn has_settings(&self, text: &str) -> bool {
        split(text, ',').get(..self.plan.keys.len()).is_some_and(|key| self.runs.contains_key(key))
    }

    /// Any column that is not ours would be lost when the table is written again.
    fn dialect(&self, separator: char, found: &[String]) -> Result<Dialect, String> {
        let (mut columns, mut is_optional) = (Vec::new(), false);
        for name in &self.names {
            is_optional = name == "bits_per_node" || (is_optional && name != "note");
            match found.iter().position(|other| other.eq_ignore_ascii_case(name)) {
                None if !is_optional => {
                    return Err(format!(
                        "there is no column `{name}`, so this is from another campaign"
                    ));
                }
                column => columns.push(column),
            }
        }
        let is_added =
            |&(i, name): &(usize, &String)| !columns.contains(&Some(i)) && !name.is_empty();
        if let Some((_, name)) = found.iter().enumerate().find(is_added) {
            return Err(format!("the column `{name}` was added, or is from another campaign"));
        }
        Ok(Dialect { separator, width: found.len(), columns, decimal_mark: None })
    }

    fn key(&self, table: &Dialect, text: &str) -> Option<Vec<String>> {
        let cells = split(text, table.separator);
        let columns = &table.columns[..self.plan.keys.len()];
        columns.iter().map(|&column| Some(cell(cells.get(column?)?))).collect()
    }

    /// The number of the run whose settings this line has.
    fn run(&self, table: &Dialect, text: &str) -> Option<usize> {
        let key = self.key(table, text)?;
        let with = |mark| self.runs.get(&as_numbers(&key, mark));
        let found = self.runs.get(&key).or_else(|| with(DecimalMark::Point));
        found.or_else(|| with(DecimalMark::Comma)).copied()
    }

    fn why_foreign(&self, table: Option<&Dialect>, text: &str) -> String {
        let Some(table) = table else {
            return "the line that names the columns is missing, or its names are not parted by \
                    commas, semicolons or tabs"
                .into();
        };
        let key = self.key(table, text).unwrap_or_default();
        let is_rounded =
            |text: &str| text.contains(['E', 'e']) && text.replace(',', ".").parse::<f64>().is_ok();
        match key.iter().zip(&self.names).find(|(text, _)| is_rounded(text)) {
            Some((text, name)) => {
                format!("a spreadsheet has rounded `{name}` to {text}; open that column as text")
            }
            None => format!("the run {} is from another campaign", key.join(",")),
        }
    }

    /// The names of the columns after the settings, each with its cell unless the row ends before.
    fn figures<'c>(&self, table: &Dialect, cells: &'c [String]) -> Vec<(&str, Option<&'c str>)> {
        let cell = |column: &Option<usize>| column.map_or(Some(""), |i| Some(cells.get(i)?));
        let all = self.names.iter().map(String::as_str).zip(table.columns.iter().map(cell));
        all.skip(self.plan.keys.len()).collect()
    }

    fn row(&self, table: &mut Dialect, cells: &[String]) -> Result<Row, String> {
        if cells.iter().skip(table.width).any(|cell| !cell.is_empty()) {
            return Err("the row has too many cells, as from thousands separators".into());
        }
        let figures =
            self.figures(table, cells).into_iter().map(|(name, text)| Some((name, text?)));
        let figures: Vec<_> = figures.collect::<Option<_>>().ok_or("the row lacks cells")?;
        let numbers = figures.iter().filter(|(name, _)| !TEXT_COLUMNS.contains(name));
        let mut marked = numbers.map(|&(_, text)| text).filter(|text| text.contains(['.', ',']));
        table.decimal_mark = marked.find_map(DecimalMark::of).or(table.decimal_mark);
        let read = |&(name, text): &(&str, &str)| {
            // Where nothing shows which it is, a mark is the decimal one, unless commas part cells.
            let is_comma = table.separator != ',' && text.contains(',');
            let guess = if is_comma { DecimalMark::Comma } else { DecimalMark::Point };
            match name {
                _ if text.is_empty() || (is_missing(text) && name != "host") => String::new(),
                "verdict" => text.to_lowercase(),
                _ if TEXT_COLUMNS.contains(&name) => cell(text),
                _ => {
                    let mark = DecimalMark::of(text).or(table.decimal_mark).unwrap_or(guess);
                    mark.read(text).unwrap_or(text.into())
                }
            }
        };
        let record: StringRecord = figures.iter().map(read).collect();
        record.deserialize(None).map_err(|error| match error.kind() {
            csv::ErrorKind::Deserialize { err, .. } => {
                let (name, text) = figures[err.field().map_or(figures.len() - 1, |i| i as usize)];
                format!("`{name}` cannot be {text:?}")
            }
            _ => error.to_string(),
        })
    }

    /// What is left of a row that was cut short, if that shows a violation.
    fn torn_violation(&self, table: &Dialect, cells: &[String], host: &str) -> Option<Row> {
        let figures = self.figures(table, cells);
        let text = |column| {
            let (_, text) = figures.iter().find(|&&(name, _)| name == column)?;
            text.filter(|text| !text.is_empty() && !is_missing(text))
        };
        let is_violation = match (text("verdict"), text("note")) {
            (Some(verdict), _) => {
                "violation".starts_with(verdict) || verdict.starts_with("violation")
            }
            // A violation's note begins with its check.
            (None, Some(note)) if note.contains([' ', ',', ':']) => {
                note.split([' ', ',', ':']).next().and_then(named::<Check>).is_some()
            }
            (None, note) => text("suspects").is_some() || note.and_then(named::<Check>).is_some(),
        };
        let note = format!("{} (the row was cut short)", text("note").unwrap_or_default());
        let mut row = Row::failed(Status::Violation, &note);
        row.suspects = cell(text("suspects").unwrap_or_default());
        row.host = cell(text("kernel").and(text("host")).unwrap_or(host));
        is_violation.then_some(row)
    }
}

/// Settings with one spelling for each number, and for none.
fn as_numbers(key: &[String], mark: DecimalMark) -> Vec<String> {
    let read = |text: &String| match is_missing(text) {
        true => String::new(),
        false => mark.read(text).unwrap_or_else(|| text.clone()),
    };
    key.iter().map(read).collect()
}
