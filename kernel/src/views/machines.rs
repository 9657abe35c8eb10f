//! State machine diagrams.
//!
//! A state becomes a rounded box with its invariant. A transition's label is rewritten from USE's
//! `[guard] op() [post]` to UML's form, with a slash before the postcondition.

use soil_diagram::{Diagram, Edge, Mark, Node, Shape};
use soil_lang::StateMachine;

use super::cut;

/// A diagram wraps a longer line at any space.
const LINE_CHARS: usize = 32;

pub(crate) fn of(machine: &StateMachine, current: Option<usize>, caption: String) -> Diagram {
    let node = |(position, state): (usize, &soil_lang::State)| {
        let id = position.to_string();
        let name = state.literal.name.as_str();
        let node = match &state.invariant {
            _ if state.is_initial => Node::new(id, Shape::Initial, ""),
            _ if state.is_final => Node::new(id, Shape::Final, name),
            None => Node::new(id, Shape::State, name),
            Some(invariant) => {
                let words: Vec<_> = invariant
                    .checked
                    .source
                    .slice(invariant.checked.expr.span)
                    .split_whitespace()
                    .collect();
                Node::new(id, Shape::State, name).rows([format!("[{}]", cut(&words.join(" "), 60))])
            }
        };
        node.mark(if current == Some(position) {
            Mark::Current
        } else {
            Mark::None
        })
    };
    let edges = machine
        .transitions
        .iter()
        .map(|it| Edge::arrow(it.from.to_string(), it.to.to_string()).label(in_uml(&it.label)));
    Diagram {
        nodes: machine.states.iter().enumerate().map(node).collect(),
        edges: edges.collect(),
        caption,
        ..Diagram::default()
    }
}

/// A label as UML has it, with a slash before the postcondition. A long one is broken where it
/// reads well.
fn in_uml(label: &str) -> String {
    let [guard, trigger, post] = parts(label);
    let post = if post.is_empty() {
        String::new()
    } else {
        format!("/ {post}")
    };
    let is_long = |text: &str| text.chars().count() > LINE_CHARS;
    let lines = |part: &str| match is_long(part) && !part.contains('\'') {
        true => part.replace(" and ", "\nand ").replace(" or ", "\nor "),
        false => part.to_owned(),
    };
    let parts: Vec<_> = [guard, trigger, &post]
        .into_iter()
        .filter(|part| !part.is_empty())
        .map(lines)
        .collect();
    parts.join(if is_long(&parts.join(" ")) { "\n" } else { " " })
}

/// The guard, the trigger and the postcondition in `[guard] trigger() [postcondition]`.
fn parts(label: &str) -> [&str; 3] {
    let mut depth = 0;
    let mut is_quoted = false;
    let mut is_escaped = false;
    let mut trigger = None;
    let mut post = label.len();
    for (at, c) in label.char_indices() {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '\'' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '[' if trigger.is_some() => post = post.min(at),
            '[' => depth += 1,
            ']' => depth -= 1,
            _ if depth == 0 => trigger = trigger.or(Some(at)),
            _ => {}
        }
    }
    let trigger = trigger.unwrap_or(post);
    [&label[..trigger], &label[trigger..post], &label[post..]].map(str::trim)
}

#[cfg(test)]
mod tests {
    use super::in_uml;

    #[test]
    fn only_a_postcondition_gets_a_slash() {
        assert_eq!(in_uml("[n > 0] take()"), "[n > 0] take()");
        assert_eq!(in_uml("take()[n = 0]"), "take() / [n = 0]");
        assert_eq!(
            in_uml(r"[a[k] = '\']x['] f() [b[k]]"),
            r"[a[k] = '\']x['] f() / [b[k]]"
        );
    }

    #[test]
    fn a_long_label_is_broken_between_its_parts() {
        assert_eq!(
            in_uml("[digits <> secret and misses = 0] enter()"),
            "[digits <> secret\nand misses = 0]\nenter()"
        );
    }
}
