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

use crate::{Error, signals};

type Stream = Box<dyn Write + Send>;

/// The terminal in raw mode, on its alternate screen. Once closed, it ignores every call.
pub(super) struct Screen(Arc<Mutex<Option<Session>>>);

struct Session {
    terminal: Terminal<CrosstermBackend<BufWriter<Stream>>>,
    /// Dropped last, so that what it held is printed on the ordinary screen.
    held: Option<stderr::Held>,
}

impl Screen {
    /// Draws on standard error, which leaves standard output to the summary; or on standard
    /// output, if only that is a terminal. Also gives the flag that signals set.
    pub(super) fn open() -> Result<(Self, Arc<AtomicBool>), Error> {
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
        let closer = Self(Arc::clone(&screen.0));
        let interrupt = signals::catch(move || closer.close())?;
        let unusable = |cause| refuse(&format_args!("this one cannot be used: {cause}"));
        // Locked first, so that a signal finds the session as soon as there is one to close.
        screen.0.lock().replace(Session::begin().map_err(unusable)?);
        Ok((screen, interrupt))
    }

    /// The next key pressed, without waiting.
    pub(super) fn key(&self) -> io::Result<Option<KeyEvent>> {
        // On a terminal that has hung up, polling would spin for ever.
        while self.0.lock().as_ref().is_some_and(Session::is_connected)
            && event::poll(Duration::ZERO)?
        {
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
        let mut session = Self { terminal, held };
        enable_raw_mode()?;
        execute!(session.terminal.backend_mut(), EnterAlternateScreen)?;
        Ok(session)
    }

    fn is_connected(&self) -> bool {
        self.held.as_ref().map_or_else(|| io::stdout().is_terminal(), stderr::Held::is_terminal)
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
        io::{self, IsTerminal, Read, Write},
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

    impl Held {
        pub(super) fn is_terminal(&self) -> bool {
            self.terminal.is_terminal()
        }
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

    impl Held {
        pub(super) fn is_terminal(&self) -> bool {
            std::io::IsTerminal::is_terminal(&std::io::stderr())
        }
    }

    pub(super) fn hold() -> std::io::Result<(super::Stream, Held)> {
        Ok((Box::new(std::io::stderr()), Held))
    }
}
