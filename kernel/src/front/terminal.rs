//! What `soil run` and the prompt share: the standard streams and Ctrl-C.

use std::io::{BufWriter, IsTerminal, Stdout, Write};

use soil_source::{Diagnostic, Interrupt, Stop};

use crate::output::Output;

pub(super) const BANNER: &str =
    concat!("soil ", env!("CARGO_PKG_VERSION"), ": UML models, OCL and SOIL. Type %help for help.");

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
}

impl Terminal {
    pub(super) fn new(interrupt: Interrupt) -> Terminal {
        Terminal {
            out: BufWriter::with_capacity(1 << 16, std::io::stdout()),
            is_interactive: std::io::stdout().is_terminal(),
            interrupt,
        }
    }

    /// When the reader has gone, as in `soil run x | head`, there is no point in going on.
    pub(super) fn print(&mut self, text: &str) {
        if self
            .out
            .write_all(text.as_bytes())
            .and_then(|()| if self.is_interactive { self.out.flush() } else { Ok(()) })
            .is_err()
        {
            self.interrupt.raise(Stop::User);
        }
    }

    pub(super) fn flush(&mut self) {
        let _ = self.out.flush();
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
