use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use arc_swap::ArcSwapOption;
use ratatui::{
    Terminal,
    backend::TestBackend,
    buffer::Buffer,
    crossterm::event::{KeyCode, KeyEvent, KeyModifiers},
    style::Color,
};

use super::{
    draw::Picture,
    feed::{Feed, MOST_MARKS, Snapshot, Trouble},
    keys::Keys,
    mark::{Kind, MADE_UP, Palette},
};
use crate::{
    algorithms::{Election, Ids, Init, Pair, Period, Synchronizer, Unison},
    audit::{Audit, AuditSettings, Event, Sink},
    model::{Algorithm, Fault, Move},
    runtime::{Faults, Steering},
    topology::{Graph, Network},
};

fn unison(network: &Network) -> Unison {
    Unison::new(Period::least(network.diameter()))
}

fn at_start<A: Algorithm>(network: &Network, algorithm: &A, init: &Init) -> Snapshot {
    let start = init.states(algorithm, network.node_count(), 1).unwrap();
    let latest = Arc::new(ArcSwapOption::empty());
    let audit = Audit::new(network, algorithm, start, AuditSettings::default());
    Feed::new(Arc::clone(&latest)).start(&audit).unwrap();
    Snapshot::clone(&latest.load_full().unwrap())
}

fn unison_on(spec: &str, init: &Init) -> Snapshot {
    let network = spec.parse().unwrap();
    at_start(&network, &unison(&network), init)
}

fn election_on(network: &Network) -> Snapshot {
    let (period, ids) = (Period::least(network.diameter()), Ids::random(network.node_count(), 1));
    at_start(network, &Synchronizer::new(Election::new(period, &ids), period, ids), &Init::Random)
}

fn drawn(snapshot: &Snapshot, palette: Palette, width: u16, height: u16) -> Buffer {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    let view = Picture { snapshot, palette, pace: Duration::ZERO, paused: false };
    terminal.draw(|frame| frame.render_widget(view, frame.area())).unwrap();
    terminal.backend().buffer().clone()
}

fn text(buffer: &Buffer) -> String {
    buffer.content.iter().map(|cell| cell.symbol()).collect()
}

#[test]
fn a_lone_root_shows_at_every_size_down_to_one_cell() {
    for spec in ["path:2", "path:300", "ring:12", "torus:20x20", "random:90:3", "tree:40"] {
        let snapshot = unison_on(spec, &Init::OneError);
        assert_eq!(text(&drawn(&snapshot, Palette::Plain, 0, 0)), "");
        for width in [1, 2, 3, 7, 30, 71, 72, 140] {
            for height in [1, 2, 3, 4, 8, 17, 18, 45] {
                let screen = drawn(&snapshot, Palette::Plain, width, height);
                let legend = (height >= 8).then(|| height - 2);
                let mut cells = screen.area.positions().filter(|at| Some(at.y) != legend);
                assert!(cells.any(|at| screen[at].symbol() == "!"), "{spec} in {width}x{height}");
            }
        }
    }
}

#[test]
fn a_single_node_and_far_flung_positions_are_drawn() {
    assert!(
        text(&drawn(&unison_on("path:1", &Init::Clean), Palette::Plain, 80, 24)).contains("C0")
    );
    let far = vec![Some([-1e308, 0.0]), Some([1e308, 1e-300]), Some([0.0, 0.0])];
    let graph = Graph::from_edges(3, [(0, 1), (1, 2)]).unwrap().with_positions(far).unwrap();
    let network = Network::new(graph).unwrap();
    let screen =
        drawn(&at_start(&network, &unison(&network), &Init::OneError), Palette::Plain, 80, 24);
    assert_eq!(text(&screen).matches('!').count(), 2);
}

#[test]
fn a_large_graph_is_aggregated_and_says_so() {
    let snapshot = unison_on("torus:200x200", &Init::OneError);
    assert!(snapshot.marks.len() <= MOST_MARKS);
    assert_eq!(snapshot.marks[0].kind(), Kind::Root);
    assert!(text(&drawn(&snapshot, Palette::Colour, 80, 24)).contains("worst of up to"));
    let small = unison_on("torus:4x4", &Init::Clean);
    let screen = text(&drawn(&small, Palette::Colour, 80, 24));
    assert_eq!((screen.matches("C0").count(), screen.contains("worst of")), (16, false));
}

#[test]
fn made_up_leaders_stand_out_with_colour_and_without() {
    let snapshot = election_on(&"torus:5x5".parse().unwrap());
    let coloured = drawn(&snapshot, Palette::Colour, 120, 40);
    assert!(coloured.content.iter().any(|cell| cell.bg == Color::Indexed(MADE_UP)));

    let plain = drawn(&snapshot, Palette::Plain, 120, 40);
    assert!(plain.content.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
    let in_legend = 1;
    assert_eq!(text(&plain).matches('?').count() as u64, snapshot.now.misled + in_legend);
}

#[test]
fn names_stay_text() {
    let names = ["\x1b[2J".into(), "a\u{202e}\n".into(), "東京".repeat(5000), "Zürich".into()];
    let graph = Graph::from_edges(4, [(0, 1), (1, 2), (2, 3)]).unwrap();
    let network = Network::new(graph.with_names(names.into()).unwrap()).unwrap();
    let screen = text(&drawn(&election_on(&network), Palette::Colour, 120, 30));
    assert!(screen.contains(r"\u{1b}[2J") && screen.contains("Zürich") && screen.contains('…'));
    assert!(!screen.contains(['\x1b', '\n', '\u{202e}']));
}

#[test]
fn a_recovery_between_two_frames_leaves_its_peak_and_its_rounds() {
    let network: Network = "path:3".parse().unwrap();
    let (algorithm, latest) = (unison(&network), Arc::new(ArcSwapOption::empty()));
    let mut feed = Feed::new(Arc::clone(&latest));
    let mut audit = Audit::new(&network, &algorithm, vec![Pair::correct(0); 3], Default::default());
    feed.start(&audit).unwrap();
    let fault = [Fault { node: 0, state: Pair::error(-5) }];
    audit.push(Event::Fault(&fault), None, &mut feed).unwrap();
    for node in (0..3).cycle().take(90) {
        if let Some((rule, state)) = algorithm.step(&audit.states()[node], audit.neighbors(node)) {
            audit.push(Event::Moves(&[Move { node, rule, state }]), None, &mut feed).unwrap();
        }
    }
    feed.publish(&audit);

    let snapshot = latest.load_full().unwrap();
    assert_eq!(snapshot.now, Trouble::default());
    assert_eq!(snapshot.history[0].errors, 3);
    let rounds = audit.summary(crate::summary::Ending::Completed).stabilization.unwrap().rounds;
    assert_eq!(Some(snapshot.rounds), rounds);
    let screen = text(&drawn(&snapshot, Palette::Plain, 80, 24));
    assert!(screen.contains(&format!("{} of 2D+2 = 6", snapshot.rounds)));
}

#[test]
fn the_keys_steer_the_run() {
    let (steering, interrupt) = (Steering::default(), AtomicBool::new(false));
    let keys = Keys { steering: &steering, interrupt: &interrupt, fault: Faults::default() };
    let press = |c, modifiers| keys.press(KeyEvent::new(KeyCode::Char(c), modifiers), 8);
    for (key, pace) in [('-', Duration::from_secs(2)), ('+', Duration::ZERO)] {
        assert!((0..20).all(|_| press(key, KeyModifiers::NONE).is_continue()));
        assert_eq!(steering.pace(), pace);
    }
    assert!(press(' ', KeyModifiers::NONE).is_continue() && steering.is_paused());
    assert!(press('c', KeyModifiers::NONE).is_continue() && !interrupt.load(Ordering::Relaxed));
    assert!(press('c', KeyModifiers::CONTROL).is_break() && interrupt.load(Ordering::Relaxed));
    assert!(press('q', KeyModifiers::NONE).is_break() && steering.is_finished());
}
