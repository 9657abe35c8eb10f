//! What the fuzz targets share. An input is a notebook: cells as a user types them, separated by
//! form feeds.

mod mutate;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use soil_source::{Diagnostic, Guard, Interrupt, Limit, Limits, Location, Source, Span, Stop};

pub use mutate::mutate;

/// After this long an input is interrupted. One that ignores the interrupt meets libFuzzer's
/// timeout.
const PATIENCE: Duration = Duration::from_millis(500);
const MOST_CELLS: usize = 12;

pub fn cells(text: &str) -> impl Iterator<Item = &str> {
    text.split('\x0c').take(MOST_CELLS)
}

pub fn located(text: &str) -> Location {
    let source = Source::new("input", text);
    source.at(source.span())
}

/// A cell that starts with a magic.
pub struct MagicCell {
    pub name: Location,
    pub arguments: Location,
    pub body: Location,
}

impl MagicCell {
    pub fn new(cell: &str) -> MagicCell {
        let source = Source::new("input", cell);
        let end_of_line = cell.find('\n').unwrap_or(cell.len());
        let end_of_name = cell[..end_of_line].find(' ').unwrap_or(end_of_line);
        let part = |start, end| source.at(source.trim(Span::new(start, end)));
        MagicCell {
            name: part(0, end_of_name),
            arguments: part(end_of_name, end_of_line),
            body: part(end_of_line, cell.len()),
        }
    }
}

/// Limits that are reached quickly, so that the refusals are tried too.
pub fn small_limits() -> Limits {
    let mut limits = Limits::default();
    for (limit, value) in [
        (Limit::Depth, 200),
        (Limit::Collection, 5_000),
        (Limit::String, 10_000),
        (Limit::Memory, 1_024),
        (Limit::Output, 20_000),
        (Limit::Steps, 1_000),
        (Limit::States, 20),
    ] {
        limits.set(limit, value);
    }
    limits
}

/// Runs `work` with small limits, and interrupts it if it takes long.
pub fn watched(work: impl FnOnce(&Guard)) {
    let guard = Guard {
        interrupt: Interrupt::default(),
        limits: small_limits(),
    };
    let ((running, finished), interrupt) = (channel::<()>(), &guard.interrupt);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            if finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                interrupt.raise(Stop::User);
            }
        });
        let _running = running;
        work(&guard);
    });
}

/// Prints an error as a user would see it, which fails if it points outside its text.
pub fn show(error: &Diagnostic) {
    let text = error.to_string();
    assert!(
        !error.message.starts_with("this is a bug in soil"),
        "{text}"
    );
}

/// Whether the error is an interrupt or a limit, which any work may meet.
pub fn is_refusal(error: &Diagnostic) -> bool {
    error.stop.is_some() || error.message.contains("limit is reached")
}

/// Whether the text might name a file. The targets that have a real workspace leave such inputs
/// out.
pub fn may_touch_files(text: &str) -> bool {
    // These three words belong to contracts and to rewriting modules.
    let text = ["openter", "imports", "exports"]
        .iter()
        .fold(text.to_owned(), |text, word| text.replace(word, " "));
    [
        "open",
        "read",
        "write",
        "import",
        "-load",
        "-validate",
        "save",
        "export",
    ]
    .iter()
    .any(|word| text.contains(word))
}
