//! Plain data in, pictures out. This crate knows no language and does no I/O.
//!
//! | describe a | with | and get |
//! | --- | --- | --- |
//! | object, class or state diagram; graph, rule, heap | [`Diagram`] | a [`Picture`], DOT, PlantUML |
//! | sequence diagram | [`Sequence`], or [`Interaction`] if it can fail | a [`Picture`], PlantUML |
//! | bar, line or scatter chart; histogram | [`Chart`] | a [`Picture`] |
//! | run to step through | [`Player`] of [`Frame`]s | self-contained HTML, plain text |
//!
//! ```
//! use soil_diagram::{Diagram, Edge, Mark, Node, Row, Shape};
//!
//! let mut diagram = Diagram::default();
//! diagram.nodes.push(Node::new("ada", Shape::Object, "ada:Person").rows([Row::new("age = 36").mark(Mark::Changed)]));
//! diagram.nodes.push(Node::new("acme", Shape::Object, "acme:Firm").mark(Mark::Created));
//! diagram.edges.push(Edge::line("acme", "ada").label("Job").roles("employer", "employee"));
//!
//! let picture = diagram.picture();
//! assert!(picture.svg.contains("ada:Person") && picture.text.contains("age = 36"));
//! assert!(diagram.faults().is_empty());
//! ```
//!
//! Any input gives a picture, and the same input the same one. Text is escaped and cut to a
//! readable length. What is too large is drawn in part, with a note that counts the rest. An empty
//! string means "no such label".
//!
//! - Put a picture's `svg`, `png` and `text` in one output: an untrusted notebook shows no SVG.
//!   Pictures have their own white sheet, so they read the same on a dark page.
//! - The time of layout grows faster than the diagram. Where nobody asked for the picture, choose
//!   about 30 nodes and count the rest in [`Diagram::caption`].
//! - [`Diagram::picture_unless`], [`Sequence::picture_unless`] and [`Player::html_unless`] can be
//!   stopped. They use no thread, so nothing goes on afterwards. A chart is thinned until it is
//!   quick to draw.
//! - [`Diagram::arrange_unless`] keeps boxes at the [`Places`] of an earlier picture, and tells the
//!   size before painting.
//! - Keep a node's id the same in all frames of a player, and its box holds still.
//! - `cargo run -p soil-diagram --example gallery -- FOLDER` draws one of each kind.

#![warn(missing_docs)]

mod arrangement;
mod canvas;
mod chart;
mod diagram;
mod draw;
mod edge_line;
mod export;
mod faults;
mod font;
mod geometry;
mod layout;
mod node_box;
mod picture;
mod places;
mod player;
mod row_breaks;
#[cfg(test)]
mod samples;
mod sequence;
mod stop;
mod style;
mod text;
mod tidy;
mod traffic;
mod violation;

pub use arrangement::Arrangement;
pub use chart::{Chart, Plot, Series};
pub use diagram::{Diagram, Direction, Edge, End, Mark, Node, Row, Shape, Tip};
pub use layout::Measures;
pub use picture::Picture;
pub use places::Places;
pub use player::{Excerpt, Frame, Panel, Player};
pub use sequence::{Interaction, Lifeline, Message, Sequence, Step};
