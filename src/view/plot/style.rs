//! The colours, markers and lettering that all plots share.

use std::{f64::consts::TAU, io};

use plotters::{
    coord::Shift,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

/// More series than this cannot be told apart.
pub(crate) const MOST_SERIES: usize = 10;
/// Okabe and Ito's colours, which the colour-blind can tell apart, and three more. Each series
/// has a marker of its own too, for print.
const COLOURS: [u32; MOST_SERIES] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x882255, 0x999933,
    0x888888,
];
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub(super) const GREY: RGBColor = RGBColor(0x66, 0x66, 0x66);
pub(super) const FONT: &str = "Helvetica, Arial, sans-serif";
pub(super) const FAINT: RGBColor = RGBColor(0xe8, 0xe8, 0xe8);
pub(super) const MARGIN: i32 = 24;
pub(super) const LINE_HEIGHT: i32 = 24;
/// There are no fonts to measure with, so this is a generous guess.
pub(super) const CHARACTER_WIDTH: i32 = 8;

pub(super) fn font(size: u32, colour: &RGBColor) -> TextStyle<'static> {
    (FONT, size).into_font().color(colour).pos(Pos::new(HPos::Left, VPos::Center))
}

pub(super) fn colour(series: usize) -> RGBColor {
    let [_, red, green, blue] = COLOURS[series % COLOURS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

/// A disc, a square, a triangle, a diamond or a wedge; hollow the second time round.
pub(super) fn draw_marker(area: &Area, series: usize, (x, y): (i32, i32)) -> Drawn {
    let shapes = [(0, 0.0), (4, 0.125), (3, 0.75), (4, 0.0), (3, 0.25)];
    let (corners, turn) = shapes[series % shapes.len()];
    let fill = if series < shapes.len() { colour(series) } else { WHITE };
    for (radius, colour) in [(5.5, colour(series)), (3.0, fill)] {
        let corner = |i| {
            let (sin, cos) = (TAU * (turn + f64::from(i) / f64::from(corners))).sin_cos();
            (x + (radius * cos).round() as i32, y + (radius * sin).round() as i32)
        };
        match corners {
            0 => area.draw(&Circle::new((x, y), radius as i32 - 1, colour.filled()))?,
            _ => area.draw(&Polygon::new((0..corners).map(corner).collect::<Vec<_>>(), colour))?,
        }
        if colour == fill {
            break;
        }
    }
    Ok(())
}

/// Paints a white page with a title, and gives it as SVG.
pub(super) fn page(
    title: &str,
    (width, height): (i32, i32),
    paint: impl FnOnce(&Area) -> Drawn,
) -> io::Result<String> {
    let mut svg = String::new();
    let draw = |page: Area| {
        page.fill(&WHITE)?;
        page.draw_text(title, &font(22, &INK), (MARGIN, LINE_HEIGHT))?;
        paint(&page)?;
        page.present()
    };
    let backend = SVGBackend::with_string(&mut svg, (width as u32, height as u32));
    draw(backend.into_drawing_area()).map_err(io::Error::other)?;
    Ok(svg)
}
