//! One frame: a headline, the graph, the figures beside or below it, a legend and the keys.

use std::time::Duration;

use ratatui::{
    buffer::Buffer,
    layout::{
        Constraint::{Fill, Length},
        Layout, Margin, Rect, Size,
    },
    style::{Style, Stylize},
    text::{Line, Span},
    widgets::{Block, Borders, Padding, RenderDirection, Sparkline, Widget},
};

use super::{
    feed::Snapshot,
    keys::HELP,
    mark::{ENABLED, ERROR, Kind, MADE_UP, Palette, ROOT},
    nodes,
};
use crate::{
    units::{count, counted, rate},
    view::scene::{Counts, Progress, Setting},
};

const PANEL_WIDTH: u16 = 30;
/// The least terminal that has the figures at the side.
const ROOMY: Size = Size::new(72, 18);

/// A name, a colour, and the count that is charted.
type Chart = (&'static str, u8, fn(&Counts) -> u64);

pub(super) struct Picture<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) palette: Palette,
    pub(super) pace: Duration,
    pub(super) paused: bool,
}

impl Widget for Picture<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let roomy = area.width >= ROOMY.width && area.height >= ROOMY.height;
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
        self.headline(sharing).render(headline, buffer);
        self.figures().render(figures, buffer);
        self.panel(panel, buffer);
        self.legend().render(legend, buffer);
        let help = HELP.map(|(key, action)| [key.bold(), format!(" {action}   ").into()]);
        Line::from_iter(help.into_iter().flatten()).render(keys, buffer);
    }
}

impl Picture<'_> {
    fn headline(&self, sharing: usize) -> Line<'static> {
        let Setting { algorithm, network, ids, .. } = &*self.snapshot.setting;
        let phase = match self.snapshot.now.progress {
            Progress::Stabilizing => "stabilizing",
            Progress::Legitimate if ids.is_empty() => "legitimate",
            Progress::Legitimate => "legitimate, settling",
            Progress::Settled => "settled",
            Progress::Silent => "silent",
        };
        let pace = match self.pace {
            _ if self.paused => "PAUSED".bold(),
            Duration::ZERO => "full speed".into(),
            pace => format!("{} a move", humantime::format_duration(pace)).into(),
        };
        let threads = counted(network.node_count() as u64, "thread");
        let crowded =
            if sharing > 1 { format!(", worst of ≤{sharing} a cell") } else { String::new() };
        let what = format!("  {algorithm} on {threads}{crowded}");
        Line::from_iter([format!(" {phase} ").bold().reversed(), " ".into(), pace, what.dim()])
    }

    /// The rounds to stabilize, beside their bound.
    fn rounds(&self) -> String {
        let rounds = count(self.snapshot.rounds);
        match self.snapshot.setting.round_bound {
            Some(bound) => format!("{rounds} of {} = {}", bound.formula, count(bound.limit)),
            None => rounds,
        }
    }

    /// The winner's name, and how many follow it so far.
    fn leader(&self) -> Option<(String, String)> {
        let Snapshot { setting, followers, .. } = self.snapshot;
        let [followers, n] = [*followers, setting.network.node_count()].map(|n| count(n as u64));
        Some((nodes::name(self.snapshot, setting.winner?), format!("{followers} of {n}")))
    }

    /// The counts that mean something for this algorithm.
    fn charts(&self) -> Vec<Chart> {
        let Snapshot { setting, peak, .. } = self.snapshot;
        let is_unison = setting.period.is_some();
        let all: [(bool, Chart); 4] = [
            (is_unison || peak.roots > 0, ("error roots", ROOT, |counts| counts.roots)),
            (is_unison || peak.errors > 0, ("in error", ERROR, |counts| counts.errors)),
            (setting.winner.is_some(), ("follow a made-up id", MADE_UP, |counts| counts.misled)),
            (!is_unison, ("can move", ENABLED, |counts| counts.enabled)),
        ];
        all.into_iter().filter_map(|(shown, chart)| shown.then_some(chart)).collect()
    }

    fn figures(&self) -> Line<'static> {
        let leader =
            self.leader().map(|(name, followers)| format!("leader {name} ({followers})  "));
        let (rounds, speed) = (self.rounds(), rate(self.snapshot.moves_per_second));
        let counts = self.charts().into_iter().take(2);
        let counts =
            counts.map(|(name, _, figure)| format!("{name} {}  ", figure(&self.snapshot.counts)));
        leader
            .into_iter()
            .chain(counts)
            .chain([format!("rounds {rounds}  moves/s {speed}")])
            .collect()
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

        let elects = u16::from(snapshot.setting.winner.is_some());
        let heights = [elects, elects, 1, 1, 1, 1, 1, 1, u16::MAX];
        let [leader, following, rounds, gauge, moves, speed, faults, _, charts] =
            inner.layout(&Layout::vertical(heights.map(Length)));
        if let Some((name, followers)) = self.leader() {
            row("leader", name, leader, buffer);
            row("followed by", followers, following, buffer);
        }
        row("rounds", self.rounds(), rounds, buffer);
        if let Some(bound) = snapshot.setting.round_bound {
            let width = u64::from(gauge.width);
            let used = (snapshot.rounds * width).div_ceil(bound.limit.max(1)).min(width);
            let bar = ["━".repeat(used as usize).bold(), "┄".repeat((width - used) as usize).dim()];
            Line::from_iter(bar).render(gauge, buffer);
        }
        row("moves", count(snapshot.now.moves), moves, buffer);
        row("moves/s", rate(snapshot.moves_per_second), speed, buffer);
        row("faults injected", count(snapshot.now.faults), faults, buffer);

        let shown = self.charts();
        let height = (charts.height / shown.len() as u16).min(7);
        let areas = Layout::vertical(shown.iter().map(|_| Length(height))).split(charts);
        for (&(name, colour, figure), area) in shown.iter().zip(areas.iter()) {
            let [title, chart] = area.layout(&Layout::vertical([Length(1), Fill(1)]));
            row(name, count(figure(&snapshot.counts)), title, buffer);
            let recent = snapshot.history.iter().rev().take(chart.width.into()).map(figure);
            let sparkline = Sparkline::default().data(recent).fg(self.palette.colour(colour));
            sparkline.direction(RenderDirection::RightToLeft).render(chart, buffer);
        }
    }

    fn legend(&self) -> Line<'static> {
        let Snapshot { setting, peak, .. } = self.snapshot;
        let is_unison = setting.period.is_some();
        let trouble = [(peak.roots, Kind::Root), (peak.errors, Kind::Error)].into_iter();
        let trouble = trouble.filter(|&(peak, _)| is_unison || peak > 0).map(|(_, kind)| kind);
        let calm: &[Kind] = match setting.winner {
            Some(_) => &[Kind::MadeUp, Kind::Rival, Kind::Leader, Kind::Winner],
            None if is_unison => &[Kind::Climbing, Kind::Ticking],
            None => &[Kind::Enabled, Kind::Coloured],
        };
        let entries = trouble.chain(calm.iter().copied()).flat_map(|kind| {
            let (sign, style) = self.palette.node(kind, 0);
            [Span::styled(sign.to_string(), style), format!(" {}  ", kind.name()).into()]
        });
        entries.collect()
    }
}
