//! `mv -validate FILE [SECTION]`, the command of USE's Model Validator.

use serde_json::json;
use soil_finder::{Answer, Finder};
use soil_lang::Command;
use soil_ocl::Outcome;
use soil_source::{Diagnostic, Location};

use super::Context;
use super::options::words;
use crate::views::search;

impl Context<'_> {
    /// As in USE, the state that it finds becomes the live one, and to find none is no error.
    pub(super) fn validate(&mut self, arguments: &Location) -> Outcome<()> {
        let words: Vec<_> = words(arguments)
            .into_iter()
            .take_while(|it| !it.text().starts_with("--"))
            .collect();
        let (file, section) = match &words[..] {
            [file] => (file, None),
            [file, section] => (file, Some(section)),
            _ => {
                return Err(Diagnostic::error("expected `mv -validate FILE [SECTION]`")
                    .hint("put a name with spaces in quotes; `%find` needs no file"));
            }
        };
        let source = self
            .session
            .read_file(&Command::path(file.text()), &mut self.console)
            .map_err(|error| error.located(file))?;
        let (mut finder, section, warnings) = Finder::configured(self.session, &source, section)?;
        self.console.warn_all(warnings);
        self.console.warn_of_set_aside(self.session);
        let answer = self
            .console
            .search(self.searches, &mut finder, |finder| finder.find(&[]))?;
        let is_satisfiable = matches!(answer, Answer::Found(_));
        self.console
            .record(|| json!({ "satisfiable": is_satisfiable, "section": section }));
        match answer {
            Answer::Found(example) => {
                example.accept(self.session)?;
                let world = self.session.world();
                self.console.say(format!(
                    "SATISFIABLE: the live state now has {}",
                    search::size(world)
                ));
                self.console
                    .record(|| search::found_record(&example, world));
            }
            Answer::None(proof) => {
                self.console.say(format!(
                    "UNSATISFIABLE: {}",
                    search::no_state(&proof, "no state", false)
                ));
                self.console.record(|| search::proof_record("none", &proof));
            }
        }
        Ok(())
    }
}
