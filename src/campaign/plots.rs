//! Sorts a table's rows into plots, panels and series.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use super::{
    plan::{Plan, Run},
    row::{Row, Rows, Status},
    settings::{ALGORITHM, CPU_COUNT, EXECUTOR, SEED, SIZE, SIZE_SLOT, TOPOLOGY},
};
use crate::{
    Error,
    algorithms::{Period, Unison},
    model::{Algorithm, Bound},
    output::Output,
    text,
    units::counted,
    view::plot::{MOST_SERIES, Plot, Sample},
};

const MOST_PANELS: usize = 36;

/// What a plot shows.
struct Kind {
    file: &'static str,
    x: Quantity,
    y: Quantity,
    /// The keys that move a point along x, and so make no series.
    along: &'static [&'static str],
    /// Whether y can depend on a key. Those that vary make series and panels.
    depends_on: fn(&str) -> bool,
    /// Whether it says anything about this run.
    takes: fn(&Run) -> bool,
    /// A bound on y at some x.
    bound: fn(f64) -> Option<Bound>,
}

#[derive(Clone, Copy)]
struct Quantity(&'static str, fn(&Row) -> Option<f64>);

const NODES: Quantity = Quantity("nodes n", |row| Some(row.nodes? as f64));
const SPEED: Quantity = Quantity("moves per second", |row| row.moves_per_second);
const MOVES: Kind = Kind {
    file: "moves.svg",
    x: NODES,
    y: Quantity("moves to stabilize", |row| Some(row.stabilization_moves? as f64)),
    along: &[TOPOLOGY, SIZE],
    depends_on: |key| key != SEED,
    takes: |_| true,
    bound: |_| None,
};
const KINDS: [Kind; 5] = [
    Kind {
        file: "rounds.svg",
        x: Quantity("diameter D", |row| Some(row.diameter? as f64)),
        y: Quantity("rounds to stabilize", |row| Some(row.stabilization_rounds? as f64)),
        bound: |d| Unison::new(Period::least(d as u32)).theorems(1, d as u64).rounds,
        ..MOVES
    },
    MOVES,
    Kind {
        file: "states.svg",
        y: Quantity("states per node", |row| Some(row.states_per_node? as f64)),
        depends_on: |key| matches!(key, ALGORITHM | "period"),
        ..MOVES
    },
    Kind {
        file: "threads.svg",
        x: Quantity("threads", NODES.1),
        y: SPEED,
        takes: Run::is_threaded,
        ..MOVES
    },
    Kind {
        file: "cpus.svg",
        x: Quantity("CPUs", |row| Some(row.cpus_used? as f64)),
        y: SPEED,
        along: &[CPU_COUNT, "cpus", SIZE],
        takes: Run::is_threaded,
        ..MOVES
    },
];

/// Draws each plot that has something to show, and gives their paths.
pub(super) fn draw_all(plan: &Plan, rows: &Rows, folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut paths = Vec::new();
    for kind in &KINDS {
        let Some(plot) = kind.plot(plan, rows) else { continue };
        let path = folder.join(kind.file);
        if plot.panels.len() > MOST_PANELS {
            tracing::warn!(
                "{} would need over {MOST_PANELS} panels, so it is not drawn",
                path.display()
            );
            continue;
        }
        let mut output = Output::open(&path)?;
        output.write(|file| file.write_all(plot.svg()?.as_bytes()))?;
        output.flush()?;
        paths.push(path);
    }
    Ok(paths)
}

impl Kind {
    fn plot(&self, plan: &Plan, rows: &Rows) -> Option<Plot> {
        let taken = rows.iter().map(|(&number, row)| (plan.run(number), row));
        let (passed, failed): (Vec<_>, Vec<_>) = taken
            .filter(|(run, _)| (self.takes)(run))
            .partition(|(_, row)| row.verdict == Status::Pass);
        let points: Vec<_> = passed
            .into_iter()
            .filter_map(|(run, row)| Some((run, row, self.x.1(row)?, self.y.1(row)?)))
            .filter(|&(.., y)| y.is_finite())
            .collect();
        if points.iter().all(|&(.., x, _)| x == points[0].2)
            || points.iter().all(|&(.., y)| y == 0.0)
        {
            return None;
        }

        let keys = plan.keys.iter().map(String::as_str);
        let factors = keys.filter(|key| (self.depends_on)(key) && !self.along.contains(key));
        let levels = |key: &str| {
            let mut seen = Vec::new();
            for (run, row, ..) in &points {
                index(&mut seen, level(key, run, row));
            }
            seen.len()
        };
        let (in_series, in_panels) = divide(factors.map(|key| (key, levels(key))).collect());

        let (mut families, mut groups, mut series) = (Vec::new(), Vec::new(), Vec::new());
        let samples = points.iter().map(|&(run, row, x, y)| {
            let label = |keys: &[&str]| {
                let parts: Vec<_> = keys.iter().filter_map(|key| level(key, run, row)).collect();
                text::printable(&parts.join(", ")).into_owned()
            };
            let family = match &run.family {
                _ if !self.along.contains(&TOPOLOGY) => Some(String::new()),
                family => family.as_ref().map(|name| text::printable(name).replace(SIZE_SLOT, "N")),
            };
            let joined = family.is_some();
            let family = index(&mut families, family.unwrap_or("files".into()));
            let panel = (index(&mut groups, label(&in_panels)), family);
            let limit = (self.bound)(x).map(|bound| bound.limit as f64);
            Sample { panel, series: index(&mut series, label(&in_series)), x, y, limit, joined }
        });
        let samples: Vec<_> = samples.collect();
        let panels = samples.iter().map(|&Sample { panel, .. }| {
            let parts = [families[panel.1].as_str(), &groups[panel.0]];
            (
                panel,
                parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", "),
            )
        });
        let panels = panels.collect();
        let runs = counted(points.len() as u64, "run");
        let mut caption = format!("Medians, with bars from least to greatest; {runs} in all.");
        if !failed.is_empty() {
            caption += &format!(" Left out: {} that did not pass.", failed.len());
        }
        let bound =
            (self.bound)(1.0).map(|bound| format!("{}, the bound of unison", bound.formula));
        Some(Plot { x: self.x.0, y: self.y.0, panels, series, bound, samples, caption })
    }
}

/// Which of the keys, each with its number of levels, make series, and which make panels.
fn divide(mut factors: Vec<(&str, usize)>) -> (Vec<&str>, Vec<&str>) {
    factors.retain(|&(_, levels)| levels > 1);
    factors.sort_by_key(|&(key, levels)| (key != ALGORITHM, key != EXECUTOR, usize::MAX - levels));
    let mut series = 1;
    let (in_series, in_panels): (Vec<_>, Vec<_>) = factors.into_iter().partition(|&(_, levels)| {
        // Two settings in one legend are hard to read, unless both have few levels.
        let fits = series * levels <= if series == 1 { MOST_SERIES } else { 4 };
        series *= if fits { levels } else { 1 };
        fits
    });
    [in_series, in_panels].map(|factors| factors.into_iter().map(|(key, _)| key).collect()).into()
}

/// A run's value for `key`, as a legend names it.
fn level(key: &str, run: &Run, row: &Row) -> Option<String> {
    let value = run.settings.get(key)?;
    Some(match (key, value.as_str()) {
        (TOPOLOGY | ALGORITHM | EXECUTOR, _) => value.clone(),
        (CPU_COUNT, _) => counted(row.cpus_used? as u64, "CPU"),
        ("no-audit", "yes") => "not audited".into(),
        ("no-audit", _) => "audited".into(),
        _ => format!("{key} {value}"),
    })
}

/// The place of `item` in `seen`, to which it is added if new.
fn index<T: PartialEq>(seen: &mut Vec<T>, item: T) -> usize {
    seen.iter().position(|other| *other == item).unwrap_or_else(|| {
        seen.push(item);
        seen.len() - 1
    })
}
