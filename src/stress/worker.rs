//! The child process: it holds the memory, and runs each turn that it is sent.

use std::{
    cell::OnceCell,
    io::{BufRead, BufReader},
    os::unix::net::UnixStream,
    panic,
    path::Path,
    thread,
    time::Duration,
};

use super::{
    heartbeat::Heartbeats,
    loads::{Context, blocks::BlockLoad, compute::ComputeLoad, consistency},
    memory::{self, Line, Vectors},
    plan::{Plan, Settings},
    plant::{Access, Planted},
    policy::Turn,
    protocol::{self, Event, Flaw},
};
use crate::{
    Error,
    machine::{health, os},
    summary::{Load, Symptom},
};

const TEMPERATURE_EVERY: Duration = Duration::from_secs(1);
/// For a thread that only sleeps, but for room to handle a signal.
const SMALL_STACK: usize = 64 << 10;
/// What the runtime gives a node's thread.
const NODE_STACK: u64 = 256 << 10;

pub(super) struct Worker<'a> {
    pub(super) settings: &'a Settings,
    pub(super) plan: &'a Plan,
    /// The plan's CPUs, but for those that were lost or found bad.
    pub(super) cpus: &'a [usize],
    pub(super) heartbeats: &'a Heartbeats,
    pub(super) socket: &'a UnixStream,
}

impl Worker<'_> {
    /// Serves until the supervisor hangs up or kills it.
    pub(super) fn serve(&self) {
        if self.settings.is_quiet {
            os::silence_errors();
        }
        self.report_panics();
        // The supervisor keeps off the CPUs that it suspects, and a child inherits that.
        let is_dropped = |cpu: &usize| self.plan.has(*cpu) && self.cpus.binary_search(cpu).is_err();
        let _ = os::set_cpus(&Vec::from_iter(
            self.plan.allowed.iter().copied().filter(|cpu| !is_dropped(cpu)),
        ));
        os::spare_address_space((self.cpus.len() + self.plan.most_nodes()) as u64, NODE_STACK);
        thread::scope(|scope| {
            let served = self.start_watching(scope).and_then(|()| self.run_turns());
            if let Err(error) = served {
                self.send(Event::Refused(error.to_string()));
            }
            os::Forked::exit()
        })
    }

    fn send(&self, event: Event) {
        // Without a supervisor, the kernel is about to kill this process.
        let _ = protocol::send(self.socket, &event);
    }

    /// After a panic nothing in the process is to be trusted, so it ends there.
    fn report_panics(&self) {
        let socket = self.socket.try_clone();
        panic::set_hook(Box::new(move |panic| {
            let cpu = os::current_cpu().map(usize::from);
            let place = panic.location().map_or(String::new(), |place| format!(" at {place}"));
            let found =
                format!("a panic{place}: {}", panic.payload_as_str().unwrap_or("no message"));
            let flaw = Flaw::new(Symptom::Crash, [cpu, None], "no crash", found);
            let _ =
                socket.as_ref().map(|socket| protocol::send(socket, &Event::Failed(flaw.into())));
            os::Forked::exit()
        }));
    }

    fn start_watching<'s>(&'s self, scope: &'s thread::Scope<'s, '_>) -> Result<(), Error> {
        let (heartbeats, named) =
            (self.heartbeats, |name| thread::Builder::new().name(name).stack_size(SMALL_STACK));
        let refused = |cause| Error::Machine(format!("the system refused a thread: {cause}"));
        for &cpu in self.cpus {
            let place = self.plan.place(cpu);
            named(format!("heartbeat {cpu}"))
                .spawn_scoped(scope, move || heartbeats.beat(place, cpu))
                .map_err(refused)?;
        }
        let measure = || {
            while let Some(degrees) = health::temperature(Path::new("/")) {
                heartbeats.note_celsius(degrees);
                thread::sleep(TEMPERATURE_EVERY);
            }
        };
        named("temperature".into()).spawn_scoped(scope, measure).map(drop).map_err(refused)
    }

    fn run_turns(&self) -> Result<(), Error> {
        let Self { settings, plan, heartbeats, socket, .. } = *self;
        let mut memory = memory::map(plan)?;
        let mut lines: &mut [Line] = bytemuck::cast_slice_mut(&mut memory);
        let block_loads = Vec::from_iter(plan.shapes.iter().map(|&shape| {
            let own = lines.split_off_mut(..shape.bytes() as usize / size_of::<Line>());
            BlockLoad::new(shape, own.expect("the plan counted them"))
        }));
        let compute = OnceCell::new();
        let plant = settings.plant.map(|plant| {
            Planted::new(plant, self.cpus[0], settings.seed ^ u64::from(std::process::id()))
        });

        let mut lines = BufReader::new(socket).lines();
        while let Some(Ok(line)) = lines.next() {
            let mut turn: Turn =
                serde_json::from_str(&line).expect("the supervisor sends only turns");
            let online = os::allowed_cpus().unwrap_or_default();
            turn.ring.retain(|cpu| online.binary_search(cpu).is_ok());
            let plant = plant.as_ref().filter(|plant| plant.strikes_under(turn.load, &plan.loads));
            let access = Access { vectors: Vectors::widest(), plant };
            let context = Context::new(
                &turn,
                access,
                settings.seed,
                &settings.scheduling,
                heartbeats,
                socket,
            );
            let ran = match block_loads.iter().find(|it| it.shape.load == turn.load) {
                _ if turn.ring.is_empty() => {
                    Err(Error::Machine("no CPU under test is left".into()))
                }
                Some(load) => load.run(plan, &context),
                None if turn.load == Load::Consistency => consistency::run(&context),
                None => compute.get_or_init(|| ComputeLoad::new(&context)).run(&context),
            };
            self.send(match ran {
                Ok(()) => Event::Done(context.into_report().into()),
                Err(error) => Event::Refused(error.to_string()),
            });
        }
        Ok(())
    }
}
