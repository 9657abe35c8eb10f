//! Turns plans into closures, and runs them.
//!
//! An expression becomes an [`Operand`]. One whose static type is a number, a truth value or an
//! object is passed as a `Scalar`, and any other as a `Boxed`, each in two registers. Variables
//! live in the slots of a frame on the [`Machine`]'s stack, which every kind of call uses in the
//! same way.
//!
//! From the bottom up:
//!
//! | files | job |
//! | --- | --- |
//! | `scalar`, `boxed`, `memory`, `visits`, `machine` | what changes while code runs |
//! | `world`, `read`, `passed`, `operand` | compiled code, and how it is called |
//! | `access`, `types`, `primitives` | reading the state in full generality |
//! | `operators`, `properties`, `past`, `values`, `library`, `calls`, `cache` | the code for each kind of node |
//! | `cursor`, `source`, `lookup`, `stream`, `closure`, `consumers` | loops |
//! | `generate` | the walk over a plan that puts those together |
//! | `reference` | a plain evaluator of checked trees, for tests to compare with |
//! | `compiler`, `routine` | the ways in |

mod access;
mod boxed;
mod cache;
mod calls;
mod closure;
mod compiler;
mod consumers;
mod cursor;
mod generate;
mod library;
mod lookup;
mod machine;
mod memory;
mod operand;
mod operators;
mod passed;
mod past;
mod primitives;
mod properties;
mod read;
mod reference;
mod routine;
mod scalar;
mod source;
mod stream;
mod types;
mod values;
mod visits;
mod world;

pub use compiler::Compiler;
pub use library::{Operands, Revision};
pub use machine::{Machine, PreState};
pub use reference::apply;
pub use source::{Elements, Snapshot};
pub(crate) use world::Supervisor;
pub use world::{Operand, Program, Routine, World};
