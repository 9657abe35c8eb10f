//! Graph transformation, after chapter 5 of Kastenberg, Kleppe and Rensink, *Engineering
//! Object-Oriented Semantics Using Graph Transformations* (2006).
//!
//! A [`Rule`] is text made sense of. Planned against a [`Graph`] it becomes a [`Production`], which
//! finds matches and applies itself. [`explore()`] applies productions in every possible way. An
//! [`AttributedRule`] adds values and a priority to a rule.

#![warn(missing_docs)]

mod attributed;
mod collection;
mod datum;
mod explore;
mod formula;
mod graph;
mod gxl;
mod isomorphism;
mod notation;
mod plan;
mod production;
mod rule;
mod typing;

pub use attributed::AttributedRule;
#[doc(hidden)]
pub use collection::DistinctGraphs;
pub use explore::{Start, Transition, TransitionSystem, explore, explore_until};
pub use graph::{Edge, Graph, Label, Node};
pub use gxl::{rule_to_gxl, to_gxl};
pub use notation::{Role, parse_graph, print_graph};
pub use production::{Change, Match, Production, Watcher, saturate, saturate_watched};
pub use rule::{Rule, RuleEdge, RuleNode};
pub use typing::{
    Association, Attribute, Class, DataType, ORDER_FIRST, ORDER_NEXT, Violation, check_typing,
};
