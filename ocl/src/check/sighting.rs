//! What the checker sees under the editor's cursor: the names that could stand there, and the one that does.

use soil_source::Span;

use super::Checker;
use crate::library::{Intrinsic, ON_OBJECTS, entries, iterator_signature, test_signature};
use crate::model::{BUILT_IN_TYPES, Classifier, OperationId, Type};
use crate::syntax::{Ident, Iteration, TypeTest};
use crate::tree::Expr;
use crate::{Kind, Name};

#[derive(Clone, Debug)]
pub struct Candidate {
    pub name: Name,
    /// As editors group them: `property`, `function`, `instance`, `class`, `enum` or `keyword`.
    pub kind: &'static str,
    pub signature: String,
    pub help: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct Sighting {
    pub span: Span,
    pub candidates: Vec<Candidate>,
    /// The expression that ends with the name under the cursor, if it checks.
    pub expr: Option<Expr>,
}

fn candidate(
    name: impl Into<Name>,
    kind: &'static str,
    signature: String,
    help: &'static str,
) -> Candidate {
    Candidate {
        name: name.into(),
        kind,
        signature,
        help,
    }
}

impl Checker<'_> {
    fn sight(&mut self, span: Span, candidates: impl FnOnce(&Self) -> Vec<Candidate>) {
        // What is missing after a name that is being typed must not take its place.
        let is_taken = span.start == span.end && self.sighting.is_some();
        if self.cursor == Some(span.end as usize) && !is_taken {
            self.sighting = Some(Sighting {
                span,
                candidates: candidates(self),
                expr: None,
            });
        }
    }

    pub(super) fn sight_result(&mut self, name: &Ident, expr: &Expr) {
        if let Some(sighting) = self
            .sighting
            .as_mut()
            .filter(|it| it.span == name.span && expr.ty != Type::Unknown)
        {
            sighting.expr = Some(expr.clone());
        }
    }

    /// Notes an expression that ends with a bracket at the cursor.
    pub(super) fn sight_bracketed(&mut self, span: Span, expr: &Expr) {
        if self.cursor == Some(span.end as usize)
            && self.sighting.is_none()
            && self.source.slice(span).ends_with([')', '}'])
            && expr.ty != Type::Unknown
        {
            self.sighting = Some(Sighting {
                span,
                candidates: Vec::new(),
                expr: Some(expr.clone()),
            });
        }
    }

    pub(super) fn sight_words(
        &mut self,
        name: &Ident,
        kind: &'static str,
        words: impl Iterator<Item = Name>,
    ) {
        self.sight(name.span, |_| {
            words
                .map(|word| candidate(word, kind, String::new(), ""))
                .collect()
        });
    }

    pub(super) fn sight_classifiers(&mut self, name: &Ident, test: fn(&Classifier) -> bool) {
        self.sight_words(name, "class", self.model.names_where(test).cloned());
    }

    pub(super) fn sight_types(&mut self, name: &Ident) {
        let built_in = BUILT_IN_TYPES
            .iter()
            .map(|(name, _)| *name)
            .chain(Kind::ALL.map(Kind::name))
            .chain(["Tuple"]);
        self.sight_words(
            name,
            "class",
            self.model
                .names_where(|_| true)
                .cloned()
                .chain(built_in.map(Name::new)),
        );
    }

    pub(super) fn sight_scope(&mut self, span: Span) {
        self.sight(span, Self::scope_candidates);
    }

    pub fn sight_members(&mut self, name: &Ident, receiver: &Type, arrow: bool) {
        self.sight(name.span, |checker| {
            checker.member_candidates(receiver, arrow)
        });
    }

    pub(super) fn scope_candidates(&self) -> Vec<Candidate> {
        let model = self.model;
        let variables = self
            .names_in_scope()
            .into_iter()
            .map(|(name, ty)| candidate(name, "instance", model.show(&ty), ""));
        let implied = self
            .receivers
            .iter()
            .rev()
            .flat_map(|&slot| self.properties(&self.slots[slot].ty));
        let classes = model
            .names_where(|_| true)
            .map(|name| candidate(name.clone(), "class", String::new(), ""));
        let words = [
            "true",
            "false",
            "null",
            "let",
            "if",
            "not",
            "Set",
            "Bag",
            "Sequence",
            "OrderedSet",
            "Tuple",
            "oclEmpty",
        ];
        variables
            .chain(implied)
            .chain(classes)
            .chain(words.map(|word| candidate(word, "keyword", String::new(), "")))
            .collect()
    }

    fn properties(&self, ty: &Type) -> Vec<Candidate> {
        let model = self.model;
        let typed =
            |name: &Name, ty, help| candidate(name.clone(), "property", model.show(ty), help);
        if let Type::Tuple(parts) = ty {
            return parts
                .iter()
                .map(|(name, ty)| typed(name, ty, "A part of the tuple."))
                .collect();
        }
        let Some(id) = ty.classifier() else {
            return Vec::new();
        };
        let attributes = model
            .visible_attributes(id)
            .map(|(_, it)| typed(&model[it].name, &model[it].ty, "An attribute."));
        let roles = model[id]
            .roles
            .iter()
            .map(|&it| typed(&model[it].name, &model[it].ty, "A role of an association."));
        let operation = |&it: &OperationId| {
            candidate(
                model[it].name.clone(),
                "function",
                model.signature(it),
                "An operation of the model.",
            )
        };
        attributes
            .chain(roles)
            .chain(model[id].operations.iter().map(operation))
            .collect()
    }

    pub(super) fn member_candidates(&self, ty: &Type, arrow: bool) -> Vec<Candidate> {
        let ty = if arrow { ty } else { ty.innermost() };
        let mut found = self.properties(ty);
        for entry in entries().filter(|entry| {
            !entry.is(Intrinsic::Difference) && entry.operands[0].fits(ty, self.model)
        }) {
            found.extend(
                entry
                    .names
                    .iter()
                    .map(|name| candidate(*name, "function", entry.signature(), entry.help)),
            );
        }
        let function = |name: &str, signature, help| candidate(name, "function", signature, help);
        let tests = if arrow {
            TypeTest::ALL
        } else {
            &TypeTest::ALL[..3]
        };
        found.extend(
            tests
                .iter()
                .map(|it| function(it.text(), test_signature(*it), it.help())),
        );
        if ty.element().is_some() {
            found.extend(
                Iteration::ALL
                    .iter()
                    .map(|it| function(it.text(), iterator_signature(*it), it.help())),
            );
        } else if matches!(ty, Type::Object(_)) {
            found.extend(
                ON_OBJECTS
                    .iter()
                    .map(|(name, signature, help)| function(name, (*signature).into(), help)),
            );
        }
        found
    }
}
