//! What the tests of the searches share.

use std::ops::Range;
use std::path::{Path, PathBuf};

use soil_lang::{Cell, Host, Item, Session};
use soil_source::{Diagnostic, Source};

pub(crate) struct Silent;

impl Host for Silent {
    fn write(&mut self, _: &str) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn warn(&mut self, _: Diagnostic) {}

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        Ok(None)
    }

    fn read_file(&mut self, _: &Path) -> std::io::Result<(PathBuf, Vec<u8>)> {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

pub(crate) fn session_with(text: &str) -> Session {
    let (mut session, source) = (Session::new(Default::default()), Source::new("model", text));
    // An endless recursion ends sooner.
    session
        .settings
        .options
        .limits
        .set(soil_source::Limit::Depth, 60);
    let cell = Cell::parse(&source, source.span(), &Default::default());
    assert!(cell.errors.is_empty(), "{}", cell.errors[0]);
    for item in cell.items {
        let done = match item {
            Item::Declarations(all) => session.declare(all, &source, &mut Silent).map(drop),
            Item::Command(command) => session.command(&command, &source, &mut Silent).map(drop),
            _ => panic!("a model has only declarations and commands"),
        };
        done.unwrap_or_else(|errors| panic!("{}\n{text}", errors[0]));
        session.commit(source.at(source.span()));
    }
    session
}

/// Those of `SOIL_SEEDS`, or else the usual ones.
pub(crate) fn seeds(usual: Range<u64>) -> Range<u64> {
    let given = std::env::var("SOIL_SEEDS").ok();
    let range = |text: String| {
        text.split_once("..")
            .map(|(a, b)| a.parse().unwrap()..b.parse().unwrap())
    };
    given.and_then(range).unwrap_or(usual)
}
