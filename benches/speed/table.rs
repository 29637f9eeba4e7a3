//! Takes a section's measurements and prints them as rows of a Markdown table.

use std::collections::HashMap;

use serde_json::Value;

pub(crate) struct Section {
    columns: usize,
    /// By case, column and repeat.
    results: HashMap<String, Vec<Vec<Value>>>,
}

impl Section {
    pub(crate) fn take(
        title: &str,
        topologies: &[&str],
        cases: &[&str],
        repeats: usize,
        measure: fn(&str, &str) -> Value,
    ) -> Self {
        println!();
        print_row(title, topologies.iter().map(ToString::to_string));
        print_row("---", topologies.iter().map(|_| "---:".into()));
        let repeats = std::env::var("TURNS").map_or(repeats, |turns| turns.parse().expect("TURNS"));
        let mut results = HashMap::new();
        for (column, topology) in topologies.iter().enumerate() {
            for case in cases.iter().cycle().take(repeats * cases.len()) {
                let row = results.entry(case.to_string());
                row.or_insert_with(|| vec![Vec::new(); topologies.len()])[column]
                    .push(measure(case, topology));
            }
        }
        Self { columns: topologies.len(), results }
    }

    pub(crate) fn values(
        &self,
        case: &str,
        figure: fn(&Value) -> Option<f64>,
        show: fn(f64) -> String,
    ) {
        self.row(name(case), case, figure, show);
    }

    pub(crate) fn row(
        &self,
        label: &str,
        case: &str,
        figure: impl Fn(&Value) -> Option<f64>,
        show: fn(f64) -> String,
    ) {
        let cell = |column: usize| {
            median(self.results[case][column].iter().filter_map(&figure)).map_or("n/a".into(), show)
        };
        print_row(label, (0..self.columns).map(cell));
    }

    /// The median of the ratios within each turn, which a slow spell of the machine shifts less than
    /// it does the ratio of the medians.
    pub(crate) fn ratio(&self, case: &str, base: &str, figure: fn(&Value) -> Option<f64>) {
        let ratio = |column| median(self.ratios(column, [case, base], figure));
        let show = |ratio: f64| format!("{ratio:.*}", if ratio < 0.1 { 3 } else { 2 });
        let cells = (0..self.columns).map(|column| ratio(column).map_or("n/a".into(), show));
        print_row(&format!("{} ÷ {}", name(case), name(base)), cells);
    }

    /// Where that median lies, by the sign test: fewer than `(n - 1.96 √n) / 2` of `n` turns fall
    /// below it once in forty times.
    pub(crate) fn interval(&self, case: &str, base: &str, figure: fn(&Value) -> Option<f64>) {
        let cell = |column| {
            let ratios = sorted(self.ratios(column, [case, base], figure));
            let n = ratios.len() as f64;
            let outside = ((n - 1.0 - 1.96 * n.sqrt()) / 2.0) as usize;
            format!("{:.2}–{:.2}", ratios[outside], ratios[ratios.len() - 1 - outside])
        };
        print_row("its 95% interval", (0..self.columns).map(cell));
    }

    fn ratios(
        &self,
        column: usize,
        cases: [&str; 2],
        figure: fn(&Value) -> Option<f64>,
    ) -> impl Iterator<Item = f64> {
        let [case, base] = cases.map(|case| &self.results[case][column]);
        case.iter().zip(base).filter_map(move |(case, base)| Some(figure(case)? / figure(base)?))
    }
}

fn sorted(figures: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut figures: Vec<_> = figures.collect();
    figures.sort_by(f64::total_cmp);
    figures
}

fn median(figures: impl Iterator<Item = f64>) -> Option<f64> {
    let figures = sorted(figures);
    figures.get(figures.len() / 2).copied()
}

fn name(case: &str) -> &str {
    if case.is_empty() { "default" } else { case }
}

fn print_row(label: &str, cells: impl Iterator<Item = String>) {
    println!("| {label:<42} |{}", cells.map(|cell| format!(" {cell:>11} |")).collect::<String>());
}

pub(crate) fn rate(per_second: f64) -> String {
    match per_second {
        ..1e6 => format!("{:.1}k", per_second / 1e3),
        _ => format!("{:.2}M", per_second / 1e6),
    }
}
