//! Why no rule applies, in the terms of the program.
//!
//! In a semantics by graph rules, a runtime error is just a graph that no rule matches. This looks
//! at where control stands, and gives an error with the calls that led there.

use soil_graph::{Edge, Match, Node, Production};
use soil_source::{Diagnostic, Frame, Guard};

use crate::rules::RuleSet;
use crate::run::Run;
use crate::value::Value;

impl Run {
    pub(crate) fn why_stuck(&self, guard: &Guard) -> Diagnostic {
        let replaced = self.program.semantics().replaced(&[RuleSet::Concrete]);
        if let Some(name) = replaced.iter().find(|name| self.would_match(name, guard)) {
            return Diagnostic::error(format!(
                "no rule applies: your `{name}` does not match here, and TAAL's own would"
            ));
        }
        let Some(control) = self.control() else {
            return Diagnostic::error("no rule applies, and no frame has a `pc` edge")
                .located(self.program.text());
        };
        let plain = Diagnostic::error("no rule applies");
        match self.explain(control) {
            Some(error) if replaced.is_empty() => error,
            // The explanations take for granted what TAAL's own rules leave behind.
            Some(error) => {
                plain.detail(format!("by TAAL's own rules that means: {}", error.message))
            }
            None => plain,
        }
    }

    fn would_match(&self, original: &str, guard: &Guard) -> bool {
        let mut graph = self.graph.clone();
        RuleSet::Concrete.rule(original).is_some_and(|rule| {
            let production = Production::new(rule, &mut graph);
            let found = production.find(&graph, &mut Match::default(), guard);
            found.unwrap_or(false)
        })
    }

    fn explain(
        &self,
        Edge {
            source: frame,
            label,
            target: at,
        }: Edge,
    ) -> Option<Diagnostic> {
        let program = &self.program;
        let tree = &self.program.tree;
        let error = |node: Node, message: String| Some(tree.error(program.span(node), message));
        if self.graph.text(label) == "lookup" {
            let (signature, receiver) = (self.one(frame, "signature")?, self.one(frame, "self")?);
            let signature = program.quote(signature);
            let class = program.quote(self.one(receiver, "instanceOf")?);
            return error(
                self.one(frame, "calledFrom")?,
                format!("no body for `{signature}` is found from {class} up"),
            );
        }
        if let Some(condition) = self.one(at, "condition") {
            return error(
                condition,
                "this condition is null, neither true nor false".to_owned(),
            );
        }
        let source = self.one(at, "source")?;
        let slot = self
            .all(frame, "auxiliaries")
            .find(|&slot| self.one(slot, "at") == Some(source))?;
        let owner = self.value(self.one(slot, "value")?);
        let text = program.quote(source);
        if let Some(signature) = self.one(at, "referredSig") {
            return error(
                at,
                format!(
                    "`{}` is called on null: `{text}` has no value",
                    program.quote(signature)
                ),
            );
        }
        let name = self.variable_name(
            self.one(at, "referredVar")
                .or(self.one(at, "assignedVar"))?,
        );
        match owner {
            Value::Null => error(
                at,
                format!("`{name}` is an attribute of null here: `{text}` has no value"),
            ),
            _ => error(
                at,
                format!(
                    "{} has no `{name}` yet: its declaration has not run",
                    self.show(owner)
                ),
            ),
        }
    }

    /// Adds the place where control is, and the calls that led there.
    pub(crate) fn situate(&self, mut error: Diagnostic) -> Diagnostic {
        let Some(control) = self.control() else {
            return error;
        };
        let source = &self.program.tree.source;
        error = error.at(source, self.program.span(control.target));
        for frame in self.frames().take(self.depth()) {
            let at = || {
                self.one(frame, "calledFrom")
                    .map(|call| source.at(self.program.span(call)))
            };
            error = error.called_from(|| Frame {
                call: self.frame_title(frame),
                at: at(),
            });
        }
        error
    }
}
