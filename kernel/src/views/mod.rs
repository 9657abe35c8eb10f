//! From models, states and values to diagrams, tables and charts.
//!
//! A view decides what is worth showing, and describes it as plain data. Layout and drawing are
//! left to `soil_diagram`, which knows no language.

pub(crate) mod animation;
pub(crate) mod classes;
pub(crate) mod communication;
mod connector;
mod description;
pub(crate) mod flatten;
pub(crate) mod graph;
pub(crate) mod hidden;
pub(crate) mod layout_file;
pub(crate) mod lpps;
pub(crate) mod machines;
pub(crate) mod objects;
pub(crate) mod plot;
pub(crate) mod runs;
pub(crate) mod search;
pub(crate) mod sequence;
pub(crate) mod taal;
pub(crate) mod table;
pub(crate) mod transitions;
pub(crate) mod verdict;
pub(crate) mod verdict_list;

use std::rc::Rc;
use std::sync::Arc;

use soil_diagram::{Arrangement, Chart, Diagram, Interaction, Picture, Places};
use soil_graph::{AttributedRule, Graph};
use soil_source::{Diagnostic, Guard};

/// Something that can be drawn, kept as data so that it can be exported in any form.
#[derive(Clone)]
pub(crate) enum Figure {
    Diagram(Diagram),
    /// A diagram of a graph, or of a part of it, with the whole graph.
    Graph(Diagram, Rc<Graph>),
    Rule(Diagram, Arc<AttributedRule>),
    /// A class or an object diagram.
    Uml(Placed),
    Communication(Diagram),
    Sequence(Interaction),
    Chart(Chart),
}

/// What a UML diagram is of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Classes,
    Objects,
}

/// A diagram with the places that its boxes should keep.
#[derive(Clone)]
pub(crate) struct Placed {
    pub subject: Subject,
    pub diagram: Diagram,
    pub places: Places,
    pub hidden: hidden::Hidden,
}

impl Placed {
    pub(crate) fn arrange(&self, guard: &Guard) -> Result<Arrangement, Diagnostic> {
        stoppable(guard, |is_stopped| {
            self.diagram.arrange_unless(&self.places, is_stopped)
        })
    }
}

impl Figure {
    pub(crate) fn picture(&self, guard: &Guard) -> Result<Picture, Diagnostic> {
        stoppable(guard, |is_stopped| self.picture_unless(is_stopped))
    }

    pub(crate) fn picture_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<Picture> {
        let picture = match self {
            Figure::Sequence(sequence) => sequence.picture_unless(is_stopped)?,
            Figure::Chart(chart) => chart.picture(),
            Figure::Uml(it) => it
                .diagram
                .arrange_unless(&it.places, is_stopped)?
                .picture_unless(is_stopped)?,
            _ => self.diagram()?.picture_unless(is_stopped)?,
        };
        Some(picture.described(&self.description()))
    }

    fn diagram(&self) -> Option<&Diagram> {
        match self {
            Figure::Diagram(it) | Figure::Communication(it) => Some(it),
            Figure::Graph(it, _) | Figure::Rule(it, _) => Some(it),
            Figure::Uml(placed) => Some(&placed.diagram),
            Figure::Sequence(_) | Figure::Chart(_) => None,
        }
    }

    /// The figure as a file whose name has this ending.
    pub(crate) fn export(&self, ending: &str, guard: &Guard) -> Result<Vec<u8>, Diagnostic> {
        guard.poll()?;
        let refuse = |message| Err(Diagnostic::error(message));
        Ok(match (ending, self) {
            ("svg", _) => self.picture(guard)?.svg.into_bytes(),
            ("png", _) => self.picture(guard)?.png,
            ("dot" | "gv", _) if let Some(diagram) = self.diagram() => diagram.dot().into_bytes(),
            ("puml", _) if let Some(diagram) = self.diagram() => diagram.plantuml().into_bytes(),
            ("puml", Figure::Sequence(sequence)) => sequence.plantuml().into_bytes(),
            ("gxl" | "gst", Figure::Graph(_, graph)) => {
                soil_graph::to_gxl(graph, "graph").into_bytes()
            }
            ("gxl" | "gpr", Figure::Rule(_, rule)) => soil_graph::rule_to_gxl(rule).into_bytes(),
            (_, Figure::Uml(placed)) => {
                let own = layout_file::ending(placed.subject);
                if ending != own {
                    let what = if placed.subject == Subject::Classes {
                        "classes"
                    } else {
                        "objects"
                    };
                    return Err(Diagnostic::error(format!(
                        "the name must end in .svg, .png, .dot, .puml or .{own}"
                    ))
                    .hint(format!("the last picture is of {what}")));
                }
                layout_file::written(placed, &placed.arrange(guard)?.places()).into_bytes()
            }
            (_, Figure::Graph(..) | Figure::Rule(..)) => {
                return refuse("the name must end in .svg, .png, .dot, .puml or .gxl");
            }
            (_, Figure::Diagram(_) | Figure::Communication(_)) => {
                return refuse("the name must end in .svg, .png, .dot or .puml");
            }
            (_, Figure::Sequence(_)) => {
                return refuse("for a sequence diagram, the name must end in .svg, .png or .puml");
            }
            (_, Figure::Chart(_)) => {
                return refuse("for a chart, the name must end in .svg or .png");
            }
        })
    }
}

/// Runs a drawing, which gives nothing if the test that it is handed tells it to stop.
pub(crate) fn stoppable<T>(
    guard: &Guard,
    draw: impl FnOnce(&dyn Fn() -> bool) -> Option<T>,
) -> Result<T, Diagnostic> {
    guard.poll()?;
    let drawn = draw(&|| guard.interrupt.raised().is_some());
    guard.poll()?;
    drawn.ok_or_else(|| Diagnostic::error("the drawing was stopped"))
}

/// `text`, or its start and an ellipsis, in at most `most` characters.
pub(crate) fn cut(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        None => text.to_owned(),
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
    }
}

/// `1 object`, `2 objects`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!(
        "{count} {noun}{}",
        if count == 1 {
            ""
        } else if noun.ends_with('s') {
            "es"
        } else {
            "s"
        }
    )
}
