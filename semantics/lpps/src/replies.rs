//! The environment of a run: what it answers to each action.
//!
//! A test instruction branches on the reply to its action. So the user lists replies, as in
//! `a=true,false b=false`, and after the last one the reply is `true`.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use soil_source::{Diagnostic, Location};

use crate::action::Action;
use crate::program::Program;
use crate::scanner::Scanner;
use crate::value::Name;

/// The replies still to give, by action. After the last one the reply is `true`.
#[derive(Clone, Debug, Default)]
pub struct Replies(BTreeMap<Name, VecDeque<bool>>);

impl Replies {
    /// Reads `a=true,false b=false`. Replies to an action that the program does not have get a
    /// warning.
    pub fn parse(
        text: &Location,
        program: &Program,
    ) -> Result<(Replies, Vec<Diagnostic>), Diagnostic> {
        let mut scanner = Scanner::new(text);
        let mut replies = Replies::default();
        let mut warnings = Vec::new();
        let known: BTreeSet<&str> = program.external_actions().collect();
        while !scanner.is_done() {
            let start = scanner.start();
            let Action::External(name) = Action::parse(&mut scanner)? else {
                return Err(scanner.error(start, "a stack machine gives its own replies"));
            };
            if !known.contains(&*name) {
                let unused = scanner.error(start, format!("the program has no action `{name}`"));
                warnings.push(unused.suggest(&name, &known).into_warning());
            }
            scanner
                .expect("=")
                .map_err(|error| error.hint("replies are written `a=true,false b=false`"))?;
            let queue = replies.0.entry(name).or_default();
            loop {
                let reply = ["false", "true"]
                    .iter()
                    .position(|word| scanner.eat_word(word));
                queue.push_back(reply.ok_or_else(|| scanner.expected("`true` or `false`"))? == 1);
                if !scanner.eat(",") {
                    break;
                }
            }
        }
        Ok((replies, warnings))
    }

    pub(crate) fn next(&mut self, action: &str) -> bool {
        self.0
            .get_mut(action)
            .and_then(VecDeque::pop_front)
            .unwrap_or(true)
    }
}
