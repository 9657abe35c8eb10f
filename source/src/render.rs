//! Diagnostics as text, with the source underlined.

use std::fmt::Write;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{Location, Report, Severity};

/// Bytes of context kept on each side, so that one huge line does not make a huge message.
const CONTEXT: usize = 200;
const LONGEST_MARK: usize = 600;
const LONGEST_MESSAGE: usize = 2000;

impl Report {
    /// The whole message, with ANSI colours if `colour`.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Error {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let message = &self.message[..self.message.floor_char_boundary(LONGEST_MESSAGE)];
        let mut group = Group::with_title(level.primary_title(message));
        if let Some(location) = &self.location {
            let (text, mark) = excerpt(location);
            let snippet = Snippet::source(text)
                .line_start(location.line())
                .path(location.source.name());
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(mark)));
        }
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let mut text = renderer.term_width(120).render(&[group]);
        for line in self.details.iter().flat_map(|detail| detail.lines()) {
            let _ = write!(text, "\n  {line}");
        }
        for frame in &self.stack {
            let _ = write!(text, "\n  in {}", frame.call);
            if let Some(at) = &frame.at {
                let _ = write!(text, ", called at {at}");
            }
        }
        if self.more_frames > 0 {
            let _ = write!(text, "\n  ... and {} more calls", self.more_frames);
        }
        for hint in &self.hints {
            let _ = write!(text, "\n  hint: {hint}");
        }
        text
    }
}

/// The lines around a location, and the location's place in them.
fn excerpt(location: &Location) -> (&str, Range<usize>) {
    let text = location.source.text();
    let start = text.floor_char_boundary(location.span.start as usize);
    let end =
        text.floor_char_boundary((location.span.end as usize).clamp(start, start + LONGEST_MARK));
    let line_start = text[..start].rfind('\n').map_or(0, |offset| offset + 1);
    let line_end = text[end..]
        .find('\n')
        .map_or(text.len(), |offset| end + offset);
    let from = text.floor_char_boundary(line_start.max(start.saturating_sub(CONTEXT)));
    let to = text.floor_char_boundary(line_end.min(end + CONTEXT));
    (&text[from..to], start - from..end - from)
}

#[cfg(test)]
mod tests {
    use crate::{Diagnostic, Source, Span};

    #[test]
    fn underlines_the_source_and_suggests() {
        let source = Source::new("cell", "a := 1\nzoë.salry");
        let error = Diagnostic::error("no such thing")
            .at(&source, Span::new(12, 17))
            .suggest("salry", ["name", "salary"]);
        let wanted = "error: no such thing\n --> cell:2:5\n  |\n2 | zoë.salry\n  |     ^^^^^\n  hint: did you mean `salary`?";
        assert_eq!(error.to_string(), wanted);
    }

    #[test]
    fn any_span_renders_briefly() {
        let source = Source::new("cell", format!("é\n{}", "x".repeat(100_000)));
        for (start, end) in [(1, 1), (0, 200_000), (50_000, 50_001), (300_000, 5), (2, 3)] {
            let text = Diagnostic::error("m")
                .at(&source, Span::new(start, end))
                .to_string();
            assert!(text.starts_with("error: m") && text.len() < 2000, "{text}");
        }
    }
}
