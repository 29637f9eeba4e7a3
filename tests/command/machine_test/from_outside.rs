//! What another process does to a running machine test: flipped bits, signals, and frozen threads.

use std::{
    fs::{self, OpenOptions},
    io::{BufRead, BufReader, Lines},
    os::unix::{fs::FileExt, process::CommandExt},
    process::{Child, ChildStderr, Stdio},
    thread,
    time::Duration,
};

use nix::{
    sys::{
        ptrace,
        signal::{Signal, kill, killpg},
        wait::{WaitPidFlag, waitpid},
    },
    unistd::Pid,
};
use serde_json::{Value, json};
use unison_rt::model::Rng;

use super::{cpus, kinds};
use crate::Desk;

/// A test that runs until it is ended, in a process group of its own.
pub(super) struct Running {
    child: Child,
    log: Lines<BufReader<ChildStderr>>,
}

impl Running {
    pub(super) fn start(desk: &Desk, flags: &str) -> Self {
        let list = cpus(desk).1;
        let line = format!(
            "stress --cpus {list} --memory 4M --duration forever --status-interval 20ms --json {flags}"
        );
        let mut command = desk.command(&line);
        let mut child =
            command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Self { log: BufReader::new(child.stderr.take().unwrap()).lines(), child }
    }

    /// The next line on standard error that has `text`.
    pub(super) fn wait_for(&mut self, text: &str) -> String {
        self.log
            .by_ref()
            .map(Result::unwrap)
            .find(|line| line.contains(text))
            .expect("it has ended")
    }

    /// Until a turn that has not begun yet has begun.
    fn wait_for_turns(&mut self) {
        ["  memory", "  compute", "  memory"]
            .into_iter()
            .for_each(|load| drop(self.wait_for(load)));
    }

    pub(super) fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id() as i32)
    }

    /// The worker, once there is one.
    fn worker(&self) -> Pid {
        let is_child = |entry: &fs::DirEntry| {
            let status = fs::read_to_string(entry.path().join("status")).unwrap_or_default();
            status.contains(&format!("\nPPid:\t{}\n", self.pid()))
        };
        let found =
            (0..).find_map(|_| fs::read_dir("/proc").unwrap().flatten().find(is_child)).unwrap();
        Pid::from_raw(found.file_name().to_str().unwrap().parse().unwrap())
    }

    /// The exit status and the summary. It returns only once no process holds standard error open.
    pub(super) fn finish(self) -> (Option<i32>, Value) {
        self.log.for_each(drop);
        let output = self.child.wait_with_output().unwrap();
        (output.status.code(), serde_json::from_slice(&output.stdout).unwrap_or_default())
    }

    fn interrupt(self) -> (Option<i32>, Value) {
        kill(self.pid(), Signal::SIGINT).unwrap();
        self.finish()
    }
}

/// Stops one thread, as a debugger would.
fn hold(thread: Pid) {
    ptrace::seize(thread, ptrace::Options::empty()).unwrap();
    ptrace::interrupt(thread).unwrap();
    waitpid(thread, Some(WaitPidFlag::__WALL)).unwrap();
}

/// Flips one bit of a running test's blocks, and interrupts it once it has had time to see that.
/// With no time, only its last check can.
fn flipped(desk: &Desk, rng: &mut Rng) -> (Value, String) {
    let mut test = Running::start(desk, "-v --load coherence,cache,scheduler,memory");
    let line = test.wait_for("the blocks are ");
    let (size, start) =
        line.split_once("the blocks are ").unwrap().1.split_once(" bytes at 0x").unwrap();
    let address = u64::from_str_radix(start, 16).unwrap() + rng.below(size.parse().unwrap());
    // Each load has written all of its blocks by the time that it has had a long turn.
    ["  memory", "  cache"].into_iter().for_each(|load| drop(test.wait_for(load)));
    (0..rng.below(5)).for_each(|_| drop(test.wait_for(" checked  ")));

    let path = format!("/proc/{}/mem", test.worker());
    let (memory, mut byte) = (OpenOptions::new().read(true).write(true).open(path).unwrap(), [0]);
    memory.read_exact_at(&mut byte, address).unwrap();
    memory.write_all_at(&[byte[0] ^ 1 << rng.below(8)], address).unwrap();

    (0..rng.below(5)).for_each(|_| drop(test.wait_for(" checked  ")));
    (test.interrupt().1, format!("{:#x}", address & !7))
}

#[test]
fn a_flipped_bit_is_caught_and_laid_to_memory_but_one_flip_confirms_nothing() {
    let (desk, mut rng) = (Desk::new(), Rng::new(11));
    let caught = (0..20).map(|_| flipped(&desk, &mut rng)).filter(|(summary, address)| {
        assert!(summary["suspects"].as_array().unwrap().iter().all(|it| it["confirmed"] == false));
        summary["machine_test"]["failures"][0]["word"]["address"] == **address
            && summary["verdict"] == "violation"
            && summary["suspects"][0]["kind"] == "memory"
    });
    assert!(caught.count() >= 19);
}

#[test]
fn a_signal_to_the_parent_or_its_group_gives_the_summary_and_a_stop_is_no_fault() {
    let desk = Desk::new();
    for (signal, is_to_group) in
        [(Signal::SIGTERM, false), (Signal::SIGTERM, true), (Signal::SIGINT, true)]
    {
        let mut test = Running::start(&desk, "");
        test.wait_for(" checked  ");
        let send = if is_to_group { killpg::<Signal> } else { kill::<Signal> };
        send(test.pid(), Signal::SIGSTOP).unwrap();
        // This is how long it is stopped.
        thread::sleep(Duration::from_millis(1500));
        send(test.pid(), Signal::SIGCONT).unwrap();
        send(test.pid(), signal).unwrap();
        let (code, summary) = test.finish();
        assert_eq!(
            (code, &summary["suspects"], &summary["stuck"]),
            (Some(130), &json!([]), &json!([]))
        );
        assert!(kinds(&summary["findings"]).contains(&"suspended"), "{summary}");
    }
}

#[test]
fn no_worker_outlives_a_parent_that_is_killed() {
    let desk = Desk::new();
    let mut test =
        Running::start(&desk, &format!("--plant freeze@{} --stall-after 1h", cpus(&desk).0[0]));
    test.wait_for(" checked  ");
    let worker = test.worker();
    kill(test.pid(), Signal::SIGKILL).unwrap();
    assert_eq!(test.finish().0, None);
    let status = fs::read_to_string(format!("/proc/{worker}/status")).unwrap_or_default();
    assert!(!status.contains("VmSize"), "{status}");
}

#[test]
fn a_frozen_cpu_does_not_put_off_an_interrupt_and_is_named() {
    let desk = Desk::new();
    let cpu = cpus(&desk).0[0];
    let mut test = Running::start(&desk, &format!("--plant freeze@{cpu} --stall-after 1h"));
    // A node's thread lives for one turn, so only a frozen one comes to a second of CPU time.
    let has_spun = |task: fs::DirEntry| {
        let read = |file| fs::read_to_string(task.path().join(file)).unwrap_or_default();
        let ns = read("schedstat").split(' ').next().and_then(|ns| ns.parse::<u64>().ok());
        read("comm").trim().parse::<usize>().is_ok() && ns > Some(1_000_000_000)
    };
    let tasks = format!("/proc/{}/task", test.worker());
    while !fs::read_dir(&tasks).unwrap().flatten().any(has_spun) {
        test.wait_for(" checked  ");
    }
    let (code, summary) = test.interrupt();
    let is_it = |it: &Value| it["kind"] == "cpu-paused" && it["cpu"] == cpu;
    assert!(code == Some(130) && summary["findings"].as_array().unwrap().iter().any(is_it));
}

#[test]
fn the_test_goes_on_after_a_crash_and_a_signal_that_was_sent_accuses_no_cpu() {
    let desk = Desk::new();
    let mut test = Running::start(&desk, "-v");
    test.wait_for("the blocks are ");
    kill(test.worker(), Signal::SIGSEGV).unwrap();
    test.wait_for("the blocks are ");
    let (code, summary) = test.interrupt();
    assert_eq!((code, &summary["violations"][0]["check"]), (Some(1), &json!("crash")));
    assert_eq!(summary["suspects"], json!([]));
}

#[test]
fn a_worker_that_is_killed_is_no_fault_and_no_pass() {
    let mut test = Running::start(&Desk::new(), "");
    test.wait_for(" checked  ");
    kill(test.worker(), Signal::SIGKILL).unwrap();
    let (code, summary) = test.finish();
    assert_eq!((code, &summary["violations"]), (Some(4), &json!([])));
    assert!(kinds(&summary["findings"]).contains(&"worker-killed"), "{summary}");
}

#[test]
fn a_worker_whose_first_thread_is_frozen_still_gives_a_result() {
    let mut test = Running::start(&Desk::new(), "--stall-after 2s -v");
    // It starts the threads that keep the clock before it maps the blocks.
    test.wait_for("the blocks are ");
    let worker = test.worker();
    hold(worker);
    // Its tracer must see it die before its parent can.
    waitpid(worker, Some(WaitPidFlag::__WALL)).unwrap();
    let (code, summary) = test.finish();
    assert_eq!((code, &summary["stuck"][0]["thread_id"]), (Some(4), &json!(worker.as_raw())));
    assert_eq!(summary["suspects"], json!([]));
}

#[test]
fn a_cpu_that_stands_still_and_goes_on_is_named() {
    let desk = Desk::new();
    let [_, cpu] = cpus(&desk).0[..] else { return };
    let mut test = Running::start(&desk, "");
    test.wait_for_turns();
    let mut threads = fs::read_dir(format!("/proc/{}/task", test.worker())).unwrap().flatten();
    let name =
        |task: &fs::DirEntry| fs::read_to_string(task.path().join("comm")).unwrap_or_default();
    let task = threads.find(|task| name(task) == format!("heartbeat {cpu}\n")).unwrap();
    let thread = Pid::from_raw(task.file_name().to_str().unwrap().parse().unwrap());
    hold(thread);
    (0..30).for_each(|_| drop(test.wait_for(" checked  ")));
    ptrace::detach(thread, None).unwrap();
    test.wait_for_turns();
    let summary = test.interrupt().1;
    let is_it = |it: &Value| it["kind"] == "cpu-paused" && it["cpu"] == cpu;
    assert!(summary["findings"].as_array().unwrap().iter().any(is_it), "{summary}");
}
