//! Written types, and the operations that take one.

use soil_source::{Diagnostic, Span, deeper};

use super::Checker;
use crate::Name;
use crate::model::{BUILT_IN_TYPES, Classifier, ClassifierId, Type};
use crate::syntax::{Ident, TypeAst, TypeKind, TypeTest};
use crate::tree::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn find(&self, name: &str) -> Option<ClassifierId> {
        self.model.find_from(self.home.as_deref(), name)
    }

    /// A name with the separators that its author used.
    pub(super) fn written<'n>(&'n self, name: &'n Ident) -> &'n str {
        if name.text.contains('#') {
            self.source.slice(name.span)
        } else {
            &name.text
        }
    }

    /// Resolves the name of a classifier that passes `test`. `what` describes such a one, as in "a
    /// class".
    pub fn classifier(
        &mut self,
        name: &Ident,
        what: &str,
        test: fn(&Classifier) -> bool,
    ) -> Option<ClassifierId> {
        let model = self.model;
        self.offer_classifiers(name, test);
        let error = match self.find(&name.text) {
            Some(id) if test(&model[id]) => return Some(id),
            Some(_) => Diagnostic::error(format!("`{}` is not {what}", self.written(name))),
            None => {
                let noun = what.split_once(' ').map_or(what, |(_, noun)| noun);
                let error =
                    Diagnostic::error(format!("there is no {noun} `{}`", self.written(name)));
                let error = error.suggest(
                    name.text.rsplit('#').next().unwrap_or_default(),
                    model.names_where(test),
                );
                if error.hints.is_empty() && self.is_top_level() {
                    error.hint("declare it first")
                } else {
                    error
                }
            }
        };
        self.report(name.span, error);
        None
    }

    pub(super) fn named_type(&self, name: &str) -> Option<Type> {
        let declared = || self.find(name).map(|id| self.model.type_of(id));
        Type::built_in(name)
            .or_else(declared)
            .or((name == "OclInvalid").then_some(Type::Void))
    }

    /// Resolves a written type.
    pub fn type_(&mut self, ast: &TypeAst) -> Type {
        match &ast.kind {
            TypeKind::Named(name) => {
                self.offer_types(name);
                self.named_type(&name.text).unwrap_or_else(|| {
                    self.report(name.span, self.unknown_type(self.source.slice(name.span)));
                    Type::Unknown
                })
            }
            TypeKind::Collection(kind, element) => {
                Type::collection(*kind, deeper(|| self.type_(element)))
            }
            TypeKind::Tuple(parts) => {
                self.distinct_names(parts.iter().map(|(name, _)| name), "part");
                Type::Tuple(
                    parts
                        .iter()
                        .map(|(name, ty)| (name.text.clone(), deeper(|| self.type_(ty))))
                        .collect(),
                )
            }
        }
    }

    fn unknown_type(&self, name: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("there is no type `{name}`"));
        match name.to_lowercase().as_str() {
            "int" | "long" => error.hint("did you mean `Integer`?"),
            "float" | "double" => error.hint("did you mean `Real`?"),
            "bool" => error.hint("did you mean `Boolean`?"),
            "set" | "bag" | "sequence" | "orderedset" | "list" => {
                error.hint("a collection type is written `Set(T)`")
            }
            _ => {
                let declared = self.model.names_where(|_| true).map(Name::as_str);
                error.suggest(
                    name,
                    BUILT_IN_TYPES.iter().map(|(name, _)| *name).chain(declared),
                )
            }
        }
    }

    /// Reports each name that repeats an earlier one.
    pub fn distinct_names<'n>(&mut self, names: impl IntoIterator<Item = &'n Ident>, what: &str) {
        let mut seen = rustc_hash::FxHashSet::default();
        for name in names.into_iter().filter(|name| !seen.insert(&name.text)) {
            self.report(
                name.span,
                Diagnostic::error(format!("the {what} `{}` is there twice", name.text)),
            );
        }
    }

    pub(super) fn type_test(
        &mut self,
        source: Expr,
        test: TypeTest,
        target: &TypeAst,
        span: Span,
    ) -> Expr {
        let wanted = self.type_(target);
        let ty = match (test, source.ty.kind()) {
            (TypeTest::IsKindOf | TypeTest::IsTypeOf, _) => Type::Boolean,
            (TypeTest::AsType, _) if self.may_be(&source.ty, &wanted) => wanted.clone(),
            (TypeTest::AsType, _) => {
                let (from, to) = (self.model.show(&source.ty), self.model.show(&wanted));
                return self.fail(
                    target.span,
                    Diagnostic::error(format!("no value of type {from} is of type {to}")),
                );
            }
            (_, Some(kind)) => Type::collection(kind, wanted.clone()),
            (_, None) => {
                return self.fail(
                    span,
                    Diagnostic::error(format!("`{}` needs a collection", test.text())),
                );
            }
        };
        let test = ExprKind::TypeTest {
            source: source.into(),
            test,
            target: wanted,
        };
        test.typed(ty, span)
    }

    fn may_be(&self, a: &Type, b: &Type) -> bool {
        let model = self.model;
        model.conforms(a, b)
            || model.conforms(b, a)
            || match (a, b) {
                (Type::Object(a), Type::Object(b)) => model[*a]
                    .descendants
                    .iter()
                    .any(|&id| model.is_kind_of(id, *b)),
                (Type::Collection(_, a), Type::Collection(_, b)) => self.may_be(a, b),
                _ => false,
            }
    }
}
