//! The names that could stand in a place, for an observer to offer and for an error to suggest.

use soil_source::Span;

use super::{Candidate, Checker, Observer};
use crate::library::{Intrinsic, Reflective, entries, iterator_signature, test_signature};
use crate::model::{BUILT_IN_TYPES, Classifier, OperationId, Type};
use crate::syntax::{Ident, Iteration, TypeTest};
use crate::tree::Expr;
use crate::{Kind, Name};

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
    /// Tells the observer, if there is one.
    fn tell(&mut self, tell: impl Fn(&dyn Observer, &Self)) {
        if let Some(observer) = self.observer {
            tell(observer, self);
        }
        self.tell_cursor(tell);
    }

    fn offer(&mut self, span: Span, candidates: impl Fn(&Self) -> Vec<Candidate>) {
        self.tell(|observer, checker| observer.name(span, &|| candidates(checker)));
    }

    /// `name` is where the last name of the expression stands, if it ends with a property or a
    /// call.
    pub(super) fn show(&mut self, expr: &Expr, written: Span, name: Option<Span>) {
        if expr.ty != Type::Unknown {
            self.tell(|observer, _| observer.expression(expr, written, name));
        }
    }

    pub(super) fn offer_words(
        &mut self,
        name: &Ident,
        kind: &'static str,
        words: impl Iterator<Item = Name> + Clone,
    ) {
        self.offer(name.span, |_| {
            words
                .clone()
                .map(|word| candidate(word, kind, String::new(), ""))
                .collect()
        });
    }

    pub(super) fn offer_classifiers(&mut self, name: &Ident, test: fn(&Classifier) -> bool) {
        self.offer(name.span, |checker| {
            checker.class_candidates(test).collect()
        });
    }

    pub(super) fn offer_types(&mut self, name: &Ident) {
        let built_in = BUILT_IN_TYPES
            .iter()
            .map(|(name, _)| *name)
            .chain(Kind::ALL.map(Kind::name))
            .chain(["Tuple"]);
        let built_in = built_in.map(|it| candidate(it, "class", String::new(), ""));
        self.offer(name.span, |checker| {
            checker
                .class_candidates(|_| true)
                .chain(built_in.clone())
                .collect()
        });
    }

    fn class_candidates(&self, test: fn(&Classifier) -> bool) -> impl Iterator<Item = Candidate> {
        let names = self.model.names_where(test);
        names.map(|name| candidate(name.clone(), "class", String::new(), ""))
    }

    pub(super) fn offer_objects(&mut self, name: &Ident) {
        self.offer(name.span, |checker| {
            let names = checker.object_names().into_iter();
            names
                .map(|(name, _)| candidate(name, "instance", String::new(), ""))
                .collect()
        });
    }

    pub(super) fn offer_scope(&mut self, span: Span) {
        self.offer(span, Self::scope_candidates);
    }

    /// Tells the observer that `name` stands after a value of this type and a `.`, or an `->` if
    /// `arrow`.
    pub fn offer_members(&mut self, name: &Ident, receiver: &Type, arrow: bool) {
        self.offer(name.span, |checker| {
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
        let classes = self.class_candidates(|_| true);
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
                Reflective::on_values().map(|it| function(it.name, it.signature.into(), it.help)),
            );
        }
        found
    }
}
