//! Sorts a table's rows into plots, panels and series.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    hash::Hash,
    io::Write,
    path::{Path, PathBuf},
};

use super::{
    plan::Plan,
    row::{Row, Rows, Status},
    run::Run,
    settings::{ALGORITHM, CPU_COUNT, EXECUTOR, NO_SYNCHRONIZER, SEED, SIZE, SIZE_SLOT, TOPOLOGY},
};
use crate::{
    Error,
    algorithms::{Period, Unison},
    model::{Algorithm, Bound},
    output::Output,
    text,
    units::counted,
    view::plot::{Curve, MOST_SERIES, Panel, Plot, Sample},
};

const MOST_PANELS: usize = 36;
const TRADE_OFF: &str = "trade-off.svg";

/// What a plot shows.
struct Kind {
    file: &'static str,
    title: &'static str,
    x: Quantity,
    y: Quantity,
    /// The keys that move a point along x, and so make no series.
    along: &'static [&'static str],
    /// Whether y can depend on a key. Those that vary make series and panels.
    depends_on: fn(&str) -> bool,
    /// Whether it says anything about this run.
    takes: fn(&Run) -> bool,
    /// Whether it draws the runs that were given up too, as without them it would flatter.
    has_unfinished: bool,
    /// A bound on y at some x.
    bound: fn(f64) -> Option<Bound>,
}

#[derive(Clone, Copy)]
struct Quantity {
    name: &'static str,
    of: fn(&Row) -> Option<f64>,
}

const NODES: Quantity = Quantity { name: "nodes n", of: |row| Some(row.nodes? as f64) };
const SPEED: Quantity = Quantity { name: "moves per second", of: |row| row.moves_per_second };
const MOVES: Kind = Kind {
    file: "moves.svg",
    title: "Moves to stabilize, by the size of the network",
    x: NODES,
    y: Quantity { name: "moves to stabilize", of: |row| Some(row.stabilization_moves? as f64) },
    along: &[TOPOLOGY, SIZE],
    depends_on: |key| key != SEED,
    takes: Run::stabilizes,
    has_unfinished: false,
    bound: |_| None,
};
const KINDS: [Kind; 6] = [
    Kind {
        file: "rounds.svg",
        title: "Rounds to stabilize, by the diameter",
        x: Quantity { name: "diameter D", of: |row| Some(row.diameter? as f64) },
        y: Quantity {
            name: "rounds to stabilize",
            of: |row| Some(row.stabilization_rounds? as f64),
        },
        bound: |d| Unison::new(Period::least(d as u32)).theorems(1, d as u64).rounds,
        ..MOVES
    },
    MOVES,
    Kind {
        file: "states.svg",
        title: "States per node, by the size of the network",
        y: Quantity { name: "states per node", of: |row| Some(row.states_per_node? as f64) },
        depends_on: |key| matches!(key, ALGORITHM | "period"),
        ..MOVES
    },
    Kind {
        file: "threads.svg",
        title: "Throughput, by the number of threads",
        x: Quantity { name: "threads", ..NODES },
        y: SPEED,
        takes: Run::is_threaded,
        ..MOVES
    },
    Kind {
        file: "cpus.svg",
        title: "Throughput, by the number of CPUs",
        x: Quantity { name: "CPUs", of: |row| Some(row.cpus_used? as f64) },
        y: SPEED,
        along: &[CPU_COUNT, "cpus", SIZE],
        takes: Run::is_threaded,
        ..MOVES
    },
    Kind {
        file: "synchronizer.svg",
        title: "Moves to silence, with the synchronizer and without",
        y: Quantity {
            name: "moves to silence",
            of: |row| Some(row.silence_moves.or(row.moves)? as f64),
        },
        takes: |run| run.settings.flags.contains_key(NO_SYNCHRONIZER),
        has_unfinished: true,
        ..MOVES
    },
];

/// Where the plots go, if they are drawn.
pub(super) fn paths(folder: &Path) -> impl Iterator<Item = PathBuf> {
    KINDS.iter().map(|kind| kind.file).chain([TRADE_OFF]).map(|file| folder.join(file))
}

/// Draws each plot that has something to show, and adds its path to `drawn`.
pub(super) fn draw_all(
    plan: &Plan,
    rows: &Rows,
    folder: &Path,
    drawn: &mut Vec<PathBuf>,
) -> Result<(), Error> {
    let rows = Vec::from_iter(rows.iter().map(|(&(number, _), row)| (plan.run(number), row)));
    let plots = KINDS.iter().map(|kind| kind.plot(plan, &rows)).chain([trade_off(&rows)]);
    for (path, plot) in paths(folder).zip(plots) {
        let Some(plot) = plot else { continue };
        if plot.panels.len() > MOST_PANELS {
            let path = path.display();
            tracing::warn!("{path} would need over {MOST_PANELS} panels, so it is not drawn");
            continue;
        }
        let mut output = Output::open(&path)?;
        output.write(|file| file.write_all(plot.svg()?.as_bytes()))?;
        output.flush()?;
        drawn.push(path);
    }
    Ok(())
}

impl Kind {
    fn plot(&self, plan: &Plan, rows: &[(&Run, &Row)]) -> Option<Plot> {
        let worst = if self.has_unfinished { Status::Inconclusive } else { Status::Pass };
        let (passed, failed) = no_worse(rows, self.takes, worst);
        let points: Vec<_> = passed
            .into_iter()
            .filter_map(|(run, row)| Some((run, row, (self.x.of)(row)?, (self.y.of)(row)?)))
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
            points.iter().map(|(run, row, ..)| level(key, run, row)).collect::<HashSet<_>>().len()
        };
        let (in_series, in_panels) = divide(factors.map(|key| (key, levels(key))).collect());

        let (mut families, mut groups, mut series) =
            (HashMap::new(), HashMap::new(), HashMap::new());
        // It says nothing of an algorithm without clocks.
        let has_clocks = points.iter().any(|(_, row, ..)| row.period_used.is_some());
        let bound = |x| (self.bound)(x).filter(|_| has_clocks);
        let mut panels = BTreeMap::new();
        for &(run, row, x, y) in &points {
            let label = |keys: &[&str]| {
                let parts: Vec<_> = keys.iter().filter_map(|key| level(key, run, row)).collect();
                text::printable(&parts.join(", ")).into_owned()
            };
            let (family, joined) =
                if self.along.contains(&TOPOLOGY) { family(run) } else { (String::new(), true) };
            let group = label(&in_panels);
            let parts = [family.as_str(), &group].into_iter().filter(|part| !part.is_empty());
            let title = Vec::from_iter(parts).join(", ");
            // By family last, so that families tend to be columns.
            let panel = panels
                .entry((index(&mut groups, group), index(&mut families, family)))
                .or_insert(Panel { title, y: self.y.name, samples: Vec::new(), joined });
            let line = Curve::Median(index(&mut series, label(&in_series)));
            panel.samples.push(Sample { line, x, y });
            if let Some(bound) = bound(x) {
                panel.samples.push(Sample { line: Curve::Bound, x, y: bound.limit as f64 });
            }
        }
        let unfinished = points.iter().filter(|(_, row, ..)| row.verdict != Status::Pass).count();
        let mut caption = vec![caption(points.len(), failed)];
        if unfinished > 0 {
            let runs = counted(unfinished as u64, "run");
            caption.push(format!("Given up, and drawn at their moves so far: {runs}."));
        }
        Some(Plot {
            title: self.title.into(),
            x: self.x.name,
            panels,
            is_grid: false,
            series: in_order(series),
            dashed: bound(1.0).map(|bound| format!("{}, the bound of unison", bound.formula)),
            caption,
        })
    }
}

/// Rounds, moves and bits of each algorithm, if there are several: a row of panels for each, and a
/// column for each family of topologies. Searches for the worst case are lines of their own.
fn trade_off(rows: &[(&Run, &Row)]) -> Option<Plot> {
    let (passed, failed) = no_worse(rows, Run::stabilizes, Status::Pass);
    let (mut families, mut series, mut panels) = (HashMap::new(), HashMap::new(), BTreeMap::new());
    for &(run, row) in &passed {
        let figures = match row.silence_moves {
            Some(moves) => {
                [("rounds to silence", row.silence_rounds), ("moves to silence", Some(moves))]
            }
            None => [
                ("rounds to stabilize", row.stabilization_rounds),
                ("moves to stabilize", row.stabilization_moves),
            ],
        };
        let (title, joined) = family(run);
        let column = index(&mut families, (title.clone(), figures[0].0));
        let algorithm = index(&mut series, run.settings.text(ALGORITHM)?);
        let figures = figures.into_iter().chain([("bits per node", row.bits())]);
        for (place, (name, y)) in figures.enumerate() {
            let line = match run.settings.value("search") {
                None => Curve::Median(algorithm),
                Some(figure) if name.starts_with(figure) => Curve::Worst(algorithm),
                Some(_) => continue,
            };
            let Some((x, y)) = row.nodes.zip(y) else { continue };
            let empty = Panel { title: title.clone(), y: name, samples: Vec::new(), joined };
            let panel = panels.entry((place, column)).or_insert(empty);
            panel.samples.push(Sample { line, x: x as f64, y: y as f64 });
        }
    }
    let searched = passed.iter().any(|(run, _)| run.settings.flags.contains_key("search"));
    let grows = passed.iter().any(|(_, row)| row.nodes != passed[0].1.nodes);
    (series.len() > 1 && grows).then(|| Plot {
        title: "Time, work and space, by algorithm".into(),
        x: NODES.name,
        panels,
        is_grid: true,
        series: in_order(series),
        dashed: searched.then(|| "the worst that a search found".into()),
        caption: vec![caption(passed.len(), failed), "All other settings are pooled.".into()],
    })
}

/// Of the runs that a plot `takes`, those no worse than `worst`, and how many are.
fn no_worse<'a>(
    rows: &[(&'a Run, &'a Row)],
    takes: fn(&Run) -> bool,
    worst: Status,
) -> (Vec<(&'a Run, &'a Row)>, usize) {
    let taken = rows.iter().filter(|(run, _)| takes(run));
    let (passed, failed): (Vec<_>, Vec<_>) = taken.partition(|(_, row)| row.verdict <= worst);
    (passed, failed.len())
}

fn caption(passed: usize, failed: usize) -> String {
    let runs = counted(passed as u64, "run");
    let caption = format!("Medians, with bars from least to greatest; {runs} in all.");
    if failed == 0 { caption } else { format!("{caption} Left out: {failed} that did not pass.") }
}

/// The name of a run's family of topologies, and whether they are a sequence, as lone files are not.
fn family(run: &Run) -> (String, bool) {
    let name = run.family.as_ref().map(|name| text::printable(name).replace(SIZE_SLOT, "N"));
    name.map_or(("files".into(), false), |name| (name, true))
}

/// Which of the keys, each with its number of levels, make series, and which make panels.
fn divide(mut factors: Vec<(&str, usize)>) -> (Vec<&str>, Vec<&str>) {
    factors.retain(|&(_, levels)| levels > 1);
    factors.sort_by_key(|&(key, levels)| {
        (key != NO_SYNCHRONIZER, key != ALGORITHM, key != EXECUTOR, usize::MAX - levels)
    });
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
    let value = run.settings.text(key)?;
    Some(match (key, value.as_str()) {
        (TOPOLOGY | ALGORITHM | EXECUTOR, _) => value,
        (CPU_COUNT, _) => counted(row.cpus_used? as u64, "CPU"),
        (NO_SYNCHRONIZER, "yes") => "without the synchronizer".into(),
        (NO_SYNCHRONIZER, _) => "with the synchronizer".into(),
        ("no-audit", "yes") => "not audited".into(),
        ("no-audit", _) => "audited".into(),
        _ => format!("{key} {value}"),
    })
}

/// The number of `item`, where items are numbered as they are first `seen`.
fn index<T: Hash + Eq>(seen: &mut HashMap<T, usize>, item: T) -> usize {
    let next = seen.len();
    *seen.entry(item).or_insert(next)
}

fn in_order(seen: HashMap<String, usize>) -> Vec<String> {
    let by_index: BTreeMap<_, _> = seen.into_iter().map(|(name, index)| (index, name)).collect();
    by_index.into_values().collect()
}
