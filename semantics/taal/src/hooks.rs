//! The two rules of the concrete run whose new node carries data that is not in the graph.
//!
//! A run finds their nodes by name, so a rule that replaces one of them must keep those names.

use soil_graph::{Role, Rule};
use soil_source::Diagnostic;

const CREATE: (&str, &[&str]) = ("CreateExp", &["t", "o"]);
const COMPUTE: (&str, &[&str]) = ("OperPrimCallExp", &["e", "a", "v", "w"]);

/// The positions of the two rules, and of the nodes of theirs that matter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hooks {
    pub(crate) create: usize,
    pub(crate) class: usize,
    pub(crate) object: usize,
    pub(crate) compute: usize,
    pub(crate) call: usize,
    pub(crate) receiver_slot: usize,
    pub(crate) receiver: usize,
    pub(crate) result: usize,
}

impl Hooks {
    pub(crate) fn find(rules: &[&Rule]) -> Option<Hooks> {
        let locate = |(name, nodes): (&str, &[&str])| {
            let position = rules.iter().position(|rule| rule.name == name)?;
            let nodes = nodes.iter().map(|node| rules[position].node(node));
            Some((position, nodes.collect::<Option<Vec<_>>>()?))
        };
        let (create, made) = locate(CREATE)?;
        let (compute, used) = locate(COMPUTE)?;
        Some(Hooks {
            create,
            class: made[0],
            object: made[1],
            compute,
            call: used[0],
            receiver_slot: used[1],
            receiver: used[2],
            result: used[3],
        })
    }
}

/// Fails unless `new` has the nodes that a run needs of `original`, each matched or created as
/// there.
pub(crate) fn check(original: &Rule, new: &Rule) -> Result<(), Diagnostic> {
    let kind = |rule: &Rule, node| match rule.nodes[rule.node(node)?].role {
        Role::Reader | Role::Eraser => Some("match"),
        Role::Creator => Some("create"),
        Role::Embargo => None,
    };
    let hooks = [CREATE, COMPUTE].into_iter();
    let needed = hooks.filter(|(name, _)| *name == original.name);
    for node in needed.flat_map(|(_, nodes)| nodes) {
        if let Some(verb) = kind(original, node)
            && kind(new, node) != Some(verb)
        {
            return Err(Diagnostic::error(format!(
                "to run TAAL, `{}` must {verb} a node named `{node}`",
                original.name
            )));
        }
    }
    Ok(())
}
