//! A checked expression as text, with its implicit constructions written out.

use std::fmt::Write;

use soil_source::deeper;

use super::chain;
use crate::library::Intrinsic;
use crate::model::Model;
use crate::print::Printer;
use crate::store::Store;
use crate::syntax::{Binary, Iteration};
use crate::tree::{Expr, ExprKind, Local};

const TIGHTEST: u8 = 10;
const ROUND: [&str; 2] = ["(", ")"];

/// What `%explain` shows of an expression.
#[derive(Debug)]
pub struct Explicit {
    /// With `self`, iterators, `collect` and singleton sets.
    pub text: String,
    /// With the coercions too.
    pub coerced_text: String,
    /// Every part, the whole first.
    pub parts: Vec<Part>,
}

/// One subexpression.
#[derive(Debug)]
pub struct Part {
    /// How many parts are around it.
    pub depth: usize,
    /// With its implicit constructions written out.
    pub text: String,
    /// Its static type, as it is written.
    pub ty: String,
    /// `self`, `iterator`, `collect`, `singleton set` or `empty bag`, if the text leaves this part
    /// out.
    pub implicit: Option<&'static str>,
    /// The wider type that its place asks for.
    pub coerced_to: Option<String>,
}

impl Explicit {
    /// Parts past this many are not listed.
    const PARTS: usize = 500;
    /// Nor are those past this much text, since in a deep tree each part repeats nearly all of the
    /// one before.
    const BYTES: usize = 1 << 20;

    /// Explains an expression that was checked against `model`.
    pub fn of(model: &Model, expr: &Expr) -> Explicit {
        let (mut parts, mut open) = (Vec::new(), vec![(0, expr)]);
        let mut bytes = 0;
        while let Some((depth, expr)) = open
            .pop()
            .filter(|_| parts.len() < Explicit::PARTS && bytes < Explicit::BYTES)
        {
            let implicit = expr.implicit.then(|| left_out(expr));
            let coerced_to = expr.coerced.as_ref().map(|ty| model.show(ty));
            let text = text(model, expr, Detail::Explicit);
            bytes += text.len();
            parts.push(Part {
                depth,
                text,
                ty: model.show(&expr.ty),
                implicit,
                coerced_to,
            });
            let inner = chain::long(expr).unwrap_or_else(|| expr.parts().into_vec());
            open.extend(inner.into_iter().rev().map(|arg| (depth + 1, arg)));
        }
        Explicit {
            text: text(model, expr, Detail::Explicit),
            coerced_text: text(model, expr, Detail::Coerced),
            parts,
        }
    }
}

/// What a part is called that the checker has put in.
fn left_out(expr: &Expr) -> &'static str {
    match &expr.kind {
        ExprKind::Variable(variable) if variable.name == "self" => "self",
        ExprKind::Variable(_) => "iterator",
        ExprKind::Singleton { .. } => "singleton set",
        ExprKind::Collection { .. } => "empty bag",
        ExprKind::Iterator { .. } => "collect",
        _ => "safe navigation",
    }
}

/// How much of what the checker has put in is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    AsWritten,
    Explicit,
    Coerced,
}

pub(super) fn text(model: &Model, expr: &Expr, detail: Detail) -> String {
    let mut writer = Writer {
        model,
        detail,
        text: String::new(),
    };
    writer.write(expr, 0);
    writer.text
}

struct Writer<'a> {
    model: &'a Model,
    detail: Detail,
    text: String,
}

impl Writer<'_> {
    fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    /// Writes in brackets whatever binds more loosely than `loosest`.
    fn write(&mut self, expr: &Expr, loosest: u8) -> &mut Self {
        let coerced = expr
            .coerced
            .as_ref()
            .filter(|_| self.detail == Detail::Coerced);
        let precedence = match &expr.kind {
            ExprKind::Let { .. } | ExprKind::Define { .. } => 0,
            ExprKind::Binary { operator, .. } => operator.precedence(),
            ExprKind::Library { entry, .. } if entry.is(Intrinsic::Difference) => {
                Binary::Minus.precedence()
            }
            ExprKind::Not { .. } | ExprKind::Negate { .. } => TIGHTEST - 1,
            ExprKind::Constant(value) if value.as_real().is_some_and(f64::is_sign_negative) => {
                TIGHTEST - 1
            }
            _ => TIGHTEST,
        };
        let bracketed = precedence < if coerced.is_some() { TIGHTEST } else { loosest };
        self.put(if bracketed { "(" } else { "" });
        deeper(|| self.node(expr));
        self.put(if bracketed { ")" } else { "" });
        if let Some(ty) = coerced {
            let _ = write!(
                self.text,
                "{}oclAsType({})",
                if ty.element().is_some() { "->" } else { "." },
                self.model.show(ty)
            );
        }
        self
    }

    fn list(&mut self, [open, close]: [&str; 2], exprs: &[Expr]) -> &mut Self {
        self.put(open);
        for (index, expr) in exprs.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" }).write(expr, 0);
        }
        self.put(close)
    }

    /// `source.name`, or `source->name` for a collection.
    fn member(&mut self, source: &Expr, name: &str) -> &mut Self {
        if self.detail == Detail::AsWritten && source.implicit && source.slot().is_some() {
            return self.put(name);
        }
        self.write(source, TIGHTEST)
            .put(if source.ty.element().is_some() {
                "->"
            } else {
                "."
            })
            .put(name)
    }

    fn infix(&mut self, left: &Expr, operator: Binary, right: &Expr) -> &mut Self {
        self.write(left, operator.precedence());
        self.put(" ").put(operator.text()).put(" ");
        self.write(right, operator.precedence() + 1)
    }

    /// `let head : Type = value in body`
    fn binding(&mut self, head: &str, value: &Expr, body: &Expr) -> &mut Self {
        let ty = self.model.show(value.coerced.as_ref().unwrap_or(&value.ty));
        self.put(&format!("let {head} : {ty} = "));
        self.write(value, 1).put(" in ").write(body, 0)
    }

    /// `source->name(variables`
    fn iterator_head(
        &mut self,
        source: &Expr,
        iteration: Iteration,
        variables: &[Local],
    ) -> &mut Self {
        let names: Vec<_> = variables.iter().map(|it| it.name.as_str()).collect();
        self.member(source, iteration.text());
        self.put("(").put(&names.join(", "))
    }

    /// Writes a node without what the checker has put in, if it has put in anything.
    fn as_written(&mut self, expr: &Expr) -> Option<&mut Self> {
        Some(match &expr.kind {
            ExprKind::Iterator { source, body, .. } if expr.implicit => {
                self.write(source, TIGHTEST).put(".").write(body, TIGHTEST)
            }
            ExprKind::Iterator {
                iteration,
                source,
                variables,
                body,
            } if variables[0].is_unnamed() => {
                self.member(source, iteration.text());
                self.put("(").write(body, 0).put(")")
            }
            ExprKind::Collection { .. } if expr.implicit => self.put("null"),
            ExprKind::Singleton { source } if expr.implicit => self.write(source, TIGHTEST),
            _ => return None,
        })
    }

    fn node(&mut self, expr: &Expr) {
        if self.detail != Detail::AsWritten || self.as_written(expr).is_none() {
            self.in_full(expr);
        }
        if expr.pre {
            self.put("@pre");
        }
    }

    fn in_full(&mut self, expr: &Expr) -> &mut Self {
        let model = self.model;
        match &expr.kind {
            ExprKind::Invalid => self.put("?"),
            ExprKind::Constant(value) => {
                self.put(&Printer::new(model, &Store::default()).show(value))
            }
            ExprKind::Variable(Local { name, .. }) | ExprKind::Object { name, .. } => {
                self.put(name)
            }
            ExprKind::ByName { name } => {
                self.put(&model.show(&expr.ty));
                self.put(".byUseId(").write(name, 0).put(")")
            }
            ExprKind::AllInstances { classifier } => {
                self.put(&model[*classifier].name).put(".allInstances()")
            }
            ExprKind::Attribute { source, attribute } => {
                self.member(source, &model[*attribute].name)
            }
            ExprKind::Part { source, name, .. } => self.member(source, name),
            ExprKind::Navigate {
                source,
                role,
                qualifiers,
            } => {
                self.member(source, &model[*role].name);
                if qualifiers.is_empty() {
                    self
                } else {
                    self.list(["[", "]"], qualifiers)
                }
            }
            ExprKind::Query {
                receiver,
                operation,
                arguments,
            } => self
                .member(receiver, &model[*operation].name)
                .list(ROUND, arguments),
            ExprKind::Library {
                entry,
                receiver,
                arguments,
            } => match &arguments[..] {
                [right] if entry.is(Intrinsic::Difference) => {
                    self.infix(receiver, Binary::Minus, right)
                }
                _ => self.member(receiver, entry.name()).list(ROUND, arguments),
            },
            ExprKind::Construct {
                data_type,
                arguments,
            } => self.put(&model[*data_type].name).list(ROUND, arguments),
            ExprKind::Tuple { shape, parts } => {
                self.put("Tuple{");
                for (index, (&position, part)) in shape.written.iter().zip(parts).enumerate() {
                    self.put(if index > 0 { ", " } else { "" });
                    self.put(&shape.names[position]).put(" = ").write(part, 0);
                }
                self.put("}")
            }
            ExprKind::Collection { items } => {
                let kind = expr.ty.kind().map_or("", |kind| kind.name());
                self.put(kind).list(["{", "}"], items)
            }
            ExprKind::Range { first, last } => self.write(first, 0).put("..").write(last, 0),
            ExprKind::Binary {
                operator,
                left,
                right,
            } => self.infix(left, *operator, right),
            ExprKind::Not { operand } => self.put("not ").write(operand, TIGHTEST - 1),
            ExprKind::Negate { operand } => self.put("-").write(operand, TIGHTEST),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => {
                self.put("if ").write(condition, 0);
                self.put(" then ").write(then, 0);
                self.put(" else ").write(otherwise, 0).put(" endif")
            }
            ExprKind::Let {
                variable,
                value,
                body,
            } => self.binding(&variable.name, value, body),
            ExprKind::Define {
                function,
                definition,
                body,
            } => {
                let declared = |(it, ty): &(Local, _)| format!("{} : {}", it.name, model.show(ty));
                let parameters: Vec<_> = function.parameters.iter().map(declared).collect();
                let head = format!("{}({})", function.name, parameters.join(", "));
                self.binding(&head, definition, body)
            }
            ExprKind::Apply {
                name, arguments, ..
            } => self.put(name).list(ROUND, arguments),
            ExprKind::Iterator {
                iteration,
                source,
                variables,
                body,
            } => {
                self.iterator_head(source, *iteration, variables);
                self.put(" | ").write(body, 0).put(")")
            }
            ExprKind::Fold {
                source,
                variables,
                accumulator,
                start,
                body,
            } => {
                let ty = model.show(&expr.ty);
                self.iterator_head(source, Iteration::Iterate, variables);
                self.put(&format!("; {} : {ty} = ", accumulator.name));
                self.write(start, 0).put(" | ").write(body, 0).put(")")
            }
            ExprKind::TypeTest {
                source,
                test,
                target,
            } => self.member(source, &format!("{}({})", test.text(), model.show(target))),
            ExprKind::Thrown { source, exception } => {
                self.member(source, &format!("excThrown({exception})"))
            }
            ExprKind::IsNew { source } => self.member(source, "oclIsNew()"),
            ExprKind::InState { source, state, .. } => {
                self.member(source, &format!("oclIsInState({})", state.name))
            }
            ExprKind::Singleton { source } => self.member(source, "oclAsSet()"),
            ExprKind::Living { source } => self.write(source, TIGHTEST),
        }
    }
}
