//! A checked expression as text, with its implicit constructions written out.

use std::fmt::Write;

use soil_source::deeper;

use super::chain;
use crate::model::Model;
use crate::print::Printer;
use crate::store::Store;
use crate::syntax::{Binary, Iteration, TypeTest};
use crate::tree::{Expr, Op};

const TIGHTEST: u8 = 10;

#[derive(Debug)]
pub struct Explicit {
    /// With `self`, iterators, `collect` and singleton sets.
    pub text: String,
    /// With the coercions too.
    pub coerced_text: String,
    /// Every part, the whole first.
    pub parts: Vec<Part>,
}

#[derive(Debug)]
pub struct Part {
    pub depth: usize,
    pub text: String,
    pub ty: String,
    /// `self`, `iterator`, `collect`, `singleton set` or `empty bag`, if the text leaves this part out.
    pub implicit: Option<&'static str>,
    pub coerced_to: Option<String>,
}

impl Explicit {
    /// Parts past this many are not listed.
    const PARTS: usize = 500;
    /// Nor are those past this much text, since in a deep tree each part repeats nearly all of the one before.
    const BYTES: usize = 1 << 20;

    pub fn of(model: &Model, expr: &Expr) -> Explicit {
        let (mut parts, mut open) = (Vec::new(), vec![(0, expr)]);
        let mut bytes = 0;
        while let Some((depth, expr)) = open
            .pop()
            .filter(|_| parts.len() < Explicit::PARTS && bytes < Explicit::BYTES)
        {
            let implicit = expr.implicit.then(|| match &expr.op {
                Op::Local(local) if local.name == "self" => "self",
                Op::Local(_) => "iterator",
                Op::Singleton => "singleton set",
                Op::Collection => "empty bag",
                Op::Iterate(..) => "collect",
                _ => "safe navigation",
            });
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
            let inner = chain::long(expr).unwrap_or_else(|| expr.args.iter().collect());
            open.extend(inner.into_iter().rev().map(|arg| (depth + 1, arg)));
        }
        Explicit {
            text: text(model, expr, Detail::Explicit),
            coerced_text: text(model, expr, Detail::Coerced),
            parts,
        }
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
        let precedence = match &expr.op {
            Op::Let(_) | Op::Define(_) => 0,
            Op::Binary(operator) => operator.precedence(),
            Op::Library(entry) if entry.name() == "-" => Binary::Minus.precedence(),
            Op::Not | Op::Negate => TIGHTEST - 1,
            Op::Constant(value) if value.as_real().is_some_and(f64::is_sign_negative) => {
                TIGHTEST - 1
            }
            _ => TIGHTEST,
        };
        let bracketed = precedence < if coerced.is_some() { TIGHTEST } else { loosest };
        self.put(if bracketed { "(" } else { "" });
        deeper(|| self.node(expr, precedence));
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
    fn member(&mut self, expr: &Expr, name: &str) -> &mut Self {
        let source = &expr.args[0];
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

    fn node(&mut self, expr: &Expr, precedence: u8) {
        let (model, args, round) = (self.model, &expr.args[..], ["(", ")"]);
        match &expr.op {
            Op::Iterate(..) if expr.implicit && self.detail == Detail::AsWritten => self
                .write(&args[0], TIGHTEST)
                .put(".")
                .write(&args[1], TIGHTEST),
            Op::Collection if expr.implicit && self.detail == Detail::AsWritten => self.put("null"),
            Op::Singleton if expr.implicit && self.detail == Detail::AsWritten => {
                self.write(&args[0], TIGHTEST)
            }
            Op::Iterate(iteration, variables)
                if variables[0].is_unnamed()
                    && args.len() == 2
                    && self.detail == Detail::AsWritten =>
            {
                self.member(expr, iteration.text()).list(round, &args[1..])
            }
            Op::Invalid => self.put("?"),
            Op::Constant(value) => self.put(&Printer::new(model, &Store::default()).show(value)),
            Op::Local(crate::tree::Local { name, .. }) | Op::Object(_, name) => self.put(name),
            Op::ByName => self
                .put(&model.show(&expr.ty))
                .put(".byUseId")
                .list(round, args),
            Op::Attribute(id) => self.member(expr, &model[*id].name),
            Op::Part(_, name) => self.member(expr, name),
            Op::Navigate(id) if args.len() == 1 => self.member(expr, &model[*id].name),
            Op::Navigate(id) => self
                .member(expr, &model[*id].name)
                .list(["[", "]"], &args[1..]),
            Op::Query(id) => self.member(expr, &model[*id].name).list(round, &args[1..]),
            Op::Construct(id) => self.put(&model[*id].name).list(round, args),
            Op::Library(entry) if entry.name() == "-" => self
                .write(&args[0], precedence)
                .put(" - ")
                .write(&args[1], precedence + 1),
            Op::Library(entry) => self.member(expr, entry.name()).list(round, &args[1..]),
            Op::Binary(operator) => self
                .write(&args[0], precedence)
                .put(" ")
                .put(operator.text())
                .put(" ")
                .write(&args[1], precedence + 1),
            Op::Not => self.put("not ").write(&args[0], precedence),
            Op::Negate => self.put("-").write(&args[0], TIGHTEST),
            Op::If => self
                .put("if ")
                .write(&args[0], 0)
                .put(" then ")
                .write(&args[1], 0)
                .put(" else ")
                .write(&args[2], 0)
                .put(" endif"),
            Op::Let(local) => {
                let ty = model.show(args[0].coerced.as_ref().unwrap_or(&args[0].ty));
                self.put(&format!("let {} : {ty} = ", local.name))
                    .write(&args[0], 1)
                    .put(" in ")
                    .write(&args[1], 0)
            }
            Op::Define(function) => {
                let parameters: Vec<_> = function
                    .parameters
                    .iter()
                    .map(|(it, ty)| format!("{} : {}", it.name, model.show(ty)))
                    .collect();
                let ty = model.show(args[0].coerced.as_ref().unwrap_or(&args[0].ty));
                self.put(&format!(
                    "let {}({}) : {ty} = ",
                    function.name,
                    parameters.join(", ")
                ));
                self.write(&args[0], 1).put(" in ").write(&args[1], 0)
            }
            Op::Apply(_, name) => self.put(name).list(round, args),
            Op::Collection => self
                .put(expr.ty.kind().map_or("", |kind| kind.name()))
                .list(["{", "}"], args),
            Op::Range => self.write(&args[0], 0).put("..").write(&args[1], 0),
            Op::Tuple(shape) => {
                self.put("Tuple{");
                for (index, (&position, part)) in shape.written.iter().zip(args).enumerate() {
                    self.put(if index > 0 { ", " } else { "" })
                        .put(&shape.names[position])
                        .put(" = ")
                        .write(part, 0);
                }
                self.put("}")
            }
            Op::Iterate(iteration, variables) => {
                let folds = *iteration == Iteration::Iterate;
                let names: Vec<_> = variables[..variables.len() - usize::from(folds)]
                    .iter()
                    .map(|it| it.name.as_str())
                    .collect();
                self.member(expr, iteration.text())
                    .put("(")
                    .put(&names.join(", "));
                if folds {
                    self.put(&format!(
                        "; {} : {} = ",
                        variables[names.len()].name,
                        model.show(&expr.ty)
                    ))
                    .write(&args[1], 0);
                }
                self.put(" | ").write(&args[args.len() - 1], 0).put(")")
            }
            Op::AllInstances(id) => self.put(&model[*id].name).put(".allInstances()"),
            Op::TypeTest(test, ty) => self
                .member(expr, TypeTest::text(*test))
                .put(&format!("({})", model.show(ty))),
            Op::Thrown(exception) => self.member(expr, &format!("excThrown({exception})")),
            Op::IsNew => self.member(expr, "oclIsNew()"),
            Op::InState(_, state) => self.member(expr, &format!("oclIsInState({})", state.name)),
            Op::Singleton => self.member(expr, "oclAsSet()"),
            Op::Living | Op::Cached(_) | Op::Candidates(_) | Op::Release(_) => {
                self.write(&args[0], TIGHTEST)
            }
        };
        self.put(if expr.pre { "@pre" } else { "" });
    }
}
