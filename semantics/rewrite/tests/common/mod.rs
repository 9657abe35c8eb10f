#![allow(dead_code, reason = "each test file uses its own part")]

use std::sync::Arc;

use soil_rewrite::{Module, Modules};
use soil_source::{Diagnostic, Guard, Location, Source};

pub(crate) fn whole(text: &str) -> Location {
    let source = Source::new("test", text);
    source.at(source.span())
}

pub(crate) fn try_define(modules: &mut Modules, text: &str) -> Result<Arc<Module>, Diagnostic> {
    modules.define(&whole(text), &Guard::default())?;
    modules.last()
}

/// The last of the modules in `text`.
pub(crate) fn module(text: &str) -> Arc<Module> {
    try_define(&mut Modules::default(), text).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn try_reduce(module: &Module, term: &str, guard: &Guard) -> Result<String, Diagnostic> {
    Ok(module
        .parse(&whole(term), guard)?
        .reduce(guard)?
        .text(usize::MAX))
}

pub(crate) fn reduce(module: &Module, term: &str) -> String {
    try_reduce(module, term, &Guard::default()).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn failure(module: &Module, term: &str) -> Diagnostic {
    try_reduce(module, term, &Guard::default()).expect_err(term)
}

#[track_caller]
pub(crate) fn check(module: &Module, cases: &[(&str, &str)]) {
    for (term, normal_form) in cases {
        assert_eq!(reduce(module, term), *normal_form, "for {term}");
    }
}

#[track_caller]
pub(crate) fn assert_says(error: &Diagnostic, underlined: &str, words: &str) {
    assert!(
        error.to_string().contains(words),
        "no `{words}` in\n{error}"
    );
    assert_eq!(
        error.location.as_ref().map(Location::text),
        Some(underlined),
        "in\n{error}"
    );
}

/// The last module of `text`, and its expansion read back from text.
pub(crate) fn with_expansion(text: &str) -> [Arc<Module>; 2] {
    let mut modules = Modules::default();
    let original = try_define(&mut modules, text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let expanded = original.expand(&Guard::default()).unwrap();
    assert!(!expanded.contains("{traversal"), "{expanded}");
    [
        original,
        try_define(&mut modules, &expanded).unwrap_or_else(|error| panic!("{error}\n{expanded}")),
    ]
}
