//! Draws a comparison: a row for each figure, with its runs, its ratio and the ratio's interval.

use std::io;

use plotters::{
    coord::ranged1d::{Ranged, ValueFormatter},
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{
    axis::Axis,
    style::{Area, Drawn, FAINT, GREY, INK, LINE_HEIGHT, MARGIN, colour, font, page},
};
use crate::{
    summary::comparison::{Comparison, Contrast},
    text::printable,
};

const WIDTH: i32 = 1000;
const ROW_HEIGHT: i32 = 38;
const AXIS_LEFT: i32 = 330;
const AXIS_RIGHT: i32 = 780;

pub(crate) fn ratios(comparison: &Comparison) -> io::Result<String> {
    let marks = comparison.comparisons.iter().flat_map(|contrast| {
        let runs = [0, 1].into_iter().flat_map(|side| runs(comparison, contrast, side));
        runs.chain(contrast.ratio)
    });
    // An interval may run off the axis: a wide one would squeeze all else.
    let axis = Axis::new(Vec::from_iter(marks.chain([1.0])).into_iter(), true);
    let rows = comparison.comparisons.len() + comparison.by_pair().count();
    let (top, bottom) = (2 * LINE_HEIGHT, 2 * LINE_HEIGHT + ROW_HEIGHT * rows as i32);
    let title = match comparison.differs {
        _ if rows == 0 => "Nothing to compare",
        true => "B against A: they differ",
        false => "B against A: no difference seen",
    };
    page(title, (WIDTH, bottom + 4 * LINE_HEIGHT), |page| {
        let centred = font(15, &INK).pos(Pos::new(HPos::Center, VPos::Center));
        for tick in &axis.ticks {
            let label = format!("{}×", Axis::format(tick));
            page.draw_text(
                &label,
                &centred,
                (axis.map(tick, (AXIS_LEFT, AXIS_RIGHT)), bottom + LINE_HEIGHT / 2),
            )?;
        }
        let mut middles = (top + ROW_HEIGHT / 2..).step_by(ROW_HEIGHT as usize);
        for pair in comparison.by_pair() {
            let [a, b] = pair[0].series.map(|i| printable(&comparison.series[i].name));
            let at = (MARGIN, middles.next().unwrap_or_default());
            page.draw_text(&format!("A = {a}, B = {b}"), &font(18, &INK), at)?;
            let mut rows = pair.iter().zip(&mut middles);
            rows.try_for_each(|(contrast, y)| draw_row(page, comparison, contrast, &axis, y))?;
        }
        let caption = [
            "Dots are runs over A's median, on a log scale: A's above in grey, B's below in blue.",
            "Bars are the ratios B/A with their intervals, which all hold together 19 times in 20. One may run off the axis.",
        ];
        caption.into_iter().zip(2..).try_for_each(|(line, i)| {
            page.draw_text(line, &font(15, &GREY), (MARGIN, bottom + i * LINE_HEIGHT))
        })
    })
}

/// The runs of the baseline (0) or the other (1), over the baseline's median, if there is a ratio.
fn runs(comparison: &Comparison, contrast: &Contrast, side: usize) -> impl Iterator<Item = f64> {
    let values = comparison.series[contrast.series[side]].values(contrast.figure);
    values.map(|value| value / contrast.medians[0]).filter(|_| contrast.ratio.is_some())
}

fn draw_row(
    page: &Area,
    comparison: &Comparison,
    contrast: &Contrast,
    axis: &Axis,
    y: i32,
) -> Drawn {
    let x = |ratio: f64| axis.map(&ratio, (AXIS_LEFT, AXIS_RIGHT));
    let rule = |x| [(x, y - ROW_HEIGHT / 2), (x, y + ROW_HEIGHT / 2)];
    axis.ticks.iter().try_for_each(|&tick| page.draw(&PathElement::new(rule(x(tick)), FAINT)))?;
    page.draw(&PathElement::new(rule(x(1.0)), GREY))?;

    let ink = if contrast.differs { colour(1) } else { INK };
    let medians = contrast.medians.map(|median| contrast.figure.show(median)).join(" → ");
    page.draw_text(contrast.figure.label(), &font(17, &INK), (MARGIN, y))?;
    page.draw_text(&medians, &font(15, &GREY), (180, y))?;
    page.draw_text(&contrast.verdict(), &font(16, &ink), (AXIS_RIGHT + 14, y))?;
    for (side, (above, colour)) in [(8, GREY), (-8, colour(0))].into_iter().enumerate() {
        let mut dots = runs(comparison, contrast, side).map(|ratio| (x(ratio), y - above));
        dots.try_for_each(|at| page.draw(&Circle::new(at, 3, colour.mix(0.4).filled())))?;
    }
    if let Some((ratio, ends)) = contrast.ratio.zip(contrast.interval) {
        page.draw(&PathElement::new(ends.map(|end| (x(end), y)), ink.stroke_width(2)))?;
        page.draw(&Circle::new((x(ratio), y), 4, ink.filled()))?;
    }
    Ok(())
}
