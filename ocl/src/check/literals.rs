//! Literals, and `let`.

use std::sync::Arc;

use soil_source::{Diagnostic, Span};

use super::Checker;
use crate::Kind;
use crate::model::{Classifier, Nature, Type};
use crate::syntax::{Ast, Ident, Literal, Member, TypeAst, Variable};
use crate::tree::{Expr, ExprKind, Function};
use crate::value::{Shape, Value};

pub(super) fn constant(literal: &Literal, span: Span) -> Expr {
    let (value, ty) = match literal {
        Literal::Boolean(truth) => (Value::Boolean(*truth), Type::Boolean),
        Literal::Integer(integer) => (Value::Integer(*integer), Type::Integer),
        Literal::Real(real) => (Value::Real(*real), Type::Real),
        Literal::String(text) => (Value::string(text), Type::String),
        Literal::Unlimited => (Value::Unlimited, Type::UnlimitedNatural),
    };
    ExprKind::Constant(value).typed(ty, span)
}

impl Checker<'_> {
    pub(super) fn empty(&mut self, ast: &TypeAst, span: Span) -> Expr {
        match self.type_(ast) {
            ty @ Type::Collection(kind, _) if kind != Kind::Collection => {
                ExprKind::Collection { items: Vec::new() }.typed(ty, span)
            }
            Type::Unknown => Expr::invalid(span),
            _ => self.fail(
                ast.span,
                Diagnostic::error("`oclEmpty` takes a Set, Bag, Sequence or OrderedSet type"),
            ),
        }
    }

    /// `E::a`, `#a` or `package::Class`.
    pub(super) fn path(&mut self, owner: Option<&Ident>, name: &Ident, span: Span) -> Expr {
        let model = self.model;
        let is_enumeration = |owner: &Ident| {
            self.find(&owner.text)
                .is_some_and(|id| model[id].nature == Nature::Enum)
        };
        if let Some(whole) = owner
            .filter(|owner| !is_enumeration(owner))
            .map(|owner| owner.qualifying(name))
            && self.find(&whole.text).is_some()
        {
            return self.unknown_name(&Member::plain(None, whole), span);
        }
        let enums = match owner {
            Some(owner) => Vec::from_iter(
                self.classifier(owner, "an enumeration", |it| it.nature == Nature::Enum),
            ),
            None => model.ids().collect(),
        };
        let literals = || enums.iter().flat_map(|&id| &model[id].literals);
        self.offer_words(name, "enum", literals().map(|literal| literal.name.clone()));
        if let Some(literal) = literals().find(|literal| literal.name == name.text) {
            let value = Value::Enum(literal.clone());
            return ExprKind::Constant(value).typed(Type::Enum(literal.owner), span);
        }
        let message = match owner {
            Some(_) if enums.is_empty() => return Expr::invalid(span),
            Some(owner) => format!("`{}` has no literal `{}`", self.written(owner), name.text),
            None if name.span.start > span.start + 1 => {
                return self.fail(
                    span,
                    Diagnostic::error("`#` starts an enumeration literal")
                        .hint("a comment starts with `--`"),
                );
            }
            None => format!("no enumeration has a literal `{}`", name.text),
        };
        self.fail(
            name.span,
            Diagnostic::error(message).suggest(&name.text, literals().map(|literal| &literal.name)),
        )
    }

    pub(super) fn collection(
        &mut self,
        kind: Kind,
        declared: Option<&TypeAst>,
        items: &[(Ast, Option<Ast>)],
        span: Span,
    ) -> Expr {
        if kind == Kind::Collection {
            return self.fail(
                span,
                Diagnostic::error("a literal is a Set, Bag, Sequence or OrderedSet"),
            );
        }
        let mut element = declared.map_or(Type::Void, |ty| self.type_(ty));
        let mut args = Vec::with_capacity(items.len());
        for (first, last) in items {
            let item = match last {
                None => self.expression(first),
                Some(last) => {
                    let span = first.span.to(last.span);
                    let place = || "the end of a range".into();
                    let first = self.expect(first, &Type::Integer, place).into();
                    let last = self.expect(last, &Type::Integer, place).into();
                    ExprKind::Range { first, last }.typed(Type::Integer, span)
                }
            };
            match self
                .model
                .common_type(&element, &item.ty)
                .filter(|_| declared.is_none())
            {
                Some(common) => {
                    element = common;
                    args.push(item);
                }
                None => args
                    .push(self.coerce(item, &element, || "like the others, this element".into())),
            }
        }
        ExprKind::Collection { items: args }.typed(Type::collection(kind, element), span)
    }

    /// The value of a variable or a part, and its declared type or else the value's own.
    pub(super) fn initialised(&mut self, variable: &Variable, value: &Ast) -> (Expr, Type) {
        let Some(declared) = &variable.declared else {
            let value = self.expression(value);
            let ty = value.ty.clone();
            return (value, ty);
        };
        let ty = self.type_(declared);
        (
            self.expect(value, &ty, || {
                format!("the value of `{}`", variable.name.text)
            }),
            ty,
        )
    }

    pub(super) fn tuple(&mut self, parts: &[(Variable, Ast)], span: Span) -> Expr {
        self.distinct_names(parts.iter().map(|(part, _)| &part.name), "part");
        let names: Vec<_> = parts
            .iter()
            .map(|(part, _)| part.name.text.clone())
            .collect();
        let (args, types): (_, Vec<_>) = parts
            .iter()
            .map(|(part, value)| self.initialised(part, value))
            .unzip();
        let shape = Shape::tuple(&names);
        let ty = Type::Tuple(names.into_iter().zip(types).collect());
        ExprKind::Tuple { shape, parts: args }.typed(ty, span)
    }

    /// A part that is left out is null. A derived one is ignored, as it follows from the others.
    pub(super) fn data(&mut self, name: &Ident, parts: &[(Variable, Ast)], span: Span) -> Expr {
        let is_concrete = |it: &Classifier| it.nature == Nature::DataType && !it.is_abstract;
        let Some(id) = self.classifier(name, "a data type", is_concrete) else {
            return Expr::invalid(span);
        };
        self.distinct_names(parts.iter().map(|(part, _)| &part.name), "part");
        let model = self.model;
        let mut args = vec![Expr::null(span); model[id].constructor.len()];
        for (Variable { name: part, .. }, value) in parts {
            let Some(attribute) = model.attribute(id, &part.text) else {
                let error =
                    Diagnostic::error(format!("{} has no attribute `{}`", name.text, part.text));
                return self.fail(
                    part.span,
                    error.suggest(
                        &part.text,
                        model[id].attributes.iter().map(|&it| &model[it].name),
                    ),
                );
            };
            let value = self.expect(value, &model[attribute].ty, || {
                format!("the value of `{}`", part.text)
            });
            if let Some(position) = model[id].constructor.iter().position(|&it| it == attribute) {
                args[position] = value;
            }
        }
        let value = ExprKind::Construct {
            data_type: id,
            arguments: args,
        };
        value.typed(Type::Data(id), span)
    }

    pub(super) fn binding(
        &mut self,
        variable: &Variable,
        [value, body]: &[Ast; 2],
        span: Span,
    ) -> Expr {
        let (value, ty) = self.initialised(variable, value);
        let scope = self.scope();
        let slot = self.bind(&variable.name.text, ty);
        let body = self.expression(body);
        self.leave(scope);
        let ty = body.ty.clone();
        let binding = ExprKind::Let {
            variable: self.local(slot),
            value: value.into(),
            body: body.into(),
        };
        binding.typed(ty, span)
    }

    pub(super) fn function(
        &mut self,
        head: &Variable,
        parameters: &[Variable],
        parts: &[Ast; 2],
        span: Span,
    ) -> Expr {
        let name = &head.name.text;
        let result = head.declared.as_ref().map(|ty| self.type_(ty));
        let (marker, scope) = (
            self.reserve(name, result.clone().unwrap_or(Type::Unknown)),
            self.scope(),
        );
        self.distinct_names(
            parameters.iter().map(|parameter| &parameter.name),
            "parameter",
        );
        let mut bound = Vec::new();
        for parameter in parameters {
            let ty = parameter
                .declared
                .as_ref()
                .map(|ty| self.type_(ty))
                .unwrap_or_else(|| {
                    self.fail(
                        parameter.name.span,
                        Diagnostic::error("a parameter needs a type, as in `n : Integer`"),
                    )
                    .ty
                });
            let slot = self.bind(&parameter.name.text, ty.clone());
            bound.push((self.local(slot), ty));
        }
        let (known, signature) = (
            self.functions.len(),
            (
                marker,
                bound.iter().map(|(_, ty)| ty.clone()).collect::<Vec<_>>(),
            ),
        );
        // Only a function with a declared result can call itself.
        self.functions
            .extend(result.is_some().then(|| signature.clone()));
        let (value, ty) = self.initialised(head, &parts[0]);
        self.leave(scope);
        self.slots[marker].ty = ty;
        let function = Function {
            name: name.clone(),
            parameters: bound,
            slots: marker..self.slots.len(),
        };
        self.functions.push(signature);
        let body = self.expression(&parts[1]);
        self.functions.truncate(known);
        let ty = body.ty.clone();
        let binding = ExprKind::Define {
            function: Arc::new(function),
            definition: value.into(),
            body: body.into(),
        };
        binding.typed(ty, span)
    }
}
