//! Compiles checked trees to closures, and runs them.

mod access;
mod cache;
mod calls;
mod closure;
mod compile;
mod fused;
mod iterators;
mod machine;
mod operand;
mod operators;
mod quick;
mod source;
mod types;
mod visits;
mod world;

pub use calls::Update;
pub use compile::{Compiler, Sweep};
pub use machine::{Machine, Outlook};
pub use operand::Operand;
pub use world::{Program, Routine, World};
