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
    keys::Keys,
    mark::{Kind, MADE_UP, Palette},
};
use crate::{
    algorithms::{Election, Ids, Pair, Period, Synchronizer, Unison},
    audit::{Audit, AuditSettings, Event, Sink},
    model::{Algorithm, Fault, Init, Move, Neighbors, Rng, Rule},
    runtime::{Faults, Steering},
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

#[test]
fn the_leader_is_named_at_any_size() {
    let names = ["Ames", "Boise", "Cary"].map(String::from);
    let graph = Graph::from_edges(3, [(0, 1), (1, 2)]).unwrap().with_names(names.to_vec()).unwrap();
    let snapshot = election_on(&Network::new(graph).unwrap());
    let ids = &snapshot.setting.ids;
    let winner = &names[(0..3).min_by_key(|&p| ids[p]).unwrap()];
    for (width, height) in [(80, 24), (40, 6)] {
        let screen = text(&drawn(&snapshot, Palette::Plain, width, height));
        let words = Vec::from_iter(screen.split_whitespace());
        assert!(
            words.windows(2).any(|two| two[0].ends_with("leader") && two[1] == winner),
            "{screen}"
        );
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
