//! Draws one quantity against another: a title, a legend, panels and a caption.

use std::{collections::BTreeMap, io};

use plotters::{element::DashedPathElement, prelude::*};
use unicode_width::UnicodeWidthStr;

use super::{
    axis::{Axis, is_wide},
    style::{
        Area, CHARACTER_WIDTH, Drawn, FAINT, FONT, GREY, INK, LINE_HEIGHT, MARGIN, colour,
        draw_marker, font, page,
    },
};
use crate::summary::comparison::median;

/// All its axes are of one kind: logarithmic if some values span orders of magnitude.
pub(crate) struct Plot {
    pub(crate) title: String,
    pub(crate) x: &'static str,
    /// In this order, row by row.
    pub(crate) panels: BTreeMap<(usize, usize), Panel>,
    /// Whether the panels' keys are their rows and columns.
    pub(crate) is_grid: bool,
    pub(crate) series: Vec<String>,
    /// What the legend calls dashed lines.
    pub(crate) dashed: Option<String>,
    pub(crate) caption: Vec<String>,
}

pub(crate) struct Panel {
    pub(crate) title: String,
    /// Panels with the same share their axis.
    pub(crate) y: &'static str,
    pub(crate) samples: Vec<Sample>,
    /// Whether lines join a series' points.
    pub(crate) joined: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) line: Curve,
    pub(crate) x: f64,
    pub(crate) y: f64,
}

/// What becomes of the samples at one x. The first kinds and series are drawn on top.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Curve {
    /// A dashed line through the greatest.
    Bound,
    /// The median of a series, with a bar from least to greatest.
    Median(usize),
    /// The greatest of a series, dashed.
    Worst(usize),
}

impl Plot {
    pub(crate) fn svg(&self) -> io::Result<String> {
        let keys = || self.panels.keys().copied();
        let columns = match self.panels.len() {
            _ if self.is_grid => keys().map(|(_, column)| column + 1).max().unwrap_or(1),
            4 => 2,
            panels => panels.clamp(1, 3),
        };
        let cell = |(i, (row, column))| if self.is_grid { row * columns + column } else { i };
        let cells: Vec<_> = keys().enumerate().map(cell).collect();
        let rows = cells.last().map_or(1, |last| last / columns + 1);
        let (panel_width, panel_height) = [(620, 400), (440, 330), (350, 300)][columns.min(3) - 1];
        let width = panel_width * columns as i32;

        let legend = self.legend(width);
        let top = legend.last().map_or(LINE_HEIGHT, |&(.., (_, y))| y) + LINE_HEIGHT / 2;
        let bottom = top + panel_height * rows as i32;
        let height = bottom + LINE_HEIGHT * self.caption.len() as i32 + 4;
        let ys = |name| {
            let alike = self.panels.values().filter(move |panel| panel.y == name);
            alike.flat_map(|panel| &panel.samples).map(|sample| sample.y)
        };
        let is_logarithmic =
            self.panels.values().any(|panel| is_wide(panel.xs()) || is_wide(ys(panel.y)));
        page(&self.title, (width, height), |page| {
            legend.iter().try_for_each(|&(line, name, at)| draw_entry(page, line, name, at))?;
            let areas = page.margin(top, height - bottom, 0, 0).split_evenly((rows, columns));
            for (panel, &cell) in self.panels.values().zip(&cells) {
                let axes =
                    [Axis::new(panel.xs(), is_logarithmic), Axis::new(ys(panel.y), is_logarithmic)];
                self.draw_panel(panel, axes, &areas[cell])?;
            }
            let mut lines =
                self.caption.iter().zip((bottom + LINE_HEIGHT / 2..).step_by(LINE_HEIGHT as usize));
            lines.try_for_each(|(line, y)| page.draw_text(line, &font(15, &GREY), (MARGIN, y)))
        })
    }

    /// Each entry and its place.
    fn legend(&self, width: i32) -> Vec<(Curve, &str, (i32, i32))> {
        let entries = self.series.iter().enumerate().map(|(i, name)| (Curve::Median(i), name));
        let entries = entries.filter(|(_, name)| self.series.len() > 1 || !name.is_empty());
        let (mut legend, mut x, mut y) = (Vec::new(), MARGIN, 54);
        for (line, name) in entries.chain(self.dashed.iter().map(|name| (Curve::Bound, name))) {
            let name = if name.is_empty() { "default" } else { name };
            let length = 52 + CHARACTER_WIDTH * name.width() as i32;
            if x + length > width && x > MARGIN {
                (x, y) = (MARGIN, y + LINE_HEIGHT);
            }
            legend.push((line, name, (x, y)));
            x += length;
        }
        legend
    }

    fn draw_panel(&self, panel: &Panel, [x, y]: [Axis; 2], area: &Area) -> Drawn {
        let scale = if x.is_logarithmic { " (log scale)" } else { "" };
        let mut chart = ChartBuilder::on(area)
            .margin_top(32)
            .margin_right(18)
            .margin_left(8)
            .x_label_area_size(46)
            .y_label_area_size(66)
            .build_cartesian_2d(x, y)?;
        area.draw_text(&panel.title, &font(18, &INK), (76, 19))?;
        chart
            .configure_mesh()
            .bold_line_style(FAINT)
            .axis_style(GREY)
            .label_style((FONT, 15, &INK))
            .axis_desc_style((FONT, 17, &INK))
            .x_desc(format!("{}{scale}", self.x))
            .y_desc(format!("{}{scale}", panel.y))
            .draw()?;

        let (left, top) = area.get_base_pixel();
        let mut samples = panel.samples.clone();
        samples.sort_by(|a, b| {
            a.line.cmp(&b.line).then(a.x.total_cmp(&b.x)).then(a.y.total_cmp(&b.y))
        });
        for samples in samples.chunk_by(|a, b| a.line == b.line).rev() {
            let line = samples[0].line;
            // Series stand a little apart, or their bars would hide each other.
            let all = self.series.len() as i32;
            let aside = match line {
                Curve::Median(i) | Curve::Worst(i) => (2 * i as i32 + 1 - all) * 6 / all.max(4),
                Curve::Bound => 0,
            };
            let spreads = samples.chunk_by(|a, b| a.x == b.x).map(|runs| {
                let median = median(runs.iter().map(|run| run.y)).unwrap_or_default();
                [runs[0].y, median, runs[runs.len() - 1].y]
                    .map(|y| chart.backend_coord(&(runs[0].x, y)))
                    .map(|(x, y)| (x - left + aside, y - top))
            });
            draw_line(area, line, &Vec::from_iter(spreads), panel.joined)?;
        }
        Ok(())
    }
}

impl Panel {
    fn xs(&self) -> impl Iterator<Item = f64> + Clone {
        self.samples.iter().map(|sample| sample.x)
    }
}

fn draw_entry(page: &Area, line: Curve, name: &str, (x, y): (i32, i32)) -> Drawn {
    let ends = [(x, y), (x + 28, y)];
    match line {
        Curve::Median(series) => {
            page.draw(&PathElement::new(ends, colour(series).stroke_width(2)))?;
            draw_marker(page, series, (x + 14, y))?;
        }
        _ => page.draw(&DashedPathElement::new(ends, 7, 4, INK.stroke_width(2)))?,
    }
    page.draw_text(name, &font(17, &INK), (x + 34, y))
}

/// `spreads` has the pixels of the least, the median and the greatest at each x.
fn draw_line(area: &Area, line: Curve, spreads: &[[(i32, i32); 3]], joined: bool) -> Drawn {
    let dashed = |colour: RGBColor| {
        let mut points: Vec<_> = spreads.iter().map(|&[.., greatest]| greatest).collect();
        // Where a panel has one x, a stub stands for the line.
        if let [(x, y)] = points[..] {
            points = vec![(x - 14, y), (x + 14, y)];
        }
        area.draw(&DashedPathElement::new(points, 7, 4, colour.stroke_width(2)))
    };
    let series = match line {
        Curve::Bound => return dashed(INK),
        Curve::Worst(series) => return dashed(colour(series)),
        Curve::Median(series) => series,
    };
    if joined {
        let medians: Vec<_> = spreads.iter().map(|&[_, median, _]| median).collect();
        area.draw(&PathElement::new(medians, colour(series).stroke_width(2)))?;
    }
    spreads.iter().try_for_each(|&[(x, low), median, (_, high)]| {
        let bar = [(x - 3, low), (x + 3, low), (x, low), (x, high), (x - 3, high), (x + 3, high)];
        area.draw(&PathElement::new(bar, colour(series)))?;
        draw_marker(area, series, median)
    })
}
