//! Modules as they are written. Equations stay text here, since their notation depends on all the
//! imports.

mod lexical;
mod productions;
mod scanner;
mod sections;

use soil_source::{Diagnostic, Location};

pub(crate) use sections::parse_definitions;

pub(crate) struct Definition {
    pub name: Location,
    pub built_in: bool,
    pub imports: Vec<Location>,
    pub sorts: Vec<Location>,
    pub productions: Vec<ProductionText>,
    pub lexicals: Vec<LexicalText>,
    pub variables: Vec<LexicalText>,
    pub priorities: Vec<Chain>,
    pub equations: Vec<EquationText>,
}

pub(crate) enum SortText {
    Named(Location),
    List {
        element: Location,
        separator: Option<String>,
        nonempty: bool,
    },
    Tuple(Vec<SortText>),
}

pub(crate) enum SymbolText {
    Literal(String),
    Sort(SortText),
}

pub(crate) struct ProductionText {
    pub symbols: Vec<SymbolText>,
    pub result: SortText,
    pub attributes: Attributes,
    pub hidden: bool,
    pub at: Location,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Attributes {
    pub grouping: Option<Grouping>,
    pub bracket: bool,
    pub avoid: bool,
    /// Stands for the production before it, with an empty list as its last argument. Only built-in
    /// modules have it.
    pub shorthand: bool,
    pub transforms: bool,
    pub accumulates: bool,
    pub top_down: bool,
}

impl Attributes {
    pub(crate) fn traverses(self) -> bool {
        self.transforms || self.accumulates
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    Left,
    Right,
    Neither,
}

/// A line of `lexical syntax` or of `variables`.
pub(crate) struct LexicalText {
    pub pattern: Vec<Piece>,
    pub sort: SortText,
    pub hidden: bool,
    pub at: Location,
}

pub(crate) enum Piece {
    Regex(String),
    Sort(Location),
}

/// Groups of productions, the tightest first.
pub(crate) struct Chain {
    pub groups: Vec<(Option<Grouping>, Vec<ProductionText>)>,
    pub at: Location,
}

pub(crate) struct EquationText {
    pub tag: Location,
    pub body: Location,
}

pub(crate) fn error_at(at: &Location, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).located(at)
}
