//! Draws a plot: a legend, panels that share their y axis, and a caption.

use std::{collections::BTreeMap, io};

use plotters::{element::DashedPathElement, prelude::*};
use unicode_width::UnicodeWidthStr;

use super::{
    axis::Axis,
    style::{
        Area, CHARACTER_WIDTH, Drawn, FONT, GREY, INK, LINE_HEIGHT, colour, draw_marker, font,
    },
};

/// Panels are drawn in this order, so that the second number tends to be a column.
type Panel = (usize, usize);

/// One quantity against another. Samples at one x of one series become a median and a bar.
pub(crate) struct Plot {
    pub(crate) x: &'static str,
    pub(crate) y: &'static str,
    pub(crate) panels: BTreeMap<Panel, String>,
    pub(crate) series: Vec<String>,
    /// What the legend calls the samples' limits.
    pub(crate) bound: Option<String>,
    pub(crate) samples: Vec<Sample>,
    pub(crate) caption: String,
}

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) panel: Panel,
    pub(crate) series: usize,
    pub(crate) x: f64,
    pub(crate) y: f64,
    /// A bound on y at this x.
    pub(crate) limit: Option<f64>,
    /// Whether a line joins it to the others of its series.
    pub(crate) joined: bool,
}

impl Plot {
    pub(crate) fn svg(&self) -> io::Result<String> {
        draw(self)
    }
}

fn draw(plot: &Plot) -> io::Result<String> {
    let panels = plot.panels.len();
    let columns = if panels == 4 { 2 } else { panels.min(3) };
    let (panel_width, panel_height) = [(620, 400), (440, 330), (350, 300)][columns - 1];
    let (width, rows) = (panel_width * columns as i32, panels.div_ceil(columns));

    let entries = plot.series.iter().enumerate().map(|(series, name)| (Some(series), name));
    let entries = entries.filter(|(_, name)| plot.series.len() > 1 || !name.is_empty());
    let (mut legend, mut x, mut y) = (Vec::new(), 76, 20);
    for (series, name) in entries.chain(plot.bound.iter().map(|name| (None, name))) {
        let name = if name.is_empty() { "default" } else { name };
        let length = 52 + CHARACTER_WIDTH * name.width() as i32;
        if x + length > width && x > 76 {
            (x, y) = (76, y + LINE_HEIGHT);
        }
        legend.push((series, name, (x, y)));
        x += length;
    }
    let top = if legend.is_empty() { 8 } else { y + LINE_HEIGHT / 2 };
    let bottom = top + panel_height * rows as i32;

    let mut svg = String::new();
    let size = (width as u32, (bottom + LINE_HEIGHT + 4) as u32);
    let paint = |page: Area| -> Drawn {
        page.fill(&WHITE)?;
        legend.iter().try_for_each(|&(series, name, at)| draw_entry(&page, series, name, at))?;
        let body = page.margin(top, size.1 as i32 - bottom, 0, 0);
        let bounds = plot.samples.iter().filter_map(|sample| sample.limit);
        let y = Axis::new(plot.samples.iter().map(|sample| sample.y).chain(bounds));
        for (&panel, area) in plot.panels.keys().zip(&body.split_evenly((rows, columns))) {
            draw_panel(plot, panel, &y, area)?;
        }
        page.draw_text(&plot.caption, &font(15, &GREY), (76, bottom + LINE_HEIGHT / 2))?;
        page.present()
    };
    paint(SVGBackend::with_string(&mut svg, size).into_drawing_area()).map_err(io::Error::other)?;
    Ok(svg)
}

/// `None` is the bound.
fn draw_entry(page: &Area, series: Option<usize>, name: &str, (x, y): (i32, i32)) -> Drawn {
    let line = [(x, y), (x + 28, y)];
    match series {
        Some(series) => {
            page.draw(&PathElement::new(line, colour(series).stroke_width(2)))?;
            draw_marker(page, series, (x + 14, y))?;
        }
        None => page.draw(&DashedPathElement::new(line, 7, 4, INK.stroke_width(2)))?,
    }
    page.draw_text(name, &font(17, &INK), (x + 34, y))
}

fn draw_panel(plot: &Plot, panel: Panel, y: &Axis, area: &Area) -> Drawn {
    let mut samples: Vec<_> = plot.samples.iter().filter(|sample| sample.panel == panel).collect();
    samples.sort_by(|a, b| {
        a.series.cmp(&b.series).then(a.x.total_cmp(&b.x)).then(a.y.total_cmp(&b.y))
    });
    let x = Axis::new(samples.iter().map(|sample| sample.x));
    let title = |name: &str, axis: &Axis| {
        format!("{name}{}", if axis.is_logarithmic { " (log scale)" } else { "" })
    };
    let mut chart = ChartBuilder::on(area)
        .margin_top(32)
        .margin_right(18)
        .margin_left(8)
        .x_label_area_size(46)
        .y_label_area_size(66)
        .build_cartesian_2d(x.clone(), y.clone())?;
    area.draw_text(&plot.panels[&panel], &font(18, &INK), (76, 19))?;
    chart
        .configure_mesh()
        .bold_line_style(RGBColor(0xe8, 0xe8, 0xe8))
        .axis_style(GREY)
        .label_style((FONT, 15, &INK))
        .axis_desc_style((FONT, 17, &INK))
        .x_desc(title(plot.x, &x))
        .y_desc(title(plot.y, y))
        .draw()?;

    let (left, top) = area.get_base_pixel();
    let pixel = |point: (f64, f64)| {
        let (x, y) = chart.backend_coord(&point);
        (x - left, y - top)
    };

    // The first series goes on top.
    for line in samples.chunk_by(|a, b| a.series == b.series).rev() {
        let Sample { series, joined, .. } = *line[0];
        // Series stand a little apart, or their bars would hide each other.
        let aside = (2 * series as i32 + 1 - plot.series.len() as i32) * 6
            / plot.series.len().max(4) as i32;
        let spreads = line.chunk_by(|a, b| a.x == b.x).map(|runs| {
            let median = (runs[(runs.len() - 1) / 2].y + runs[runs.len() / 2].y) / 2.0;
            [runs[0].y, median, runs[runs.len() - 1].y]
                .map(|y| pixel((runs[0].x, y)))
                .map(|(x, y)| (x + aside, y))
        });
        let spreads: Vec<_> = spreads.collect();
        if joined {
            let medians: Vec<_> = spreads.iter().map(|&[_, median, _]| median).collect();
            area.draw(&PathElement::new(medians, colour(series).stroke_width(2)))?;
        }
        for [(x, low), median, (_, high)] in spreads {
            let bar =
                [(x - 3, low), (x + 3, low), (x, low), (x, high), (x - 3, high), (x + 3, high)];
            area.draw(&PathElement::new(bar, colour(series)))?;
            draw_marker(area, series, median)?;
        }
    }

    // The bound goes last, since a series may lie on it.
    let mut bound: Vec<_> = samples.iter().filter_map(|s| Some((s.x, s.limit?))).collect();
    bound.sort_by(|a, b| a.0.total_cmp(&b.0));
    bound.dedup();
    // Where a panel has one x, a stub stands for the line.
    let mut dashes: Vec<_> = bound.into_iter().map(pixel).collect();
    if let [(x, y)] = dashes[..] {
        dashes = vec![(x - 14, y), (x + 14, y)];
    }
    area.draw(&DashedPathElement::new(dashes, 7, 4, INK.stroke_width(2)))
}
