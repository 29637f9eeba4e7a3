//! What the algorithm did, in the order in which a user asks.

use super::{
    figures::{first_bound, spread},
    page::{Page, list, shorten},
    tree,
};
use crate::{
    summary::{EventOutcome, Mark, PartLeader, Summary},
    units::{self, count, counted},
};

/// The most leaders named after an event on a brief page, and the most columns of its words.
const BRIEF_LEADERS: usize = 3;
const EVENT_COLUMNS: usize = 60;

pub(super) fn tell(page: &mut Page, summary: &Summary) {
    if summary.events.is_empty() {
        output(page, summary);
    }
    faults(page, summary);
    milestones(page, summary);
    summary.events.iter().for_each(|outcome| event(page, outcome));

    let speed = summary.seconds.zip(summary.moves_per_second).map(|(seconds, rate)| {
        format!(" in {} ({} a second)", units::seconds(seconds), units::rate(rate))
    });
    page.row_if_room("Moves", count(summary.moves) + &speed.unwrap_or_default());
    if let Some(bits) = summary.bits_per_node {
        page.row_if_room("State", format!("at most {} a node", counted(bits.into(), "bit")));
    }
    first_bound(page, summary);
    // Last, so that it is the tree that gives way if there is no room.
    if !summary.events.is_empty() {
        output(page, summary);
    }
}

fn output(page: &mut Page, summary: &Summary) {
    if let Some(leader) = &summary.leader {
        page.row_if_room("Leader", format!("{} (id {})", page.name(&leader.node), leader.id));
    }
    if let Some(nodes) = &summary.tree {
        tree::draw(page, nodes);
    }
}

fn event(page: &mut Page, outcome: &EventOutcome) {
    let EventOutcome { recovered, rounds, moves, parts, diameter, ref leaders, .. } = *outcome;
    let came = match moves {
        _ if !recovered => "not seen to recover".into(),
        Some(0) => "no node had to move".into(),
        Some(_) => format!("recovered {}", after(Mark { rounds, moves, seconds: None })),
        None => "recovered".into(),
    };
    let split = (parts > 1).then(|| counted(parts as u64, "part"));
    let shape = list([split, Some(format!("diameter {diameter}"))]);
    let shown = if page.is_full() { leaders.len() } else { leaders.len().min(BRIEF_LEADERS) };
    page.if_room_first(|page| {
        page.row("Then", format!("{}: {came} ({shape})", shorten(&outcome.event, EVENT_COLUMNS)));
        for PartLeader { node, id, nodes } in &leaders[..shown] {
            let led = counted(*nodes as u64, "node");
            let node =
                if node.parse::<u64>().is_ok() { format!("node {node}") } else { page.name(node) };
            page.row("", format!("{node} (id {id}) leads {led}"));
        }
        if shown < leaders.len() {
            page.row("", format!("and {}", counted((leaders.len() - shown) as u64, "more leader")));
        }
    });
}

fn faults(page: &mut Page, summary: &Summary) {
    let Some(recovery) = &summary.recovery else { return };
    let faults = counted(summary.faults, "fault");
    page.row_if_room("Injected", format!("{faults}: nodes' states were corrupted on purpose"));
    let times = format!("{} (the start counts)", counted(recovery.recoveries, "time"));
    let took = recovery.time_ns.as_ref().map(|ns| format!(": {}", spread(ns)));
    page.row_if_room("Recovered", times + &took.unwrap_or_default());
}

fn milestones(page: &mut Page, summary: &Summary) {
    let at_worst = if summary.faults > 0 { "at worst " } else { "" };
    let stabilized = summary.stabilization.map(|mark| format!("{at_worst}{}", after(mark)));
    if summary.synchronizer != Some(false) {
        page.row_if_room("Stabilized", stabilized.as_deref().unwrap_or("not seen"));
    } else if summary.silence.is_none() {
        page.row_if_room("Silent", "not seen");
    }
    if let Some(made_up) = summary.made_up_leaders.filter(|_| summary.faults == 0)
        && let Some(vanished) = made_up.vanished
    {
        let believers = counted(made_up.believers_at_start as u64, "node");
        page.row_if_room("Made-up ids", format!("misled {believers}; gone {}", after(vanished)));
    }
    if let Some(silence) = summary.silence {
        let parked = summary.machine.as_ref().map(|machine| machine.parked_at_end);
        let all_parked = summary.faults == 0 && parked == Some(summary.topology.nodes);
        let asleep = if all_parked { "; all threads asleep" } else { "" };
        page.row_if_room("Silent", format!("{at_worst}{}{asleep}", after(silence.at)));
    } else if let Some(settled) = summary.settled {
        page.row_if_room("Settled", format!("{at_worst}{}", after(settled.at)));
    }
}

fn after(mark: Mark) -> String {
    match mark {
        Mark { moves: Some(0), .. } => "from the start".into(),
        Mark { moves, rounds, seconds } => {
            let rounds = rounds.map(|rounds| counted(rounds, "round"));
            let moves = moves.map(|moves| counted(moves, "move"));
            format!("after {}", list([rounds, moves, seconds.map(units::seconds)]))
        }
    }
}
