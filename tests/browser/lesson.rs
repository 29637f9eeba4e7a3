//! What a student sees of the synchronizer and of events, on a laptop and on a phone.

use std::fs;

use serde_json::{Value, json};
use unison_rt::{
    Network,
    algorithms::{
        Election, ElectionState, Ids, Node, Pair, Period, Synchronizer, Synchronous, View,
    },
    model::{Algorithm, Id, Look, Neighbors, Rng},
    simulation::Simulation,
};

use super::{ABILENE, Chromium, Folder, NOTHING, open};

const SIZES: [[u32; 2]; 2] = [[1280, 720], [390, 844]];
const LECTURE: &str = "--algorithm leader --daemon central --seed 21";

/// The rows of a table of reads: name, id, clock, `old` or `curr`, age, leader and distance.
fn rows(panel: &str) -> String {
    format!(
        "[...document.querySelectorAll('{panel} .reads tr')].slice(1)
            .map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
}

#[test]
#[ignore = "needs Chromium"]
fn from_what_the_page_says_was_read_the_engine_makes_every_tick() {
    let folder = Folder::new();
    let (_, mut page) = open(&folder, "simulate", ABILENE, &format!("{LECTURE} --trace t.jsonl"));
    let trace = fs::read_to_string(folder.path("t.jsonl")).unwrap();
    let lines = Vec::from_iter(trace.lines().map(|line| line.parse::<Value>().unwrap()));
    let (mut olds, mut timed) = (0, 0);
    for tick in lines.iter().filter(|line| line["rule"] == "U") {
        let (step, name) =
            (&tick["step"], &lines[0]["nodes"][tick["node"].as_u64().unwrap() as usize]);
        let (inspector, logical) = (rows("#inspector"), rows("#tick"));
        let shown = page.eval(&format!(
            "{{ selected = names.indexOf({name}); goTo({step} - 1);
                const before = hasJustTicked(cursor, selected) ? [] : {inspector};
                goTo({step}); [before, {inspector}, {logical}] }}"
        ));
        let [before, read, in_time]: [Vec<Vec<String>>; 3] = serde_json::from_value(shown).unwrap();
        assert!([&before, &in_time].iter().all(|it| it.is_empty() || **it == read), "step {step}");
        olds += read.iter().filter(|row| row[3] == "old").count();
        timed += usize::from(!in_time.is_empty());

        // With every clock the same, the engine reads just these values.
        let number = |row: &Vec<String>, column: usize| row[column].parse::<u32>().unwrap();
        let (ids, period) =
            (Ids::new(read.iter().map(|row| number(row, 1)).collect()).unwrap(), Period::least(5));
        let engine = Synchronizer::new(Election::new(period, &ids), period, ids);
        let engine = engine.with_mode(unison_rt::model::Mode::Greedy);
        let states = read.iter().enumerate().map(|(p, row)| {
            let [age, leader, dist] = [4, 5, 6].map(|column| number(row, column));
            let state = ElectionState { age, leader, dist, parent: None };
            engine.state(p, Pair::correct(0), state, state)
        });
        let (states, others) = (Vec::from_iter(states), Vec::from_iter(1..read.len() as u32));
        let (_, next) = engine.step(&states[0], Neighbors::new(&states, &others)).unwrap();
        assert_eq!(json!(next.curr), tick["state"]["curr"], "step {step}");
    }
    assert!(olds > 10 && timed > 40, "{olds} reads of old, {timed} ticks in logical time");
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn the_player_and_logical_time_work_at_both_sizes() {
    let (summary, mut page) = open(&Folder::new(), "simulate", ABILENE, LECTURE);
    assert!(page.text("#story").contains("the least id, so it wins"));
    assert!(page.text("#graph-legend").contains("one that no node has"));
    for size in SIZES {
        page.resize(size);
        page.eval("scrollTo(0, 0); location.hash = 'step=53&node=Denver'; followLink()");
        for part in ["#play", "#step-on", "#scrubber", "#graph", "#node", "#inspector p"] {
            assert!(page.shows(part), "{part} at {size:?}");
        }
        assert!(
            ["age counts", "old its state"].iter().all(|it| page.text("#inspector").contains(it))
        );

        page.click_at(
            "{ byId('logical-time').scrollIntoView({ block: 'center' });
               const { x, y } = byId('logical-time').getBoundingClientRect();
               const [dx, dy] = logicalTime.centre(names.indexOf('Houston'), 1); [x + dx, y + dy] }",
        );
        assert!(page.text("#tick").starts_with("At step 53, Houston ticked from time 0 to 1"));
        assert!(page.text("#tick").contains("old of Los Angeles, Kansas City: one tick ahead"));
        assert_eq!(page.eval("location.hash"), "#step=53&node=Houston");
        assert!(page.shows("#step-on") && page.shows("#logical-time"), "at {size:?}");
        assert_eq!(page.eval("document.documentElement.scrollWidth <= innerWidth"), true);

        for (step, control) in (54..).zip(["node", "speed", "scrubber", "play"]) {
            page.eval(&format!("byId('{control}').focus()"));
            page.press("ArrowRight");
            assert_eq!(page.eval("location.hash"), format!("#step={step}&node=Houston"));
        }
        page.eval("byId('colour').focus()");
        page.press("End");
        let times = page
            .eval("[...new Set(names.map((_, p) => logicalTime.episode.timeOf(p, cursor.frame)))]");
        assert_eq!(times, json!([summary["silence"]["synchronous_steps"]]));
    }
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn a_crash_and_a_healing_are_played() {
    let folder = Folder::new();
    fs::write(folder.path("s.toml"), "then = ['crash 1', 'cut 3,4', 'heal']").unwrap();
    let (_, mut page) = open(&folder, "run", "path:5", "-a leader --ids 5,1,4,2,3 --config s.toml");
    for size in SIZES {
        page.resize(size);
        page.eval("document.querySelector('#cards .link').click()");
        assert!(page.text("#event").ends_with("an event, crash 1.") && page.shows("#graph"));
        assert_eq!(page.text("#now-misled"), "4");
        page.eval("goTo(lastAtMost(timeline.events, 1)); select(names.indexOf('1'))");
        assert_eq!(page.text("#now-leader"), "node 0 (id 5) and node 3 (id 2)");
        assert_eq!(page.text("#progress"), "Silent");
        assert!(page.text("#inspector").contains("crashed"));
        page.eval("goTo(lastAtMost(timeline.events, 2)); select(names.indexOf('3'))");
        assert_eq!(
            page.eval(&format!("{}.map(([name]) => name)", rows("#inspector"))),
            json!(["3", "2"])
        );
        page.eval("for (let frame = 0; frame <= lastFrame; frame++) goTo(frame)");
        assert_eq!(page.text("#now-leader"), "node 1 (id 1)");
    }
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn without_the_synchronizer_the_page_claims_no_clock_and_no_bound() {
    let flags = "-a leader --no-synchronizer --seed 3 --max-steps 50";
    let (_, mut page) = open(&Folder::new(), "simulate", ABILENE, flags);
    for size in SIZES {
        page.resize(size);
        ["j", "End", "c"].into_iter().for_each(|key| page.press(key));
        assert_eq!(page.text("#progress"), "Not settled");
        assert!(page.text("#verdict").starts_with("inconclusive") && page.shows("#graph"));
    }
    assert!(
        page.text("#facts").contains("no synchronizer") && !page.text("#cards").contains("bound")
    );
    assert_eq!(page.eval("byId('logical').hidden"), true);
    assert_eq!(page.complaints(), NOTHING);
}

/// Each node points to its neighbour of least id.
struct Least;

impl Synchronous for Least {
    type State = Id;

    const NAME: &'static str = "least";

    fn step(&self, _: Node<Id>, neighbors: View<Id>) -> Id {
        neighbors.iter().map(|q| q.id).min().unwrap()
    }

    fn random_state(&self, rng: &mut Rng) -> Id {
        rng.below(4) as Id
    }

    fn depict(&self, state: &Id) -> Look {
        Look::color(state % 2)
    }

    fn parent(&self, state: &Id) -> Option<Id> {
        Some(*state)
    }
}

#[test]
#[ignore = "needs Chromium"]
fn an_algorithm_of_ones_own_is_drawn_by_its_state_and_not_by_its_clock() {
    let (folder, network) = (Folder::new(), "path:4".parse::<Network>().unwrap());
    let least = Synchronizer::new(Least, Period::least(3), Ids::new(vec![0, 1, 2, 3]).unwrap());
    Simulation::new(&network, &least).report(folder.path("r.html")).unwrap().run().unwrap();
    let mut page = Chromium::open(&folder.path("r.html"));
    for size in SIZES {
        page.resize(size);
        page.press("End");
        let drawn = "names.map((_, p) => inscription(cursor.state(p), palette)[0])";
        assert_eq!(page.eval(drawn), json!(["1", "0", "1", "2"]));
        let fills = page.eval("[...cursor.states].map((state) => palette.paints[state].fill)");
        assert!(fills[0] == fills[2] && fills[1] == fills[3] && fills[0] != fills[1], "{fills}");
        assert!(page.text("#graph-legend").contains("→ parent"));
        assert!(page.text("#tick").contains("ticked from time"));
    }
    assert_eq!(page.complaints(), NOTHING);
}

#[test]
#[ignore = "needs Chromium"]
fn show_it_scrolls_to_the_violation() {
    let folder = Folder::new();
    folder.write_trace(&["a", "b"], &[(0, 1), (1, 3)]);
    let (_, mut page) = open(&folder, "replay", "trace.jsonl", "");
    for size in SIZES {
        page.resize(size);
        page.eval("goTo(0); scrollTo(0, 0)");
        assert!(!page.shows("#graph") || !page.shows("#inspector"), "at {size:?}");
        page.eval("document.querySelector('#violations button').click()");
        assert!(page.shows("#graph") && page.shows("#inspector .bad"), "at {size:?}");
    }
    let text = page.text("#inspector");
    assert!(!text.contains("neighbour a"), "an innocent node is named: {text}");
}
