//! Draws the graph.

use std::collections::BTreeMap;

use ratatui::{
    buffer::Buffer,
    layout::{Margin, Position, Rect},
    style::Style,
    text::Line,
    widgets::{
        Widget,
        canvas::{self, Canvas},
    },
};
use unicode_width::UnicodeWidthStr;

use super::{
    feed::{CLUTTER, Snapshot},
    mark::{Kind, Mark, Palette},
    plan::{Detail, Plan},
};
use crate::{
    text::printable,
    view::{map, text::shorten},
};

/// Longer names are cut.
const NAME_WIDTH: usize = 14;
const EDGE: u8 = 243;
const TREE_EDGE: u8 = 34;

/// Draws the nodes, and returns the most that share one spot.
pub(super) fn draw(
    snapshot: &Snapshot,
    palette: Palette,
    selected: Option<usize>,
    area: Rect,
    buffer: &mut Buffer,
) -> usize {
    if area.is_empty() {
        return 0;
    }
    let Snapshot { setting, marks, nodes_per_mark, positions, .. } = snapshot;
    let (network, has_names) = (&setting.network, map::has_names(&setting.network));
    let shows_names = has_names && network.node_count() <= CLUTTER;
    let widths = widths(snapshot, shows_names);
    let plan = Plan::new(marks.len(), positions.as_deref(), has_names, &widths, area.as_size());
    if plan.is_map && network.edge_count() <= CLUTTER {
        draw_edges(snapshot, &plan, palette, area, buffer);
    }

    let mut spots: BTreeMap<Position, (usize, Mark, usize)> = BTreeMap::new();
    for (p, (&spot, &mark)) in plan.spots.iter().zip(marks).enumerate() {
        let (_, shown, sharing) = spots.entry(spot).or_insert((p, mark, 0));
        (*shown, *sharing) = (shown.worse(mark), *sharing + nodes_per_mark);
    }
    for &(p, mark, _) in spots.values() {
        let (sign, style) = palette.node(mark.kind(), mark.shade());
        let label = match plan.detail {
            Detail::Name => format!("{} {}", name(snapshot, p), state(snapshot, p, mark, sign)),
            Detail::State => state(snapshot, p, mark, sign),
            Detail::Clock => mark.clock(),
            Detail::Sign => sign.to_string(),
        };
        let chip = plan.chip(p, area);
        chip.positions().for_each(|at| buffer[at].reset());
        Line::styled(label, style).centered().render(chip, buffer);
    }
    if let Some(chip) = selected.map(|p| plan.chip(p / nodes_per_mark, area)) {
        buffer.set_style(chip, Style::new().bold().underlined());
        if let Some(cell) = chip.x.checked_sub(1).and_then(|x| buffer.cell_mut((x, chip.y))) {
            cell.set_char('▶').set_style(Style::reset());
        }
    }
    if plan.is_map && shows_names {
        draw_captions(snapshot, &plan, area, buffer);
    }
    spots.values().map(|&(.., sharing)| sharing).max().unwrap_or(0)
}

/// The chips to try. Their widths do not depend on the states, or the picture would jump about.
fn widths(snapshot: &Snapshot, shows_names: bool) -> Vec<(Detail, u16)> {
    let digits = |number: u64| number.to_string().len();
    let n = snapshot.setting.network.node_count();
    let greatest_id =
        snapshot.setting.ids.iter().map(|&id| u64::from(id)).fold(4 * n as u64, Ord::max);
    let leader = snapshot.setting.builds_tree.then(|| 2 + digits(greatest_id));
    let clock =
        snapshot.setting.period.map(|period| "!E-".len() + digits(period) + leader.unwrap_or(0));
    let clock = clock.or(leader).filter(|_| snapshot.nodes_per_mark == 1);
    let state = (!snapshot.states.is_empty()).then_some(snapshot.state_width + 2);
    let longest_name = || (0..n).map(|p| name(snapshot, p).width()).max().unwrap_or(0);
    let chips = [
        state
            .or(clock)
            .filter(|_| shows_names)
            .map(|width| (Detail::Name, longest_name() + width + 2)),
        state.map(|width| (Detail::State, width)),
        clock.map(|width| (Detail::Clock, width)),
        Some((Detail::Sign, 3)),
        Some((Detail::Sign, 2)),
        Some((Detail::Sign, 1)),
    ];
    chips.into_iter().flatten().map(|(detail, width)| (detail, width as u16)).collect()
}

/// The state in full if there is one, after the sign of what it cannot show itself.
fn state(snapshot: &Snapshot, p: usize, mark: Mark, sign: char) -> String {
    match (snapshot.states.get(p), mark.kind()) {
        (None, _) | (_, Kind::Crashed) => mark.clock(),
        (Some(state), Kind::Root | Kind::Enabled) => format!("{sign}{state}"),
        (Some(state), _) => state.clone(),
    }
}

pub(super) fn name(snapshot: &Snapshot, p: usize) -> String {
    let start: String = snapshot.setting.network.name(p).chars().take(4 * NAME_WIDTH).collect();
    shorten(&printable(&start), NAME_WIDTH)
}

/// Puts each name below or above its chip, where there is room.
fn draw_captions(snapshot: &Snapshot, plan: &Plan, area: Rect, buffer: &mut Buffer) {
    let mut taken: Vec<_> = (0..plan.spots.len()).map(|p| plan.chip(p, area)).collect();
    for p in 0..plan.spots.len() {
        let (name, chip) = (name(snapshot, p), taken[p]);
        let width = name.width() as u16;
        let x = (chip.x + chip.width / 2).saturating_sub(width / 2);
        let places = [chip.y + 1, chip.y.saturating_sub(1)].map(|y| Rect::new(x, y, width, 1));
        let is_free = |place: &Rect| {
            let spaced = place.outer(Margin::new(1, 0));
            !taken.iter().any(|other| other.intersects(spaced))
        };
        if let Some(place) = places.map(|place| place.clamp(area)).into_iter().find(is_free) {
            Line::styled(name, Style::reset()).render(place, buffer);
            taken.push(place);
        }
    }
}

fn draw_edges(snapshot: &Snapshot, plan: &Plan, palette: Palette, area: Rect, buffer: &mut Buffer) {
    let (width, height) = (f64::from(area.width), f64::from(area.height));
    let centre = |p: usize| {
        let Position { x, y } = plan.spots[p];
        (f64::from(x) + f64::from(plan.width) / 2.0, height - f64::from(y) - 0.5)
    };
    let line = |a, b, colour| {
        let ((x1, y1), (x2, y2)) = (centre(a), centre(b));
        canvas::Line::new(x1, y1, x2, y2, palette.colour(colour))
    };
    let canvas = Canvas::default().x_bounds([0.0, width]).y_bounds([0.0, height]).paint(|canvas| {
        let edges = snapshot.setting.network.edges().filter(|&(a, b)| snapshot.links(a, b));
        edges.for_each(|(a, b)| canvas.draw(&line(a, b, EDGE)));
        for (p, mark) in snapshot.marks.iter().enumerate() {
            if let Some(parent) = mark.parent.filter(|&q| snapshot.links(p, q as usize)) {
                canvas.draw(&line(p, parent as usize, TREE_EDGE));
            }
        }
    });
    canvas.render(area, buffer);
    if palette == Palette::Plain {
        buffer.set_style(area, Style::new().dim());
    }
}
