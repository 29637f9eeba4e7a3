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
