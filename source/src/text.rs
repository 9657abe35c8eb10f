//! Named texts and positions in them.
//!
//! Trees hold a [`Span`], which is two offsets. A [`Location`] adds the shared [`Source`], so that
//! an error in an operation can show its line long after that cell has run.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A range of bytes in one [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset just past the last byte.
    pub end: u32,
}

impl Span {
    /// An offset beyond 32 bits becomes the largest one.
    pub fn new(start: usize, end: usize) -> Span {
        let clamp = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Span {
            start: clamp(start),
            end: clamp(end),
        }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }

    /// For indexing the text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The end counts too, so a cursor just after a word is in it.
    pub fn contains(self, offset: usize) -> bool {
        self.start as usize <= offset && offset <= self.end as usize
    }
}

/// A cell or a file. Cheap to clone.
#[derive(Clone)]
pub struct Source(Arc<Text>);

struct Text {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// `name` is what diagnostics call it: a path, or a name such as `cell 3`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        Source(Arc::new(Text {
            name: name.into(),
            text: text.into(),
            line_starts: OnceLock::new(),
        }))
    }

    /// What diagnostics call it. Two sources may have the same name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The whole text, which spans count their bytes in.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The span of the whole text.
    pub fn span(&self) -> Span {
        Span::new(0, self.text().len())
    }

    /// The text under `span`, or nothing if the span is not in this source.
    pub fn slice(&self, span: Span) -> &str {
        self.text().get(span.range()).unwrap_or_default()
    }

    /// `span` without the white space at its ends.
    pub fn trim(&self, span: Span) -> Span {
        let text = self.slice(span);
        let start = span.start as usize + text.len() - text.trim_start().len();
        Span::new(start, start + text.trim().len())
    }

    /// Pairs a span with this source, so that it can be shown anywhere.
    pub fn at(&self, span: Span) -> Location {
        Location {
            source: self.clone(),
            span,
        }
    }

    /// The line that holds a byte offset, counted from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The span of a line, counted from 1, without its line break.
    pub fn line_span(&self, line: usize) -> Span {
        let starts = self.line_starts();
        let length = self.text().len();
        let start = starts
            .get(line.saturating_sub(1))
            .copied()
            .unwrap_or(length);
        Span::new(
            start,
            starts
                .get(line)
                .map_or(length, |next| next.saturating_sub(1).max(start)),
        )
    }

    fn line_starts(&self) -> &[usize] {
        self.0.line_starts.get_or_init(|| {
            std::iter::once(0)
                .chain(
                    self.text()
                        .match_indices('\n')
                        .map(|(offset, _)| offset + 1),
                )
                .collect()
        })
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Source) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Source({:?})", self.name())
    }
}

/// A span together with the text it is in.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    /// Keeps the text alive, even after its cell was edited.
    pub source: Source,
    /// The bytes that are meant.
    pub span: Span,
}

impl Location {
    /// The text under the span.
    pub fn text(&self) -> &str {
        self.source.slice(self.span)
    }

    /// The line where it starts, counted from 1.
    pub fn line(&self) -> usize {
        self.source.line_of(self.span.start as usize)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.source.name(), self.line())
    }
}
