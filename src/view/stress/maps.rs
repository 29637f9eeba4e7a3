//! The report's two pictures: CPUs by units, and CPUs by the CPUs whose writes they checked. Both
//! have the CPUs in the order of the topology, and neither grows faster than their number.

use std::collections::BTreeMap;

use super::words::{Standing, Tested};
use crate::{machine::Cpu, units::counted};

/// In the pictures' units: the length of the CPUs' axis, the margins before it, and a unit's row.
const SIDE: f64 = 640.0;
const LEFT: f64 = 88.0;
const TOP: f64 = 64.0;
const ROW: f64 = 15.0;
/// A failure stays this large, however small its cell.
const LEAST_MARK: f64 = 6.0;
/// The most CPUs that are named along an axis.
const LABELS: usize = 32;

/// A card with a row for each unit, or nothing if no unit was to be tested.
pub(super) fn units(tested: Tested) -> String {
    let (units, cpus) = (tested.all_units(), &tested.test.by_cpu);
    if units.is_empty() {
        return String::new();
    }
    let covered = units
        .iter()
        .map(|unit| cpus.iter().map(|cpu| !cpu.untested_units.contains(unit)).collect());
    let (height, cell) = (ROW * units.len() as f64, SIDE / cpus.len() as f64);
    let mut svg = frame("CPUs by units", "CPU", height, &Vec::from_iter(covered));
    svg += &axis(tested, height, false);
    for (row, unit) in units.iter().enumerate() {
        let (top, middle) = (TOP + ROW * row as f64, TOP + ROW * (row as f64 + 0.5));
        svg += &format!("<text class=\"unit\" x=\"{}\" y=\"{middle}\">{unit}</text>", LEFT - 6.0);
        svg += &format!("<path class=\"core\" d=\"M{LEFT} {top}h{SIDE}\"/>");
        for (place, cpu) in
            cpus.iter().enumerate().filter(|(_, cpu)| cpu.failed_units.contains(unit))
        {
            svg += &mark(
                [along(place, cell), middle],
                [cell, ROW],
                &format!("{unit} failed on CPU {}", cpu.cpu),
            );
        }
    }
    format!(
        "<section class=\"card\"><h2>CPUs by units</h2><p class=\"quiet\"><i class=\"checked\"></i> \
         found right <i class=\"failed\"></i> failed <i class=\"untried\"></i> not tried.</p>{svg}</svg></section>"
    )
}

/// A row for each reader and a column for each writer.
pub(super) fn pairs(tested: Tested) -> String {
    let cpus = &tested.test.cpus;
    let (cell, middle) = (SIDE / cpus.len() as f64, TOP + SIDE / 2.0);
    let mut svg = frame("Pairs of CPUs", "CPU that wrote", SIDE, &tested.test.has_read);
    svg += &format!("<text transform=\"translate(32 {middle}) rotate(-90)\">CPU that read</text>");
    svg += &axis(tested, SIDE, true);
    let place = |number: Option<usize>| cpus.iter().position(|cpu| Some(cpu.cpu) == number);
    let mut failed: BTreeMap<_, u64> = BTreeMap::new();
    for pair in tested.test.failures.iter().filter_map(|it| place(it.cpu).zip(place(it.writer_cpu)))
    {
        *failed.entry(pair).or_default() += 1;
    }
    for ((reader, writer), failures) in failed {
        let title =
            format!("{} on {}, from {}", counted(failures, "failure"), cpus[reader], cpus[writer]);
        svg += &mark([along(writer, cell), along(reader, cell) - LEFT + TOP], [cell; 2], &title);
    }
    svg + "</svg>"
}

/// The middle of a CPU's column.
fn along(place: usize, cell: f64) -> f64 {
    LEFT + (place as f64 + 0.5) * cell
}

/// The start of a picture, with a rectangle for each run of true cells.
fn frame(name: &str, title: &str, height: f64, rows: &[Vec<bool>]) -> String {
    let mut path = String::new();
    for (y, row) in rows.iter().enumerate() {
        let mut x = 0;
        for run in row.chunk_by(|a, b| a == b) {
            path.extend(run[0].then(|| format!("M{x} {y}h{0}v1h-{0}z", run.len())));
            x += run.len();
        }
    }
    let columns = rows.first().map_or(1, Vec::len);
    let scale = format!("{} {}", SIDE / columns as f64, height / rows.len().max(1) as f64);
    format!(
        "<svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{name}\"><text x=\"{}\" y=\"16\">{title}</text>\
         <rect class=\"untried\" x=\"{LEFT}\" y=\"{TOP}\" width=\"{SIDE}\" height=\"{height}\"/>\
         <path class=\"checked\" shape-rendering=\"crispEdges\" transform=\"translate({LEFT} {TOP}) scale({scale})\" d=\"{path}\"/>",
        LEFT + SIDE + 8.0,
        TOP + height + 8.0,
        LEFT + SIDE / 2.0
    )
}

fn mark([x, y]: [f64; 2], size: [f64; 2], title: &str) -> String {
    let [width, height] = size.map(|length| length.max(LEAST_MARK));
    let (x, y) = (x - width / 2.0, y - height / 2.0);
    format!(
        "<rect class=\"failed\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\">\
         <title>{title}</title></rect>"
    )
}

/// The CPUs' numbers and the lines between them, along the top, and if `is_square` down the side.
fn axis(tested: Tested, height: f64, is_square: bool) -> String {
    let cpus = &tested.test.cpus;
    let (cell, every) = (SIDE / cpus.len() as f64, cpus.len().div_ceil(LABELS));
    // The accused are named first, and others where there is room.
    let is_accused = |place: &usize| tested.standing(cpus[*place]) >= Standing::Candidate;
    let mut named: Vec<usize> = Vec::new();
    for place in (0..cpus.len()).filter(is_accused).chain((0..cpus.len()).step_by(every.max(1))) {
        named.extend(named.iter().all(|other| other.abs_diff(place) >= every).then_some(place));
    }
    let mut svg = String::new();
    for (place, pair) in cpus.windows(2).enumerate() {
        let Some(class) = border(pair[0], pair[1], cell) else { continue };
        let offset = (place + 1) as f64 * cell;
        let across =
            if is_square { format!("M{LEFT} {:.1}h{SIDE}", TOP + offset) } else { String::new() };
        svg += &format!(
            "<path class=\"{class}\" d=\"M{:.1} {TOP}v{height}{across}\"/>",
            LEFT + offset
        );
    }
    for place in named {
        let (x, cpu, turn) =
            (along(place, cell), cpus[place].cpu, if cpus.len() > 16 { -90 } else { 0 });
        svg += if is_accused(&place) { "<g class=\"accused\">" } else { "<g>" };
        svg += &format!(
            "<text transform=\"translate({x:.1} {}) rotate({turn})\">{cpu}</text>",
            TOP - 20.0
        );
        svg.extend(is_square.then(|| {
            format!("<text x=\"{}\" y=\"{:.1}\">{cpu}</text>", LEFT - 20.0, x - LEFT + TOP)
        }));
        svg += "</g>";
    }
    svg
}

/// The style of the line between two CPUs that stand side by side.
fn border(a: Cpu, b: Cpu, cell: f64) -> Option<&'static str> {
    if a.package != b.package {
        Some("package")
    } else if (a.numa_node, a.cache) != (b.numa_node, b.cache) {
        Some("cache")
    } else {
        (a.core != b.core && cell >= 6.0).then_some("core")
    }
}
