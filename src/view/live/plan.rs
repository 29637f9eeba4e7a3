//! Where each node goes in an area of the terminal, and how much is said of it.

use ratatui::layout::{Position, Rect, Size};

/// How much a node's chip says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Detail {
    /// For a grid; a map has its names beside the chips.
    Name,
    State,
    /// The clock, and the leader if there is one.
    Clock,
    Sign,
}

#[derive(Debug)]
pub(super) struct Plan {
    /// The left end of each chip. Crowded chips share a spot.
    pub(super) spots: Vec<Position>,
    pub(super) detail: Detail,
    pub(super) width: u16,
    /// Whether the spots follow the graph's own positions, each a chip's own.
    pub(super) is_map: bool,
}

impl Plan {
    /// The most telling plan for `count` chips in `room`, which is not empty. `widths` go from the
    /// widest chip to the narrowest. The positions of real places are kept however crowded.
    pub(super) fn new(
        count: usize,
        positions: Option<&[[f64; 2]]>,
        are_places: bool,
        widths: &[(Detail, u16)],
        room: Size,
    ) -> Self {
        let widths = || widths.iter().copied().filter(|&(_, width)| width <= room.width);
        let cells = usize::from(room.width) * usize::from(room.height);
        let map = positions.and_then(|positions| {
            let mut nameless = widths().filter(|&(detail, _)| detail != Detail::Name);
            let roomy = nameless.find_map(|(detail, width)| {
                let spots = project(positions, width, room);
                let apart = covered(&spots, width, room) == count * usize::from(width);
                apart.then_some(Self { spots, detail, width, is_map: true })
            });
            roomy.or_else(|| {
                // A crowded map still shows the shape, unless it hides most of what a grid shows.
                let spots = project(positions, 1, room);
                let telling = are_places || 2 * covered(&spots, 1, room) >= count.min(cells);
                telling.then_some(Self { spots, detail: Detail::Sign, width: 1, is_map: false })
            })
        });
        map.unwrap_or_else(|| {
            let fits = |&(detail, width): &(Detail, u16)| {
                usize::from(room.width / stride(detail, width)) * usize::from(room.height) >= count
            };
            let (detail, width) = widths().find(fits).unwrap_or((Detail::Sign, 1));
            Self { spots: grid(count, stride(detail, width), room), detail, width, is_map: false }
        })
    }

    /// The cells of chip `i`, when the room is `area`.
    pub(super) fn chip(&self, i: usize, area: Rect) -> Rect {
        Rect::new(area.x + self.spots[i].x, area.y + self.spots[i].y, self.width, 1)
    }
}

/// Chips with text keep a column apart.
fn stride(detail: Detail, width: u16) -> u16 {
    width + u16::from(detail != Detail::Sign)
}

/// Row by row, in a block of about the room's shape.
fn grid(count: usize, stride: u16, room: Size) -> Vec<Position> {
    let (most_columns, most_rows) = (usize::from(room.width / stride), usize::from(room.height));
    let per_spot = count.div_ceil(most_columns * most_rows);
    let spots = count.div_ceil(per_spot);
    let columns = (spots * most_columns / most_rows).isqrt().max(spots.div_ceil(most_rows));
    let columns = columns.min(most_columns);
    let left = (room.width - columns as u16 * stride) / 2;
    let top = (room.height - spots.div_ceil(columns) as u16) / 2;
    let at = |i: usize| ((i % columns) as u16 * stride + left, (i / columns) as u16 + top).into();
    (0..count).map(|i| at(i / per_spot)).collect()
}

/// Scales the positions into the room, centred and not much stretched.
fn project(positions: &[[f64; 2]], width: u16, room: Size) -> Vec<Position> {
    let free = [room.width - width, room.height - 1].map(f64::from);
    let along = |axis: usize| positions.iter().map(move |position| position[axis]);
    let least = [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min));
    let span = [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max) - least[axis]);
    let [across, down] = [0, 1].map(|axis| (free[axis] / span[axis]).min(f64::MAX));
    // A cell is twice as tall as it is wide, and wide chips need more still.
    let mut scale = [across.min(down * f64::from(width + 1).max(3.0)), down.min(across.max(1.0))];
    if positions.iter().flatten().all(|value| value.fract() == 0.0) {
        // Whole steps keep a lattice even.
        scale = scale.map(|scale| if scale >= 1.0 { scale.floor() } else { scale });
    }
    let place = |position: &[f64; 2], axis: usize| {
        let margin = ((free[axis] - span[axis] * scale[axis]) / 2.0).floor().max(0.0);
        (margin + (position[axis] - least[axis]) * scale[axis]).round().min(free[axis]) as u16
    };
    positions.iter().map(|at| Position::new(place(at, 0), room.height - 1 - place(at, 1))).collect()
}

/// How many cells lie under some chip.
fn covered(spots: &[Position], width: u16, room: Size) -> usize {
    let mut taken = vec![false; usize::from(room.width) * usize::from(room.height)];
    for spot in spots {
        let first = usize::from(spot.y) * usize::from(room.width) + usize::from(spot.x);
        taken[first..][..width.into()].fill(true);
    }
    taken.into_iter().filter(|&taken| taken).count()
}
