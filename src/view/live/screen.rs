//! Takes the terminal over, and gives it back on every way out.

use std::{
    io::{self, BufWriter, IsTerminal, Write},
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use parking_lot::Mutex;
use ratatui::{
    Terminal,
    backend::CrosstermBackend,
    crossterm::{
        cursor::Show,
        event::{self, KeyEvent},
        execute,
        terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode},
    },
    widgets::Widget,
};

use crate::Error;

type Stream = Box<dyn Write + Send>;

/// The terminal in raw mode, on its alternate screen. Once closed, it ignores every call.
pub(super) struct Screen(Arc<Mutex<Option<Session>>>);

struct Session {
    terminal: Terminal<CrosstermBackend<BufWriter<Stream>>>,
    /// Dropped last, so that what it held is printed on the ordinary screen.
    _held: Option<stderr::Held>,
}

impl Screen {
    /// Draws on standard error, which leaves standard output to the summary; or on standard
    /// output, if only that is a terminal.
    pub(super) fn open(interrupt: Arc<AtomicBool>) -> Result<Self, Error> {
        let refuse = |why: &dyn std::fmt::Display| {
            let mend = "run it in one, or use --report FILE.html for a picture";
            Error::Input(format!("--watch needs a terminal, but {why}; {mend}"))
        };
        if !io::stderr().is_terminal() && !io::stdout().is_terminal() {
            return Err(refuse(&"neither standard error nor standard output is one"));
        } else if std::env::var_os("TERM").is_some_and(|name| name == "dumb") {
            return Err(refuse(&"TERM is dumb"));
        }
        let screen = Self(Arc::default());
        let opened = screen.catch_signals(interrupt).and_then(|()| {
            *screen.0.lock() = Some(Session::begin()?);
            Ok(())
        });
        opened.map_err(|cause| refuse(&format_args!("this one cannot be used: {cause}")))?;
        Ok(screen)
    }

    /// The next key pressed, without waiting.
    pub(super) fn key(&self) -> io::Result<Option<KeyEvent>> {
        while self.0.lock().is_some() && event::poll(Duration::ZERO)? {
            if let Some(key) = event::read()?.as_key_press_event() {
                return Ok(Some(key));
            }
        }
        Ok(None)
    }

    pub(super) fn draw(&self, view: impl Widget) -> io::Result<()> {
        if let Some(session) = &mut *self.0.lock() {
            session.terminal.draw(|frame| frame.render_widget(view, frame.area()))?;
        }
        Ok(())
    }

    pub(super) fn close(&self) {
        *self.0.lock() = None;
    }

    /// Every signal closes the screen first. Then SIGINT or SIGTERM sets `interrupt`, or exits if
    /// that was set, and the others do as they would have.
    #[cfg(unix)]
    fn catch_signals(&self, interrupt: Arc<AtomicBool>) -> io::Result<()> {
        use std::sync::atomic::Ordering;

        use signal_hook::{
            consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM},
            iterator::Signals,
            low_level::{emulate_default_handler, exit},
        };

        let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT])?;
        let screen = Self(Arc::clone(&self.0));
        let catch = move || {
            for signal in &mut signals {
                screen.close();
                if matches!(signal, SIGHUP | SIGQUIT) {
                    let _ = emulate_default_handler(signal);
                } else if interrupt.swap(true, Ordering::Relaxed) {
                    exit(crate::error::INTERRUPTED.into());
                }
            }
        };
        std::thread::Builder::new().name("signals".into()).spawn(catch).map(drop)
    }

    #[cfg(not(unix))]
    fn catch_signals(&self, _: Arc<AtomicBool>) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.close();
    }
}

impl Session {
    fn begin() -> io::Result<Self> {
        let (stream, held): (Stream, _) = match io::stderr().is_terminal() {
            true => stderr::hold().map(|(stream, held)| (stream, Some(held)))?,
            false => (Box::new(io::stdout()), None),
        };
        let terminal = Terminal::new(CrosstermBackend::new(BufWriter::new(stream)))?;
        let mut session = Self { terminal, _held: held };
        enable_raw_mode()?;
        execute!(session.terminal.backend_mut(), EnterAlternateScreen)?;
        Ok(session)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // If the terminal is gone, there is nothing left to restore.
        let _ = disable_raw_mode();
        let _ = execute!(self.terminal.backend_mut(), LeaveAlternateScreen, Show);
    }
}

/// Warnings, logs and panic messages would garble the picture and then vanish with it, so they are
/// held back until it is gone.
#[cfg(target_os = "linux")]
mod stderr {
    use std::{
        fs::File,
        io::{self, Read, Write},
        os::fd::{AsFd, OwnedFd},
        thread::{self, JoinHandle},
    };

    use rustix::stdio::dup2_stderr;

    pub(super) struct Held {
        terminal: OwnedFd,
        text: Option<JoinHandle<io::Result<Vec<u8>>>>,
    }

    /// Also gives what standard error was.
    pub(super) fn hold() -> io::Result<(super::Stream, Held)> {
        let terminal = io::stderr().as_fd().try_clone_to_owned()?;
        let stream = Box::new(File::from(terminal.try_clone()?));
        let (mut reader, writer) = io::pipe()?;
        let text = thread::Builder::new().name("stderr".into()).spawn(move || {
            let mut text = Vec::new();
            reader.read_to_end(&mut text).map(|_| text)
        })?;
        dup2_stderr(writer)?;
        Ok((stream, Held { terminal, text: Some(text) }))
    }

    impl Drop for Held {
        fn drop(&mut self) {
            if dup2_stderr(&self.terminal).is_ok()
                && let Some(Ok(Ok(text))) = self.text.take().map(JoinHandle::join)
            {
                let _ = io::stderr().write_all(&text);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod stderr {
    pub(super) struct Held;

    pub(super) fn hold() -> std::io::Result<(super::Stream, Held)> {
        Ok((Box::new(std::io::stderr()), Held))
    }
}
