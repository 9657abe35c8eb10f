//! What `soil run` and the prompt share: the standard streams and Ctrl-C.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use soil_source::{Diagnostic, Interrupt, Stop};

use crate::output::Output;

pub(super) const BANNER: &str = concat!(
    "soil ",
    env!("CARGO_PKG_VERSION"),
    ": UML models, OCL and SOIL. Type %help for help."
);

/// A flag that Ctrl-C raises.
pub(super) fn interrupt() -> Interrupt {
    let interrupt = Interrupt::default();
    let flag = interrupt.clone();
    // Where no handler can be set, Ctrl-C ends the process as usual.
    let _ = ctrlc::set_handler(move || flag.raise(Stop::User));
    interrupt
}

pub(super) struct Terminal {
    out: BufWriter<Stdout>,
    is_interactive: bool,
    interrupt: Interrupt,
    /// The first error in writing.
    failure: Option<io::Error>,
}

impl Terminal {
    pub(super) fn new(interrupt: Interrupt) -> Terminal {
        Terminal {
            out: BufWriter::with_capacity(1 << 16, std::io::stdout()),
            is_interactive: std::io::stdout().is_terminal(),
            interrupt,
            failure: None,
        }
    }

    /// When the reader has gone, as in `soil run x | head`, there is no point in going on.
    pub(super) fn print(&mut self, text: &str) {
        let written = self.out.write_all(text.as_bytes());
        self.note(written);
        if self.is_interactive {
            self.flush();
        }
    }

    pub(super) fn flush(&mut self) {
        let flushed = self.out.flush();
        self.note(flushed);
    }

    fn note(&mut self, written: io::Result<()>) {
        if let Err(error) = written {
            self.interrupt.raise(Stop::User);
            self.failure.get_or_insert(error);
        }
    }

    /// Says whether all the output was written, and complains if not.
    pub(super) fn finish(&mut self) -> bool {
        self.flush();
        let Some(error) = self.failure.take() else {
            return true;
        };
        if error.kind() != io::ErrorKind::BrokenPipe {
            self.complain(&Diagnostic::error(format!(
                "cannot write the output: {error}"
            )));
        }
        false
    }

    pub(super) fn complain(&mut self, diagnostic: &Diagnostic) {
        self.flush();
        let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let _ = writeln!(std::io::stderr(), "{}", diagnostic.render(colour));
    }

    pub(super) fn show(&mut self, output: &Output) {
        match output {
            Output::Warning(warning) => self.complain(warning),
            _ => self.print(&output.text()),
        }
    }

    pub(super) fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        self.flush();
        std::io::stdin()
            .lines()
            .next()
            .transpose()
            .map_err(|error| Diagnostic::error(format!("cannot read input: {error}")))
    }
}
