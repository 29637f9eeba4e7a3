use crate::Desk;

#[test]
fn wrong_settings_name_their_cause_and_their_mend() {
    let desk = Desk::new();
    desk.write("parts.txt", "1 2\n3 4\n4 5\n");
    desk.write("bad.dot", "graph {\n a -- ;\n}");
    let cases: [(&str, &[&str]); 17] = [
        ("run", &["no topology"]),
        ("run parts.txt", &["--largest-component"]),
        ("run bad.dot", &["bad.dot", "2"]),
        ("run ring:8 --period 9", &["2D+2 = 10", "--allow-small-period"]),
        ("run ring:8 --period 1 --allow-small-period", &["from 2"]),
        ("run ring:8 --period 99999999999", &["1000000000"]),
        ("run path:2 --init C0,E0", &["node 1", "outside the state space", "-4 to -1"]),
        ("run path:2 --init C0", &["1 states", "2 nodes"]),
        ("run path:2 --init C0,X1", &["X1", "E-5"]),
        ("run path:2 --trace missing/t.jsonl", &["missing/t.jsonl", "folder"]),
        ("run path:2 --trace t.jsonl --no-audit", &["drop --no-audit"]),
        ("run path:2 --tree t.dot", &["--algorithm leader"]),
        ("run path:2 -a bfs --root Paris", &["Paris"]),
        ("run path:2 --jitter 50", &["50us"]),
        ("run path:2 --priority 5", &["--policy fifo"]),
        ("run path:2 --slow 1-2", &["1-2"]),
        ("stress path:2 --fault-kind payload", &["no payload faults"]),
    ];
    for (line, phrases) in cases {
        desk.refuses(line, 2, phrases);
    }
    assert_eq!(std::fs::read_dir(desk.path()).unwrap().count(), 2, "no file is left behind");
}

#[test]
fn a_refused_run_overwrites_nothing() {
    let desk = Desk::new();
    desk.write("g.txt", "1 2\n");
    desk.write("t.jsonl", "precious");
    desk.refuses("run g.txt --trace ./g.txt", 2, &["already an input"]);
    desk.refuses("stress g.txt --trace t.jsonl --fault-nodes 3", 2, &["from 1 to 2"]);
    assert_eq!((desk.read("g.txt"), desk.read("t.jsonl")), ("1 2\n".into(), "precious".into()));
}

#[test]
fn a_file_in_the_wrong_place_gets_the_right_command() {
    let desk = Desk::new();
    desk.run("examples c");
    desk.run("simulate path:3 --trace t.jsonl");
    desk.write("g.txt", "1 2\n2 3\n");
    desk.write("plain", "topology = 'ring:4'\nseed = 1\n");
    let cases = [
        ("run c/no-locks.toml", "stress --config c/no-locks.toml"),
        ("run --config c/fault-storm.toml", "stress --config c/fault-storm.toml"),
        ("simulate --config c/unfair.toml", "run --config c/unfair.toml"),
        ("simulate plain", "simulate --config plain"),
        ("graph c/election.toml", "run --config c/election.toml"),
        ("replay c/election.toml", "run --config c/election.toml"),
        ("sweep c/fault-storm.toml", "stress --config c/fault-storm.toml"),
        ("c/election.toml", "run --config c/election.toml"),
        ("verify c/campaigns/scaling.toml", "sweep c/campaigns/scaling.toml"),
        ("run --config c/campaigns/daemons.toml", "sweep c/campaigns/daemons.toml"),
        ("stress t.jsonl", "replay t.jsonl"),
        ("sweep t.jsonl", "replay t.jsonl"),
        ("run --config t.jsonl", "replay t.jsonl"),
        ("verify --config c/abilene.dot", "verify c/abilene.dot"),
        ("replay g.txt", "run g.txt"),
    ];
    for (line, right) in cases {
        desk.refuses(line, 2, &[&format!("`unison-rt {right}`")]);
    }
    let ran = desk.run("run --config c/no-locks.toml --slow Paris");
    assert!(ran.code == 2 && !ran.stderr.contains("looks like"), "{}", ran.stderr);
}

#[test]
fn there_is_one_thread_per_node() {
    let desk = Desk::new();
    desk.write("s.toml", "threads = 8");
    for line in ["run ring:4 --threads 8", "stress --threads=8", "run -j8", "run --config s.toml"] {
        desk.refuses(line, 2, &["one thread per node"]);
    }
}

#[test]
fn forever_is_a_length_of_time() {
    let desk = Desk::new();
    desk.json("run path:2 --timeout forever --stall-after forever --status-interval forever", 0);
    desk.json("verify path:2 --timeout forever", 0);
    // Only silence ends these.
    desk.json("run path:2 --algorithm leader --duration forever", 0);
    desk.json("simulate path:2 --algorithm leader --duration forever", 0);
}
