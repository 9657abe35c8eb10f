//! The hook before each statement, on which a debugger stands.

use std::io;
use std::path::{Path, PathBuf};

use soil_lang::{Cell, Errors, Host, Item, Moment, Session};
use soil_ocl::Outcome;
use soil_source::{Diagnostic, Interrupt, Limits, Source};

const MODEL: &str = "
class Lamp attributes level : Integer init = 0
operations dim(by : Integer) begin self.level := self.level - by end post: level < level@pre
end";

/// Notes each statement with its calls and its variables, and refuses the one that starts with
/// `stop_at`.
#[derive(Default)]
struct Stepper {
    is_on: bool,
    stop_at: Option<&'static str>,
    seen: Vec<String>,
}

impl Host for Stepper {
    fn write(&mut self, _: &str) -> Outcome<()> {
        Ok(())
    }

    fn warn(&mut self, _: Diagnostic) {}

    fn read_line(&mut self) -> Outcome<Option<String>> {
        Ok(None)
    }

    fn read_file(&mut self, _: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn is_stepping(&self) -> bool {
        self.is_on
    }

    fn before_statement(&mut self, moment: &Moment) -> Outcome<()> {
        let words: Vec<_> = moment.at.text().split_whitespace().take(2).collect();
        let shown = |(name, value): &(_, _)| format!("{name}={}", moment.world.brief(value));
        let variables: Vec<_> = moment.variables.iter().map(shown).collect();
        self.seen.push(format!(
            "{} [{}] {}",
            words.join(" "),
            moment.calls.join(", "),
            variables.join(" ")
        ));
        match self.stop_at {
            Some(start) if moment.at.text().starts_with(start) => Err(Diagnostic::error("stopped")),
            _ => Ok(()),
        }
    }
}

fn run(session: &mut Session, text: &str, host: &mut Stepper) -> Result<(), Errors> {
    let source = Source::new("", text);
    session.begin_cell();
    for item in Cell::parse(&source, source.span(), &Limits::default()).items {
        match item {
            Item::Declarations(all) => assert!(session.declare(all, &source, host)?),
            Item::Statements(all) => drop(session.run(&all, &source, host)?),
            _ => panic!("only declarations and statements are expected"),
        }
    }
    Ok(())
}

fn step(host: &mut Stepper) -> (Session, Result<(), Errors>) {
    let mut session = Session::new(Interrupt::default());
    run(&mut session, MODEL, host).unwrap();
    let cell = "lamp := new Lamp; for i in Sequence{1..2} do if i > 1 then lamp.dim(i) end end";
    let done = run(&mut session, cell, host);
    (session, done)
}

#[test]
fn a_stepping_host_is_told_before_each_statement() {
    let mut host = Stepper {
        is_on: true,
        ..Stepper::default()
    };
    step(&mut host).1.unwrap();
    let expected = [
        "lamp := [] ",
        "i [] lamp=Lamp1",
        "if i [] lamp=Lamp1 i=1",
        "if i [] lamp=Lamp1 i=2",
        "lamp.dim(i) [] lamp=Lamp1 i=2",
        "self.level := [Lamp1.dim(2)] self=Lamp1 by=2",
    ];
    assert_eq!(host.seen, expected);
}

#[test]
fn any_other_host_is_told_nothing() {
    let mut host = Stepper::default();
    let (session, done) = step(&mut host);
    done.unwrap();
    assert_eq!(session.world().store.object_count(), 1);
    assert!(host.seen.is_empty());
}

#[test]
fn an_error_of_the_host_ends_the_run_and_takes_it_back() {
    let mut host = Stepper {
        is_on: true,
        stop_at: Some("self.level"),
        ..Stepper::default()
    };
    let (session, done) = step(&mut host);
    assert_eq!(done.unwrap_err()[0].message, "stopped");
    assert_eq!(session.world().store.object_count(), 0);
}
