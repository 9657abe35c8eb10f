//! A model finder: it looks for states of a model that meet or break OCL constraints, or shows that
//! there are none within some bounds.
//!
//! All the states within the bounds become the inputs of one circuit, and each constraint an output.
//! A SAT solver finds inputs, and the evaluator confirms the state that they stand for. Where the
//! circuit is unsure of a constraint it allows both answers, so it never hides a state.
//!
//! ```
//! use soil_finder::{Answer, Finder};
//! # use soil_lang::{Cell, Host, Item, Session};
//! # use soil_source::{Diagnostic, Source};
//! # struct Quiet;
//! # impl Host for Quiet {
//! #     fn write(&mut self, _: &str) -> Result<(), Diagnostic> { Ok(()) }
//! #     fn warn(&mut self, _: Diagnostic) {}
//! #     fn read_line(&mut self) -> Result<Option<String>, Diagnostic> { Ok(None) }
//! #     fn read_file(&mut self, _: &std::path::Path) -> std::io::Result<(std::path::PathBuf, Vec<u8>)> {
//! #         Err(std::io::ErrorKind::NotFound.into())
//! #     }
//! # }
//! # let mut session = Session::new(Default::default());
//! let model = "class Kiln attributes degrees : Integer constraints inv hot: degrees > 900 end";
//! # let model = Source::new("", model);
//! # let cell = Cell::parse(&model, model.span(), &Default::default());
//! # let Some(Item::Declarations(declared)) = cell.items.into_iter().next() else { panic!() };
//! # session.declare(declared, &model, &mut Quiet).unwrap();
//! let goal = Source::new("", "Kiln.allInstances->exists(degrees < 100)");
//! let mut finder = Finder::new(&session);
//! let goal = finder.claim(&goal.at(goal.span())).unwrap();
//! let Answer::None(proof) = finder.find(&[goal]).unwrap() else { panic!() };
//! assert_eq!(proof.conflict, ["Kiln::hot"]);
//! ```
//!
//! An [`Explorer`] needs no solver. It makes every call that the live state allows, and goes on from
//! each state that results.
//!
//! Each module uses only those before it: `sat`, `term`, `state`, `renaming`, `condition`, `survey`,
//! `scope`, `space`, `encode`, `answer`, `claim`, `search`, `finder`, `runs`.

#![warn(missing_docs)]

mod answer;
mod claim;
mod condition;
mod encode;
mod finder;
mod renaming;
mod runs;
mod sat;
mod scope;
mod search;
mod space;
mod state;
mod survey;
mod term;

pub use answer::{Answer, Audit, Example, Proof, Tally};
pub use claim::Claim;
pub use finder::Finder;
pub use runs::{Coverage, Exploration, Explorer, Fault, Run, System};
