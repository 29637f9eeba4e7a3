//! `--then`, `--ids` and `--no-synchronizer`, as a user types them.

use std::{collections::BTreeSet, fs, process::Command};

use serde_json::{Value, json};
use tempfile::TempDir;
use unison_rt::{
    algorithms::{Election, Ids, Period, Synchronizer},
    model::Rng,
    trace::Trace,
};

const BOARD: &str = "path:5 --algorithm leader --ids 5,1,4,2,3 --seed 1";
const DAEMONS: [&str; 6] =
    ["synchronous", "central", "locally-central", "distributed", "unfair", "greedy"];

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The exit status, standard output and standard error of `line`, with a `--then` for each event.
    fn run(&self, line: &str, events: &[&str]) -> (i32, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_unison-rt"));
        command.args(line.split_whitespace()).args(events.iter().flat_map(|it| ["--then", it]));
        let output = command.current_dir(&self.0).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        (output.status.code().unwrap(), out, err)
    }

    #[track_caller]
    fn json(&self, line: &str, events: &[&str], status: i32) -> Value {
        let (code, out, err) = self.run(&format!("{line} --json"), events);
        assert_eq!(code, status, "{line} {events:?}\n{out}{err}");
        serde_json::from_str(&out).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn trace(&self) -> Vec<Value> {
        let text = fs::read_to_string(self.0.path().join("t.jsonl")).unwrap();
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn write_trace(&self, lines: &[Value]) {
        self.write("t.jsonl", &String::from_iter(lines.iter().map(|line| format!("{line}\n"))));
    }
}

#[test]
fn each_part_elects_its_own_leader_and_healing_brings_the_first_back() {
    let (folder, events) = (Folder::new(), ["crash @leader", "heal"]);
    for command in ["simulate", "run", "simulate --no-audit", "run --no-audit --mode greedy"] {
        let summary = folder.json(&format!("{command} {BOARD}"), &events, 0);
        let [crash, heal] = [&summary["events"][0], &summary["events"][1]];
        assert_eq!((&crash["event"], &heal["event"]), (&json!("crash 1"), &json!("heal")));
        let two = json!([{"node": "0", "id": 5, "nodes": 1}, {"node": "3", "id": 2, "nodes": 3}]);
        assert_eq!(crash["leaders"], two);
        assert_eq!(heal["leaders"], json!([{"node": "1", "id": 1, "nodes": 5}]));
        assert_eq!((&summary["leader"]["id"], &summary["episodes"]), (&json!(1), &json!(3)));
    }
    let (_, text, _) = folder.run(&format!("simulate {BOARD}"), &events[..1]);
    assert!(text.contains("node 0 (id 5) leads 1 node") && !text.contains("Leader"), "{text}");
}

/// A network, and what is down, kept in the plainest way.
#[derive(Clone)]
struct Model {
    ids: Vec<u64>,
    edges: BTreeSet<(usize, usize)>,
    crashed: BTreeSet<usize>,
    cut: BTreeSet<(usize, usize)>,
}

impl Model {
    fn random(rng: &mut Rng) -> Self {
        let n = 2 + rng.below(8) as usize;
        let mut below = |limit: usize| rng.below(limit as u64) as usize;
        let mut edges: BTreeSet<_> = (1..n).map(|p| (below(p), p)).collect();
        edges.extend((0..n).map(|_| (below(n), below(n))).filter(|(a, b)| a < b));
        let ids = (0..n).map(|p| (below(50) * n + p) as u64).collect();
        Self { ids, edges, crashed: BTreeSet::new(), cut: BTreeSet::new() }
    }

    fn up(&self) -> Vec<usize> {
        (0..self.ids.len()).filter(|p| !self.crashed.contains(p)).collect()
    }

    fn links(&self) -> Vec<(usize, usize)> {
        let is_up =
            |(a, b): &(usize, usize)| !self.crashed.contains(a) && !self.crashed.contains(b);
        self.edges.difference(&self.cut).copied().filter(is_up).collect()
    }

    /// For each node, the least id that it can reach, and in how many hops.
    fn claims(&self) -> Vec<(u64, u64)> {
        let mut claims = Vec::from_iter(self.ids.iter().map(|&id| (id, 0)));
        for (a, b) in self.links().repeat(self.ids.len()) {
            claims[a] = claims[a].min((claims[b].0, claims[b].1 + 1));
            claims[b] = claims[b].min((claims[a].0, claims[a].1 + 1));
        }
        claims
    }

    fn leaders(&self) -> BTreeSet<String> {
        let (claims, up) = (self.claims(), self.up());
        let leader = |&p: &usize| {
            let nodes = up.iter().filter(|&&q| claims[q].0 == self.ids[p]).count();
            (nodes > 0).then(|| json!({"node": p.to_string(), "id": self.ids[p], "nodes": nodes}))
        };
        up.iter().filter_map(leader).map(|leader| leader.to_string()).collect()
    }

    /// Makes an event happen, and gives its words.
    fn meet_event(&mut self, rng: &mut Rng) -> String {
        let (up, links) = (self.up(), self.links());
        let node = up[rng.below(up.len() as u64) as usize];
        match rng.below(8) {
            0 | 1 if up.len() > 1 => {
                self.crashed.insert(node);
                format!("crash {node}")
            }
            2 if up.len() > 1 => {
                self.crashed.extend(up.into_iter().min_by_key(|&p| self.ids[p]));
                "crash @leader".into()
            }
            3..=5 if !links.is_empty() => {
                let (a, b) = links[rng.below(links.len() as u64) as usize];
                self.cut.insert((a, b));
                format!("cut {b},{a}")
            }
            6 => format!("corrupt {node}"),
            _ => {
                (self.crashed, self.cut) = Default::default();
                "heal".into()
            }
        }
    }
}

#[test]
fn random_events_on_random_graphs_agree_with_a_plain_computation() {
    let (folder, mut rng, mut splits) = (Folder::new(), Rng::new(1), 0);
    let executors = DAEMONS.map(|daemon| format!("simulate --daemon {daemon}"));
    for (seed, executor) in executors.into_iter().chain(["run".into()]).cycle().take(56).enumerate()
    {
        let mut model = Model::random(&mut rng);
        let nodes = String::from_iter(model.up().iter().map(|p| format!("{p};")));
        let edges = String::from_iter(model.edges.iter().map(|(a, b)| format!("{a}--{b};")));
        folder.write("g.dot", &format!("graph {{ {nodes} {edges} }}"));
        let ids = Vec::from_iter(model.ids.iter().map(u64::to_string)).join(",");
        let mut stages = vec![model.clone()];
        let events = [(); 5].map(|()| {
            let event = model.meet_event(&mut rng);
            stages.push(model.clone());
            event
        });
        let mode = if seed % 4 == 3 { "greedy" } else { "lazy" };
        let line = format!("{executor} g.dot -a leader --ids {ids} --mode {mode} --seed {seed}");
        let events = events.each_ref().map(String::as_str);
        let summary = folder.json(&format!("{line} --trace t.jsonl"), &events, 0);
        for (event, stage) in summary["events"].as_array().unwrap().iter().zip(&stages[1..]) {
            let leaders = event["leaders"].as_array().unwrap().iter().map(Value::to_string);
            assert_eq!(BTreeSet::from_iter(leaders), stage.leaders(), "{line} {events:?}");
            splits += usize::from(event["parts"] != 1);
        }

        // What the nodes really held, at each event and at the end.
        let trace = folder.trace();
        let (mut states, mut stages) = (trace[0]["start"].clone(), stages.iter());
        for record in &trace[1..] {
            if record["rule"].is_string() {
                states[record["node"].as_u64().unwrap() as usize] = record["state"].clone();
                continue;
            }
            let stage = stages.next().unwrap();
            for p in stage.up() {
                let held = json!([states[p]["curr"]["leader"], states[p]["curr"]["dist"]]);
                assert_eq!(held, json!(stage.claims()[p]), "{line} {events:?}");
            }
            for written in record["states"].as_array().into_iter().flatten() {
                states[written[0].as_u64().unwrap() as usize] = written[1].clone();
            }
        }
        assert!(stages.next().is_none());

        let replayed = folder.json("replay t.jsonl", &[], 0);
        for key in ["events", "moves", "rounds", "episodes", "bounds", "leader", "tree"] {
            assert_eq!(summary[key], replayed[key], "{key} of {line} {events:?}");
        }
    }
    assert!(splits > 20, "only {splits} events split a network");
}

#[test]
fn the_period_suits_every_stage() {
    let (folder, line) = (Folder::new(), "simulate abilene -a leader --seed 7");
    let summary = folder.json(&format!("{line} --trace t.jsonl"), &["crash Denver", "heal"], 0);
    assert_eq!((&summary["events"][0]["diameter"], &summary["period"]), (&json!(6), &json!(14)));
    assert_eq!(folder.trace()[0]["period"], 14);
    let (status, _, error) = folder.run(&format!("{line} --period 12"), &["crash Denver"]);
    assert!(status == 2 && error.contains("2D+2 = 14"), "{error}");
    let small =
        folder.json(&format!("{line} --period 12 --allow-small-period"), &["crash Denver"], 0);
    assert!(small["unproved"].is_string(), "{small}");
}

#[test]
fn every_algorithm_goes_through_events() {
    let folder = Folder::new();
    let events = ["crash 3", "corrupt @all", "cut 0,1", "heal"];
    let all = "unison boulinier couvreur emek-keren devismes-johnen min-plus-one transformer";
    for algorithm in all.split(' ').chain(["leader --no-synchronizer --daemon synchronous"]) {
        let line =
            format!("simulate ring:7 --seed 2 --trace t.jsonl --report r.html -a {algorithm}");
        let summary = folder.json(&line, &events, 0);
        assert_eq!(summary["events"][2]["parts"], 2);
        assert_eq!(summary["events"], folder.json("replay t.jsonl", &[], 0)["events"]);
    }
    let bfs = folder.json("simulate ring:6 -a bfs --root 4", &["crash 3"], 0);
    let dists = bfs["tree"].as_array().unwrap().iter().map(|node| node["dist"].clone());
    assert_eq!(Value::from_iter(dists), json!([2, 3, 4, 0, 1]));
}

#[test]
fn what_cannot_happen_is_refused_before_anything_is_written() {
    let folder = Folder::new();
    let cases: [(&str, &[&str], &str); 14] = [
        ("abilene -a leader", &["crash Denvr"], "no node is called"),
        ("abilene -a leader", &["cut Denver,Chicago"], "no link from Denver to Chicago"),
        ("path:3", &["cut 0"], "both ends"),
        ("path:3", &["explode 1"], "use crash NODE"),
        ("path:3", &["heal 1"], "name none"),
        ("path:3", &["crash 1", "corrupt 1"], "is down"),
        ("path:3", &["cut 0,1", "cut 1,0"], "is cut"),
        ("path:2", &["crash 0", "crash 1"], "no node would be left"),
        ("path:3", &["crash @leader"], "has no leader"),
        ("path:3 -a bfs", &["crash 1"], "without the root"),
        ("path:3 --duration 1", &["heal"], "cannot be used with"),
        ("path:3 -a leader --ids 1,2", &[], "2 ids for 3 nodes"),
        ("path:3 -a leader --ids 1,2,1", &[], "1 twice"),
        ("path:3 --no-synchronizer", &[], "--algorithm leader or bfs"),
    ];
    for command in ["run", "simulate"] {
        for (flags, events, phrase) in cases {
            let (status, out, error) =
                folder.run(&format!("{command} {flags} --trace t.jsonl"), events);
            assert!(status == 2 && out.is_empty() && error.contains(phrase), "{flags}: {error}");
        }
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 0);
}

#[test]
fn a_scenario_lists_its_events_and_a_name_may_have_a_comma() {
    let folder = Folder::new();
    folder.write("g.dot", r#"graph { "Washington, DC" -- b -- c }"#);
    let events = "then = ['cut Washington, DC,b', 'heal']";
    folder.write(
        "s.toml",
        &format!("topology = 'g.dot'\nalgorithm = 'leader'\nids = [3, 2, 1]\n{events}"),
    );
    let summary = folder.json("simulate --config s.toml", &[], 0);
    assert_eq!(summary["events"][0]["leaders"][0]["node"], "Washington, DC");
    assert_eq!(summary["events"][1]["leaders"][0]["node"], "c");
}

#[test]
fn a_trace_with_events_is_not_taken_on_trust() {
    let folder = Folder::new();
    folder.json(
        &format!("simulate {BOARD} --daemon central --trace t.jsonl"),
        &["crash 1", "heal"],
        0,
    );
    let whole = folder.trace();
    let crash = whole.iter().position(|line| line["event"] == "crash").unwrap();
    let changed = |at: usize, pointer: &str, value: Value| {
        let mut lines = whole.clone();
        *lines[at].pointer_mut(pointer).unwrap() = value;
        folder.write_trace(&lines);
    };

    changed(crash + 3, "/state/curr/leader", json!(0));
    let wrong = folder.json("replay t.jsonl --report r.html", &[], 1);
    let (violation, line) = (&wrong["violations"][0], &whole[crash + 3]);
    assert_eq!(
        (&violation["step"], &violation["node"]),
        (&line["step"], &json!(line["node"].to_string()))
    );
    assert_eq!(wrong["events"][0]["recovered"], false);

    for (at, pointer, value, phrase) in [
        (crash, "/node", json!(9), "no node 9"),
        (crash, "/event", json!("melt"), "unknown variant"),
        (crash, "/step", whole[crash - 1]["step"].clone(), "give it its own"),
        (crash + 1, "/node", json!(1), "is down"),
    ] {
        changed(at, pointer, value);
        let (status, _, error) = folder.run("replay t.jsonl", &[]);
        assert!(status == 2 && error.contains(phrase), "{error}");
        assert!(error.contains(&format!("line {}", at + 1)), "{error}");
    }
    // An event may write the state of every node, so it may be far longer than a move.
    let mut long = whole.clone();
    long[crash]["padding"] = "x".repeat(17 << 20).into();
    folder.write_trace(&long);
    folder.json("replay t.jsonl", &[], 0);

    for length in crash..whole.len() {
        folder.write_trace(&whole[..length]);
        assert_eq!(folder.json("replay t.jsonl", &[], 4)["ending"], "cut-short");
    }
}

/// The file was written by the release that brought events. Never regenerate it.
#[test]
fn a_stored_trace_with_events_opens_whole() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/stored/events.jsonl");
    let folder = Folder::new();
    folder.write("t.jsonl", &fs::read_to_string(path).unwrap());
    let summary = folder.json("replay t.jsonl", &[], 0);
    let events = summary["events"].as_array().unwrap().iter().map(|event| event["event"].clone());
    assert_eq!(Value::from_iter(events), json!(["crash 1", "cut 3,4", "corrupt 2", "heal"]));

    let (period, ids) = (Period::least(4), Ids::new(vec![5, 1, 4, 2, 3]).unwrap());
    let election = Synchronizer::new(Election::new(period, &ids), period, ids);
    let refusal = Trace::open(path).unwrap().replay(&election).unwrap_err();
    assert!(refusal.to_string().contains("`replay` command"), "{refusal}");
}

#[test]
fn without_the_synchronizer_only_lock_step_is_quick_and_no_bound_is_claimed() {
    let folder = Folder::new();
    let line = "simulate abilene -a leader --seed 3 --trace t.jsonl";
    let with = folder.json(line, &[], 0);
    let moves = ["synchronous", "distributed"].map(|daemon| {
        let bare = folder.json(&format!("{line} --no-synchronizer --daemon {daemon}"), &[], 0);
        assert_eq!((&bare["synchronizer"], &bare["bounds"]), (&json!(false), &json!([])));
        assert_eq!(bare["tree"], with["tree"]);
        let replayed = folder.json("replay t.jsonl", &[], 0);
        assert_eq!((&replayed["moves"], &replayed["tree"]), (&bare["moves"], &bare["tree"]));
        bare["moves"].as_u64().unwrap()
    });
    assert!(moves[0] < 200 && moves[1] > 10 * moves[0], "{moves:?}");

    let (status, text, _) = folder.run(&format!("{line} --no-synchronizer --max-steps 50"), &[]);
    assert!(status == 4 && text.contains("not seen") && !text.contains("Leader"), "{text}");
    assert!(text.contains("no synchronizer") && !text.contains("proved at most"), "{text}");
    let threads = folder.json("run path:3 -a leader --ids 7,9,8 --no-synchronizer", &[], 0);
    assert_eq!(threads["leader"]["id"], 7);
}
