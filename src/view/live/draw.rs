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
    keys::{EVENT_HELP, HELP},
    mark::{ENABLED, ERROR, Kind, MADE_UP, Palette, ROOT},
    nodes,
};
use crate::{
    text::printable,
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
    pub(super) selected: Option<usize>,
    pub(super) takes_events: bool,
    /// What is to happen next, or why a key was refused.
    pub(super) notice: &'a str,
}

impl Widget for Picture<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let roomy = area.width >= ROOMY.width && area.height >= ROOMY.height;
        // As the terminal shrinks, the lines go one by one, and the nodes stay to the last.
        let from = |height| Length((area.height >= height).into());
        let figures = if roomy { Length(0) } else { from(4) };
        let events = if self.takes_events { from(12) } else { Length(0) };
        let [headline, news, middle, figures, legend, keys, event_keys] =
            area.layout(&Layout::vertical([
                from(2),
                from(10),
                Fill(1),
                figures,
                from(8),
                from(3),
                events,
            ]));
        let [graph, panel] = middle
            .layout(&Layout::horizontal([Fill(1), Length(if roomy { PANEL_WIDTH } else { 0 })]));

        let margin = u16::from(roomy);
        let graph = graph.inner(Margin::new(margin, 0));
        let sharing = nodes::draw(self.snapshot, self.palette, self.selected, graph, buffer);
        self.headline(sharing).render(headline, buffer);
        self.news().render(news, buffer);
        self.figures().render(figures, buffer);
        self.panel(panel, buffer);
        self.legend().render(legend, buffer);
        help(&HELP).render(keys, buffer);
        help(&EVENT_HELP).render(event_keys, buffer);
    }
}

fn help(keys: &[(&'static str, &str)]) -> Line<'static> {
    keys.iter().flat_map(|(key, action)| [key.bold(), format!(" {action}   ").into()]).collect()
}

impl Picture<'_> {
    fn headline(&self, sharing: usize) -> Line<'static> {
        let setting @ Setting { algorithm, network, mode, .. } = &*self.snapshot.setting;
        let phase = match self.snapshot.now.progress {
            Progress::Stabilizing if setting.is_unsynchronized() => "not settled",
            Progress::Stabilizing => "stabilizing",
            Progress::Legitimate if mode.is_none() => "legitimate",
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
        let mode = match mode {
            Some(mode) => format!(" ({mode})"),
            None if setting.is_unsynchronized() => " (no synchronizer)".into(),
            None => String::new(),
        };
        let what = format!("  {algorithm}{mode} on {threads}{crowded}");
        Line::from_iter([format!(" {phase} ").bold().reversed(), " ".into(), pace, what.dim()])
    }

    /// The selected node, the last event, and the notice.
    fn news(&self) -> Line<'static> {
        let Snapshot { setting, stage, .. } = self.snapshot;
        let selected = self.selected.map(|p| format!("▶ {}", nodes::name(self.snapshot, p)));
        let last =
            stage.as_ref().map(|stage| format!("after {}", stage.event.describe(&setting.network)));
        let parts = selected
            .into_iter()
            .chain(last)
            .map(|text| Span::from(format!(" {}  ", printable(&text))));
        parts.chain([format!(" {}", printable(self.notice)).bold()]).collect()
    }

    /// The rounds to stabilize, beside their bound.
    fn rounds(&self) -> String {
        let rounds = count(self.snapshot.rounds);
        match self.snapshot.round_bound {
            Some(bound) => format!("{rounds} of {} = {}", bound.formula, count(bound.limit)),
            None => rounds,
        }
    }

    /// Whom the nodes follow, once those of each part agree.
    fn leader(&self) -> Option<String> {
        let Snapshot { setting, leaders, .. } = self.snapshot;
        let agreed: Option<Vec<_>> = leaders.iter().copied().collect();
        setting.builds_tree.then(|| match agreed.as_deref() {
            None => "not agreed".into(),
            Some(&[leader]) => nodes::name(self.snapshot, leader),
            Some(leaders) => format!("in each of {} parts", count(leaders.len() as u64)),
        })
    }

    /// The counts that mean something for this algorithm.
    fn charts(&self) -> Vec<Chart> {
        let Snapshot { setting, peak, .. } = self.snapshot;
        let is_unison = setting.period.is_some();
        let all: [(bool, Chart); 4] = [
            (is_unison || peak.roots > 0, ("error roots", ROOT, |counts| counts.roots)),
            (is_unison || peak.errors > 0, ("in error", ERROR, |counts| counts.errors)),
            (setting.builds_tree, ("follow a made-up id", MADE_UP, |counts| counts.misled)),
            (!is_unison, ("can move", ENABLED, |counts| counts.enabled)),
        ];
        all.into_iter().filter_map(|(shown, chart)| shown.then_some(chart)).collect()
    }

    fn figures(&self) -> Line<'static> {
        let leader = self.leader().map(|name| format!("leader {name}  "));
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
        let block = Block::new().borders(Borders::LEFT).padding(Padding::horizontal(1));
        let inner = block.inner(area);
        block.border_style(Style::new().dim()).render(area, buffer);
        let row = |name: &'static str, value: String, area: Rect, buffer: &mut Buffer| {
            Line::from(name).render(area, buffer);
            Line::from(value.bold()).right_aligned().render(area, buffer);
        };

        let elects = u16::from(snapshot.setting.builds_tree);
        let heights = [elects, elects, 1, 1, 1, 1, 1, 1, u16::MAX];
        let [leader, following, rounds, gauge, moves, speed, faults, _, charts] =
            inner.layout(&Layout::vertical(heights.map(Length)));
        if let Some(name) = self.leader() {
            row("leader", name, leader, buffer);
            row("ids followed", count(snapshot.candidates as u64), following, buffer);
        }
        row("rounds", self.rounds(), rounds, buffer);
        if let Some(bound) = snapshot.round_bound {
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
        let calm: &[Kind] = match setting.builds_tree {
            true => &[Kind::MadeUp, Kind::Rival, Kind::Leader, Kind::Winner],
            false if setting.mode.is_some() => &[Kind::Coloured],
            false if is_unison => &[Kind::Climbing, Kind::Ticking],
            false => &[Kind::Enabled, Kind::Coloured],
        };
        let entries = trouble.chain(calm.iter().copied()).flat_map(|kind| {
            let (sign, style) = self.palette.node(kind, 0);
            [Span::styled(sign.to_string(), style), format!(" {}  ", kind.name()).into()]
        });
        entries.collect()
    }
}
