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
    feed::{Feed, MOST_MARKS, Snapshot},
    keys::{Keys, Request},
    mark::{Kind, MADE_UP, Palette},
};
use crate::{
    algorithms::{Election, ElectionState, Ids, Pair, Period, Synchronizer, Unison},
    audit::{Audit, AuditSettings, Event, Sink},
    model::{Algorithm, Fault, Init, Move, Neighbors, Rng, Rule, events::NetworkEvent},
    runtime::Steering,
    topology::{Graph, Network},
    view::adapter::Adapter,
};

/// Has no clock, no tree and no root: a node takes a greater neighbour's pair.
struct Flood;

impl Algorithm for Flood {
    type State = (u8, bool);
    const NAME: &str = "flood";
    const RULES: &[&str] = &["take"];

    fn step(
        &self,
        own: &(u8, bool),
        neighbors: Neighbors<(u8, bool)>,
    ) -> Option<(Rule, (u8, bool))> {
        neighbors.iter().max().filter(|&most| most > own).map(|&most| (Rule(0), most))
    }

    fn is_root(&self, _: &(u8, bool), _: Neighbors<(u8, bool)>) -> bool {
        false
    }

    fn random_state(&self, node: usize, _: &mut Rng) -> (u8, bool) {
        (7, node == 0)
    }
}

fn unison(network: &Network) -> Unison {
    Unison::new(Period::least(network.diameter()))
}

fn fed<A: Algorithm>(algorithm: &A) -> (Adapter<'_, A>, Arc<ArcSwapOption<Snapshot>>) {
    let latest = Arc::default();
    (Adapter::new(algorithm, vec![Box::new(Feed::new(Arc::clone(&latest)))]), latest)
}

fn at_start<A: Algorithm>(network: &Network, algorithm: &A, init: &Init) -> Snapshot {
    let start = init.states(algorithm, network.node_count(), 1).unwrap();
    let (mut feed, latest) = fed(algorithm);
    feed.start(&Audit::new(network, algorithm, start, AuditSettings::default())).unwrap();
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
    let view = Picture {
        snapshot,
        palette,
        pace: Duration::ZERO,
        paused: false,
        selected: None,
        takes_events: false,
        notice: "",
    };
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
        text(&drawn(&unison_on("path:1", &Init::Clean), Palette::Plain, 80, 24)).contains("(C,0)")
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
    assert!(text(&drawn(&snapshot, Palette::Colour, 80, 24)).contains("worst of"));
    let small = unison_on("torus:4x4", &Init::Clean);
    let screen = text(&drawn(&small, Palette::Colour, 80, 24));
    assert_eq!((screen.matches("(C,0)").count(), screen.contains("worst of")), (16, false));
}

#[test]
fn made_up_leaders_stand_out_with_colour_and_without() {
    let snapshot = election_on(&"torus:5x5".parse().unwrap());
    let coloured = drawn(&snapshot, Palette::Colour, 120, 40);
    assert!(coloured.content.iter().any(|cell| cell.bg == Color::Indexed(MADE_UP)));

    let plain = drawn(&snapshot, Palette::Plain, 120, 40);
    assert!(plain.content.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
    let in_legend = 1;
    assert_eq!(text(&plain).matches('?').count() as u64, snapshot.counts.misled + in_legend);
}

/// Three towns in a row, all at one clock, of which the middle one has the least id.
fn towns(has_elected: bool) -> Snapshot {
    let names = ["Ames", "Boise", "Cary"].map(String::from).to_vec();
    let graph = Graph::from_edges(3, [(0, 1), (1, 2)]).unwrap().with_names(names).unwrap();
    let (network, ids) = (Network::new(graph).unwrap(), Ids::new(vec![5, 1, 4]).unwrap());
    let election = Synchronizer::new(Election::new(Period::least(2), &ids), Period::least(2), ids);
    let mut start = Init::Clean.states(&election, 3, 1).unwrap();
    for p in [0, 2].into_iter().filter(|_| has_elected) {
        start[p].curr = ElectionState { age: 0, leader: 1, dist: 1, parent: Some(1) };
    }
    let (mut feed, latest) = fed(&election);
    feed.start(&Audit::new(&network, &election, start, AuditSettings::default())).unwrap();
    Snapshot::clone(&latest.load_full().unwrap())
}

#[test]
fn the_mode_is_named_and_the_leader_only_once_all_follow_it() {
    for (width, height) in [(80, 24), (60, 6)] {
        let [before, after] = [false, true].map(|has_elected| {
            let screen = text(&drawn(&towns(has_elected), Palette::Plain, width, height));
            Vec::from_iter(screen.split_whitespace()).join(" ")
        });
        assert!(before.contains("leader not agreed") && !before.contains("*1"), "{before}");
        assert!(after.contains("leader Boise") && after.contains("leader (lazy)"), "{after}");
    }
}

#[test]
fn a_few_nodes_without_a_position_do_not_cost_the_map() {
    let positions = vec![Some([9.5, 0.0]), None, Some([0.5, 0.0])];
    let graph = Graph::from_edges(3, [(0, 1), (1, 2)]).unwrap().with_positions(positions).unwrap();
    let snapshot = at_start(&Network::new(graph).unwrap(), &Flood, &Init::Random);
    let screen = text(&drawn(&snapshot, Palette::Plain, 60, 12));
    let at = ["(7,false)", ">(7,false)", "(7,true)"].map(|state| screen.find(state).unwrap());
    assert!(at.is_sorted(), "{screen}");
}

#[test]
fn any_algorithm_shows_its_states_and_who_can_move() {
    let snapshot = at_start(&"ring:6".parse().unwrap(), &Flood, &Init::Random);
    let screen = text(&drawn(&snapshot, Palette::Plain, 100, 30));
    assert_eq!((screen.matches("(7,false)").count(), screen.matches(">(7,").count()), (5, 2));
    assert!(!screen.contains("clock") && !screen.contains("error"), "{screen}");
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
    let algorithm = unison(&network);
    let (mut feed, latest) = fed(&algorithm);
    let mut audit = Audit::new(&network, &algorithm, vec![Pair::correct(0); 3], Default::default());
    feed.start(&audit).unwrap();
    let fault = [Fault { node: 0, state: Pair::error(-5) }];
    audit.push(Event::Fault(&fault), None, &mut feed).unwrap();
    for node in (0..3).cycle().take(90) {
        if let Some((rule, state)) = algorithm.step(
            &audit.states()[node],
            crate::model::Neighbors::of(&network, audit.states(), node),
        ) {
            audit.push(Event::Moves(&[Move { node, rule, state }]), None, &mut feed).unwrap();
        }
    }
    while latest.load_full().unwrap().now.moves == 0 {
        feed.idle(&audit);
    }

    let snapshot = latest.load_full().unwrap();
    assert_eq!((snapshot.counts.roots, snapshot.counts.errors), (0, 0));
    assert_eq!(snapshot.history[0].errors, 3);
    let rounds =
        audit.ledger.summary(crate::summary::Ending::Completed).stabilization.unwrap().rounds;
    assert_eq!(Some(snapshot.rounds), rounds);
    let screen = text(&drawn(&snapshot, Palette::Plain, 80, 24));
    assert!(screen.contains(&format!("{} of 2D+2 = 6", snapshot.rounds)));
}

#[test]
fn the_keys_steer_the_run() {
    let (steering, interrupt) = (Steering::default(), AtomicBool::new(false));
    let (mut keys, snapshot) = (Keys::new(None), towns(false));
    let mut press = |c, modifiers| {
        keys.press(KeyEvent::new(KeyCode::Char(c), modifiers), &snapshot, &steering, &interrupt)
    };
    for (key, pace) in [('-', Duration::from_secs(2)), ('+', Duration::ZERO)] {
        assert!((0..20).all(|_| press(key, KeyModifiers::NONE).is_none()));
        assert_eq!(steering.pace(), pace);
    }
    assert!(press(' ', KeyModifiers::NONE).is_none() && steering.is_paused());
    assert!(matches!(press('c', KeyModifiers::NONE), Some(Request::Refused(_))));
    assert!(!interrupt.load(Ordering::Relaxed));
    assert!(
        press('c', KeyModifiers::CONTROL) == Some(Request::Quit)
            && interrupt.load(Ordering::Relaxed)
    );
    assert!(press('q', KeyModifiers::NONE) == Some(Request::Quit) && steering.is_finished());
}

#[test]
fn an_event_is_for_the_selected_node_or_else_the_leader() {
    let (steering, interrupt) = (Steering::default(), AtomicBool::new(false));
    let (mut keys, snapshot) = (Keys::new(None), towns(true));
    let mut press = |code: KeyCode| keys.press(code.into(), &snapshot, &steering, &interrupt);
    let event = |event| Some(Request::Event(event));
    assert_eq!(press(KeyCode::Char('c')), event(NetworkEvent::Crash { node: 1 }));
    assert_eq!(press(KeyCode::BackTab), None);
    assert_eq!(press(KeyCode::Char('c')), event(NetworkEvent::Crash { node: 2 }));
    assert_eq!(press(KeyCode::Char('x')), event(NetworkEvent::Cut { link: [2, 1] }));
    assert_eq!(press(KeyCode::Char('f')), event(NetworkEvent::Corrupt { node: Some(2) }));
    assert_eq!(press(KeyCode::Char('h')), event(NetworkEvent::Heal));
    assert_eq!(press(KeyCode::Char('s')), Some(Request::GoOn));
}
