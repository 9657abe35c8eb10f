//! A TAAL run as a player, and its heap and flow graphs as diagrams.

use soil_diagram::{
    Diagram, Direction, Edge, Excerpt, Frame, Mark, Node, Panel, Player, Row, Shape,
};
use soil_graph::{self as graph, Change, Graph, Rule};
use soil_source::{Diagnostic, Guard, Span};
use soil_taal::{
    Activation, FlowStep, Fragment, Object, Program, RuleSet, Run, Slot, Touch, Value,
};

use super::graph::marked_graph_diagram;

const OBJECTS_IN_PLAYER: usize = 10;
const OBJECTS_IN_HEAP: usize = 60;
pub(crate) const NODES_IN_A_STATE: usize = 40;
/// Frames below the running one that the player lists.
const CALLERS: usize = 4;

/// Makes the first steps of a new run, as many as a player can hold.
pub(crate) fn record(run: &mut Run, player: &mut Player, guard: &Guard) -> Result<(), Diagnostic> {
    player.sources = vec![run.program().text().text().to_owned()];
    player.levels = ["rule", "statement", "call"].map(String::from).into();
    while player.frames.len() + 1 < Player::MAX_FRAMES && run.advance(guard)? {
        player.frames.extend(frame(run));
    }
    Ok(())
}

/// Adds the last step of a run that went on after [`record`].
pub(crate) fn conclude(run: &Run, player: &mut Player) {
    if run.steps() > player.frames.len() {
        player.unrecorded = run.steps() - player.frames.len() - 1;
        player.frames.extend(frame(run));
    }
}

fn frame(run: &Run) -> Option<Frame> {
    let step = run.last_step()?;
    let mut diagram = objects_diagram(run, OBJECTS_IN_PLAYER);
    diagram.direction = Direction::Down;
    Some(Frame {
        title: format!("{}  ·  {}", step.rule.name, step.subject),
        level: step.grain as usize,
        source: excerpt(run.program(), step.span),
        panels: vec![Panel::new(
            description(run.program(), RuleSet::Concrete, step.rule),
            stack_rows(run),
        )],
        diagram: (!diagram.nodes.is_empty()).then_some(diagram),
    })
}

/// Nothing for a part of the program that has no place in its text, such as a signature.
fn excerpt(program: &Program, span: Span) -> Option<Excerpt> {
    let offset = |at: u32| Some(at.checked_sub(program.text().span.start)? as usize);
    let range = offset(span.start)?..offset(span.end)?;
    Some(Excerpt { source: 0, range })
}

/// What a rule does, unless the program has another in its place.
pub(crate) fn description<'a>(program: &Program, set: RuleSet, rule: &'a Rule) -> &'a str {
    match program.semantics().replacement(set, &rule.name) {
        Some(_) => "This is your own rule.",
        None => &rule.description,
    }
}

/// The construction of flow graphs, with a frame for each step.
pub(crate) fn construction_player(program: &Program, steps: &[FlowStep]) -> Player {
    let frame = |step: &FlowStep| {
        let erased = step
            .erased
            .iter()
            .map(|it| Row::new(format!("del {it}")).mark(Mark::Removed));
        let created = step
            .created
            .iter()
            .map(|it| Row::new(format!("new {it}")).mark(Mark::Created));
        Frame {
            title: format!("{}  ·  {}", step.rule.name, step.subject),
            level: 0,
            source: excerpt(program, step.span),
            panels: vec![Panel::new(
                description(program, RuleSet::Flow, step.rule),
                erased.chain(created).collect::<Vec<_>>(),
            )],
            diagram: None,
        }
    };
    Player {
        frames: steps.iter().map(frame).collect(),
        sources: vec![program.text().text().to_owned()],
        ..Player::default()
    }
}

/// A part of an execution graph, with the last step marked.
pub(crate) fn execution_diagram(part: &Fragment) -> Diagram {
    let mut diagram = marked_graph_diagram(&part.graph, &part.new_nodes, &part.new_edges);
    if part.is_partial {
        diagram.caption = "only the nodes nearest to the running frame are drawn".into();
    }
    diagram
}

/// The frames and objects of a graph, if that is a state of a program.
pub(crate) fn state_diagram(graph: &Graph, changes: &[Change]) -> Option<Diagram> {
    Fragment::of_state(graph, changes, NODES_IN_A_STATE).map(|part| execution_diagram(&part))
}

fn mark(touch: Touch) -> Mark {
    match touch {
        Touch::None => Mark::None,
        Touch::Created => Mark::Created,
        Touch::Changed => Mark::Changed,
    }
}

/// A value cut to the length that a box has room for.
fn brief(run: &Run, value: &Value) -> String {
    const LONGEST: usize = 40;
    match value {
        Value::String(text) if text.chars().nth(LONGEST).is_some() => run.show(&Value::String(
            text.chars()
                .take(LONGEST)
                .chain(['…'])
                .collect::<String>()
                .into(),
        )),
        _ => run.show(value),
    }
}

/// The frames, the running one first.
fn stack_rows(run: &Run) -> Vec<Row> {
    let mut rows = Vec::new();
    for (
        depth,
        Activation {
            title,
            receiver,
            variables,
            temporaries,
            touch,
        },
    ) in run.stack().take(CALLERS + 1).enumerate()
    {
        let on = receiver
            .map(|receiver| format!(", self = {}", run.show(&receiver)))
            .unwrap_or_default();
        let running = if depth == 0 {
            Mark::Current
        } else {
            Mark::None
        };
        rows.push(Row::new(title + &on).mark(if touch == Touch::Created {
            Mark::Created
        } else {
            running
        }));
        let position = run.position().filter(|_| depth == 0);
        rows.extend(position.map(|(label, target)| Row::new(format!("    {label} → {target}"))));
        let row = |slot: &Slot, kind| {
            Row::new(format!(
                "    {kind}{} = {}",
                slot.name,
                brief(run, &slot.value)
            ))
            .mark(mark(slot.touch))
        };
        rows.extend(variables.iter().map(|slot| row(slot, "")));
        rows.extend(temporaries.iter().map(|slot| row(slot, "value of ")));
    }
    if run.depth() > CALLERS {
        rows.push(Row::new(format!("… and {} more", run.depth() - CALLERS)));
    }
    rows
}

/// The value graph: a slot that holds an object is an arrow, and any other a row.
pub(crate) fn heap_diagram(run: &Run) -> Diagram {
    let mut diagram = objects_diagram(run, OBJECTS_IN_HEAP);
    if !diagram.caption.is_empty() {
        diagram.caption += "; after `%taal load`, `%objects EXPR` shows any part";
    }
    diagram
}

fn objects_diagram(run: &Run, most: usize) -> Diagram {
    let objects = run.objects_near(most);
    let mut diagram = Diagram::default();
    for Object {
        name,
        class,
        attributes,
        touch,
        ..
    } in &objects
    {
        let mut rows = Vec::new();
        for slot in attributes {
            let value = brief(run, &slot.value);
            if objects
                .iter()
                .any(|object| slot.value == Value::Object(object.id))
            {
                diagram.edges.push(
                    Edge::arrow(name, &value)
                        .label(&slot.name)
                        .mark(mark(slot.touch)),
                );
            }
            rows.push(Row::new(format!("{} = {value}", slot.name)).mark(mark(slot.touch)));
        }
        diagram.nodes.push(
            Node::new(name, Shape::Object, format!("{name}:{class}"))
                .rows(rows)
                .mark(mark(*touch)),
        );
    }
    if run.object_count() > objects.len() {
        diagram.caption = format!("and {} more objects", run.object_count() - objects.len());
    }
    diagram
}

/// Flow graphs with one box for each statement. Its rows are the flow elements in the order in
/// which they run.
pub(crate) fn flow_diagram(flow: &Graph) -> Diagram {
    let next = flow.find_label("flowNext");
    let kind = |node| flow.inscriptions(node).next().unwrap_or_default();
    let text = |node| flow.inscriptions(node).nth(1).unwrap_or_default();
    let rest_of_statement = |first| {
        let onwards = |&node: &graph::Node| {
            flow.targets(node, next?)
                .next()
                .filter(|_| kind(node).ends_with("Exp"))
        };
        // Replaced rules may have made a ring of expressions.
        std::iter::successors(Some(first), onwards).take(flow.nodes().count())
    };
    let is_first = |&node: &graph::Node| {
        !next.is_some_and(|next| {
            flow.sources(node, next)
                .any(|before| kind(before).ends_with("Exp"))
        })
    };
    let mut diagram = Diagram {
        direction: Direction::Down,
        ..Diagram::default()
    };
    for first in flow.nodes().filter(is_first) {
        let id = first.index().to_string();
        let last = rest_of_statement(first).last().unwrap_or(first);
        diagram.nodes.push(if first == last {
            Node::new(&id, Shape::State, text(last)).stereotype(kind(last))
        } else {
            let row = |node| {
                if node == last {
                    kind(node).to_owned()
                } else {
                    format!("{}  {}", kind(node), text(node))
                }
            };
            Node::new(&id, Shape::Plain, text(last)).rows(rest_of_statement(first).map(row))
        });
        let leaving = flow
            .edges_from(last)
            .filter(|edge| !edge.is_loop() || Some(edge.label) == next);
        let arrow = |edge: graph::Edge| {
            Edge::arrow(&id, edge.target.index().to_string()).label(flow.text(edge.label))
        };
        diagram.edges.extend(leaving.map(arrow));
    }
    diagram.caption = "inside a box, flowNext leads from row to row".to_owned();
    diagram
}
