//! The grammar of types.

use super::ast::{Ident, TypeAst, TypeKind};
use super::parser::{Parsed, Parser};
use crate::Kind;

impl Parser<'_> {
    /// Reads a type.
    pub fn type_(&mut self) -> Parsed<TypeAst> {
        self.nested(|parser| {
            let start = parser.token().span;
            let applied = parser.text_ahead(1) == "(";
            let kind = if let Some(kind) = Kind::named(parser.text()).filter(|_| applied) {
                parser.advance();
                parser.advance();
                let element = parser.type_()?;
                parser.expect(")")?;
                TypeKind::Collection(kind, Box::new(element))
            } else if applied && (parser.eat("Tuple") || parser.eat("TupleType")) {
                TypeKind::Tuple(
                    parser
                        .enclosed(["(", ")"], |parser| parser.typed_name("the name of a part"))?,
                )
            } else if matches!(parser.text(), "List" | "ArrayList" | "Array")
                && matches!(parser.text_ahead(1), "(" | "<")
            {
                let error = parser.error(
                    start,
                    format!("there is no collection type `{}`", parser.text()),
                );
                return Err(
                    error.hint("write `Sequence(T)`, or `Set(T)`, `Bag(T)` or `OrderedSet(T)`")
                );
            } else {
                TypeKind::Named(parser.path_name("a type")?)
            };
            Ok(TypeAst {
                kind,
                span: parser.since(start),
            })
        })
    }

    /// `name : Type`
    pub fn typed_name(&mut self, what: &str) -> Parsed<(Ident, TypeAst)> {
        let name = self.name(what)?;
        if !self.eat(":") && !self.gave_out() {
            return Err(self.expected(&format!("`:` and the type of `{}`", name.text)));
        }
        Ok((name, self.type_()?))
    }

    /// `A` or `Model#A`.
    pub fn qualified_name(&mut self, what: &str) -> Parsed<Ident> {
        let mut name = self.name(what)?;
        while self.token().span.start == name.span.end && self.eat("#") {
            name = name.qualifying(&self.name(what)?);
        }
        Ok(name)
    }

    /// A qualified name, or `Package::A`.
    pub fn path_name(&mut self, what: &str) -> Parsed<Ident> {
        let mut name = self.qualified_name(what)?;
        while self.eat("::") {
            name = name.qualifying(&self.name(what)?);
        }
        Ok(name)
    }
}

impl Ident {
    /// The name `inner` within this model or package.
    pub fn qualifying(&self, inner: &Ident) -> Ident {
        Ident {
            text: format!("{}#{}", self.text, inner.text).into(),
            span: self.span.to(inner.span),
        }
    }
}
