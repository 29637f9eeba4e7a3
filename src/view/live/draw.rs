//! One frame: a headline, the graph, the figures beside or below it, a legend and the keys.

use std::time::Duration;

use ratatui::{
    buffer::Buffer,
    layout::{
        Constraint::{Fill, Length},
        Layout, Margin, Rect,
    },
    style::{Style, Stylize},
    text::{Line, Span},
    widgets::{Block, Borders, Padding, RenderDirection, Sparkline, Widget},
};

use super::{
    feed::{Snapshot, Trouble},
    keys::HELP,
    mark::{ERROR, Kind, MADE_UP, Palette, ROOT},
    nodes,
};
use crate::{
    audit::Phase,
    units::{count, counted, rate},
};

const PANEL_WIDTH: u16 = 30;
/// The least terminal that has the figures at the side.
const ROOMY: (u16, u16) = (72, 18);

pub(super) struct Picture<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) palette: Palette,
    pub(super) pace: Duration,
    pub(super) paused: bool,
}

impl Widget for Picture<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let roomy = area.width >= ROOMY.0 && area.height >= ROOMY.1;
        // As the terminal shrinks, the lines go one by one, and the nodes stay to the last.
        let from = |height| Length((area.height >= height).into());
        let figures = if roomy { Length(0) } else { from(4) };
        let [headline, middle, figures, legend, keys] =
            area.layout(&Layout::vertical([from(2), Fill(1), figures, from(8), from(3)]));
        let [graph, panel] = middle
            .layout(&Layout::horizontal([Fill(1), Length(if roomy { PANEL_WIDTH } else { 0 })]));

        let margin = u16::from(roomy);
        let graph = graph.inner(Margin::new(margin, margin));
        let sharing = nodes::draw(self.snapshot, self.palette, graph, buffer);
        self.headline().render(headline, buffer);
        self.figures().render(figures, buffer);
        self.panel(panel, buffer);
        self.legend(sharing).render(legend, buffer);
        let help = HELP.map(|(key, action)| [key.bold(), format!(" {action}   ").into()]);
        Line::from_iter(help.into_iter().flatten()).render(keys, buffer);
    }
}

impl Picture<'_> {
    fn headline(&self) -> Line<'static> {
        let Snapshot { algorithm, network, phase, silent, .. } = self.snapshot;
        let phase = match phase {
            Phase::Stabilizing => "stabilizing",
            Phase::Settling => "legitimate, settling",
            Phase::Recovered if *silent => "silent",
            Phase::Recovered => "legitimate",
        };
        let pace = match self.pace {
            _ if self.paused => "PAUSED".bold(),
            Duration::ZERO => "full speed".into(),
            pace => format!("{} a move", humantime::format_duration(pace)).into(),
        };
        let threads = counted(network.node_count() as u64, "thread");
        let what = format!("  {algorithm} on {threads}, D = {}", network.diameter());
        Line::from_iter([format!(" {phase} ").bold().reversed(), " ".into(), pace, what.dim()])
    }

    /// The rounds to stabilize, beside their bound.
    fn rounds(&self) -> String {
        let rounds = count(self.snapshot.rounds);
        match self.snapshot.round_bound {
            Some(bound) => format!("{rounds} of {} = {}", bound.formula, count(bound.limit)),
            None => rounds,
        }
    }

    fn figures(&self) -> Line<'static> {
        let Snapshot { now: Trouble { roots, errors, .. }, moves_per_second, .. } = *self.snapshot;
        let (rounds, speed) = (self.rounds(), rate(moves_per_second));
        format!("roots {roots}  errors {errors}  rounds {rounds}  moves/s {speed}").into()
    }

    fn panel(&self, area: Rect, buffer: &mut Buffer) {
        let snapshot = self.snapshot;
        let block = Block::new().borders(Borders::LEFT).padding(Padding::new(1, 1, 1, 0));
        let inner = block.inner(area);
        block.border_style(Style::new().dim()).render(area, buffer);
        let row = |name: &'static str, value: String, area: Rect, buffer: &mut Buffer| {
            Line::from(name).render(area, buffer);
            Line::from(value.bold()).right_aligned().render(area, buffer);
        };

        let [rounds, gauge, moves, speed, faults, _, charts] =
            inner.layout(&Layout::vertical([1, 1, 1, 1, 1, 1, u16::MAX].map(Length)));
        row("rounds", self.rounds(), rounds, buffer);
        if let Some(bound) = snapshot.round_bound {
            let width = u64::from(gauge.width);
            let used = (snapshot.rounds * width).div_ceil(bound.limit.max(1)).min(width);
            let bar = ["━".repeat(used as usize).bold(), "┄".repeat((width - used) as usize).dim()];
            Line::from_iter(bar).render(gauge, buffer);
        }
        row("moves", count(snapshot.moves), moves, buffer);
        row("moves/s", rate(snapshot.moves_per_second), speed, buffer);
        row("faults", count(snapshot.faults), faults, buffer);

        type Chart = (&'static str, u8, fn(&Trouble) -> u64);
        let all: [Chart; 3] = [
            ("roots", ROOT, |trouble| trouble.roots),
            ("errors", ERROR, |trouble| trouble.errors),
            ("with a made-up leader", MADE_UP, |trouble| trouble.misled),
        ];
        let shown = &all[..if self.has_leaders() { 3 } else { 2 }];
        let height = (charts.height / shown.len() as u16).min(7);
        let areas = Layout::vertical(shown.iter().map(|_| Length(height))).split(charts);
        for (&(name, colour, figure), area) in shown.iter().zip(areas.iter()) {
            let [title, chart] = area.layout(&Layout::vertical([Length(1), Fill(1)]));
            row(name, count(figure(&snapshot.now)), title, buffer);
            let recent = snapshot.history.iter().rev().take(chart.width.into()).map(figure);
            let sparkline = Sparkline::default().data(recent).fg(self.palette.colour(colour));
            sparkline.direction(RenderDirection::RightToLeft).render(chart, buffer);
        }
    }

    fn has_leaders(&self) -> bool {
        self.snapshot.marks[0].belief.is_some()
    }

    fn legend(&self, sharing: usize) -> Line<'static> {
        let calm: &[Kind] = match self.has_leaders() {
            true => &[Kind::MadeUp, Kind::Rival, Kind::Winner],
            false => &[Kind::Climbing, Kind::Ticking],
        };
        let crowded = (sharing > 1).then(|| format!("worst of up to {sharing} nodes: ").bold());
        let entries = [Kind::Root, Kind::Error].iter().chain(calm).flat_map(|&kind| {
            let (sign, style) = self.palette.node(kind, 0);
            [Span::styled(sign.to_string(), style), format!(" {}  ", kind.name()).into()]
        });
        crowded.into_iter().chain(entries).collect()
    }
}
