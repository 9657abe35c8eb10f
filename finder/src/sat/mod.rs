//! Propositional logic: circuits, arithmetic on them, and the solver.

mod circuit;
mod counting;
mod solver;
mod words;

pub(crate) use circuit::{Bit, Circuit, FALSE, TRUE};
pub(crate) use solver::{Effort, Solution, Solver};
pub(crate) use words::Word;
