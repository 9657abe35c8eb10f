//! Checks statements, and gives the typed tree that is compiled.
//!
//! Expressions go to OCL's checker. What is left here is control flow and the kinds of assignment;
//! `variables` tracks the type that each variable has at each point, and `producers` checks what
//! may stand on the right of `:=`.

use soil_ocl::Expr;
use soil_ocl::model::{AttributeKind, Classifier, Type};
use soil_ocl::syntax::{Ast, Ident, TypeAst};
use soil_source::{Diagnostic, deeper};

use super::Dialect;
use super::roles::{assignment_as_links, role_named};
use super::tree::{Effect, Loop, Node, Producer, Step};
use super::variables::Role;
pub(super) use super::variables::Walker;
use crate::syntax::{Rhs, Statement, StatementKind};

impl Walker<'_, '_> {
    /// In a cell, the value of a final expression or call is kept.
    pub(super) fn top(&mut self, statements: &[Statement]) -> (Vec<Step>, Option<(usize, Type)>) {
        let Some((
            Statement {
                kind: StatementKind::Do(last @ Rhs::Value(ast)),
                span,
            },
            before,
        )) = statements
            .split_last()
            .filter(|_| self.dialect == Dialect::Cell)
        else {
            return (self.sequence(statements), None);
        };
        let mut steps = self.sequence(before);
        let mut answer = None;
        let node = self
            .output(ast)
            .unwrap_or_else(|| match self.producer(last) {
                (producer, None) => Node::Plain(Effect::Do(producer)),
                (producer, Some(ty)) => Node::Plain(Effect::Assign(
                    answer
                        .insert((self.checker.reserve(&"".into(), Type::Void), ty))
                        .0,
                    producer,
                )),
            });
        steps.push(Step { node, span: *span });
        (steps, answer)
    }

    fn sequence(&mut self, statements: &[Statement]) -> Vec<Step> {
        statements
            .iter()
            .map(|statement| Step {
                node: deeper(|| self.statement(statement)),
                span: statement.span,
            })
            .collect()
    }

    fn branch(&mut self, statement: &Statement) -> Vec<Step> {
        self.scoped(true, |walker| {
            walker.sequence(std::slice::from_ref(statement))
        })
    }

    fn condition(&mut self, ast: &Ast) -> Expr {
        self.checker
            .expect(ast, &Type::Boolean, || "the condition".into())
    }

    /// Checks a loop until the types of the variables around it hold still.
    fn repeated<T>(&mut self, mut check: impl FnMut(&mut Self) -> (T, Vec<Step>)) -> (T, Loop) {
        loop {
            let widenings = self.widenings;
            let reported = self.checker.diagnostics.len();
            let assigned = self.assigned.len();
            let (head, body) = check(self);
            if self.widenings == widenings {
                return (
                    head,
                    Loop {
                        body,
                        assigned: self.assigned[assigned..].to_vec(),
                    },
                );
            }
            self.checker.diagnostics.truncate(reported);
        }
    }

    fn statement(&mut self, statement: &Statement) -> Node {
        match &statement.kind {
            StatementKind::Several(inner) => Node::Sequence(self.sequence(inner)),
            StatementKind::Block(declared, inner) => {
                self.scoped(false, |walker| walker.block(declared, inner))
            }
            StatementKind::Assign(name, declared, rhs) => {
                let declared = declared.as_ref().map(|ty| self.checker.type_(ty));
                let (producer, ty) = self.value(rhs, declared.as_ref(), || {
                    format!("the value of `{}`", name.text)
                });
                Node::Plain(Effect::Assign(
                    self.assign(name, declared.unwrap_or(ty), rhs.span()),
                    producer,
                ))
            }
            StatementKind::Set(owner, name, rhs) => self.set(owner, name, rhs),
            StatementKind::Do(Rhs::Value(ast)) if let Some(output) = self.output(ast) => output,
            StatementKind::Do(rhs) => self.effect(rhs),
            StatementKind::Destroy(doomed) => Node::Plain(Effect::Destroy(
                doomed.iter().map(|ast| self.doomed(ast)).collect(),
            )),
            StatementKind::Insert(participants, name)
            | StatementKind::Delete(participants, name) => {
                let inserts = matches!(statement.kind, StatementKind::Insert(..));
                let association =
                    self.checker
                        .classifier(name, "an association", Classifier::has_links);
                match self.joining(association, name, participants, inserts, statement.span) {
                    Some(link) if inserts => Node::Plain(Effect::Insert(link)),
                    Some(link) => Node::Plain(Effect::Delete(link)),
                    None => Node::Sequence(Vec::new()),
                }
            }
            StatementKind::If(condition, then, otherwise) => {
                let (condition, then) = (self.condition(condition), self.branch(then));
                Node::If(
                    condition,
                    then,
                    otherwise
                        .as_ref()
                        .map_or(Vec::new(), |otherwise| self.branch(otherwise)),
                )
            }
            StatementKind::While(condition, body) => {
                let (condition, body) =
                    self.repeated(|walker| (walker.condition(condition), walker.branch(body)));
                Node::While(condition, body)
            }
            StatementKind::For(name, source, body) => self.for_loop(name, source, body),
            StatementKind::Enter(..) | StatementKind::Exit(_)
                if matches!(self.dialect, Dialect::Body { .. }) =>
            {
                self.checker.report(
                    statement.span,
                    Diagnostic::error("an operation calls another directly, without `openter`"),
                );
                Node::Sequence(Vec::new())
            }
            StatementKind::Enter(receiver, name, arguments) => self
                .entered(receiver, name, arguments, statement.span)
                .map_or(Node::Sequence(Vec::new()), |call| {
                    Node::Plain(Effect::Enter(call))
                }),
            StatementKind::Exit(result) => Node::Plain(Effect::Exit(
                result.as_ref().map(|ast| self.checker.expression(ast)),
            )),
        }
    }

    fn block(&mut self, declared: &[(Ident, TypeAst)], inner: &[Statement]) -> Node {
        self.checker
            .distinct_names(declared.iter().map(|(name, _)| name), "variable");
        let mut steps = Vec::new();
        for (name, ty) in declared {
            let ty = self.checker.type_(ty);
            // Some models declare `result`, and mean the one that they have anyway.
            if name.text != "result"
                || self.dialect
                    != (Dialect::Body {
                        result: self.checker.variable(&name.text).unwrap_or(0),
                    })
            {
                let slot = self.bind(&name.text, ty, Role::Declared);
                self.assigned.push(slot);
                // A frame starts empty, so only a loop can find a value there.
                if !self.narrowed.is_empty() {
                    steps.push(Step {
                        node: Node::Clear(slot),
                        span: name.span,
                    });
                }
            }
        }
        steps.extend(self.sequence(inner));
        Node::Sequence(steps)
    }

    fn for_loop(&mut self, name: &Ident, source: &Ast, body: &Statement) -> Node {
        let source = self.checker.expression(source);
        let element = source.ty.element().cloned().unwrap_or_else(|| {
            if !matches!(source.ty, Type::Unknown | Type::Void) {
                let error = Diagnostic::error(format!(
                    "`for` runs over a collection, but this is {}",
                    self.checker.model.show(&source.ty)
                ));
                self.checker.report(
                    source.span,
                    error.hint("to count, write `for i in Sequence{1..n} do`"),
                );
            }
            Type::Unknown
        });
        let (slot, body) = self.repeated(|walker| {
            walker.scoped(true, |walker| {
                let slot = walker.bind(&name.text, element.clone(), Role::Iterator);
                walker.assigned.push(slot);
                (slot, walker.sequence(std::slice::from_ref(body)))
            })
        });
        let node = Node::For(slot, source, body);
        let span = name.span;
        let cleared = (self.dialect != Dialect::Command).then_some(Node::Clear(slot));
        Node::Sequence(
            [node]
                .into_iter()
                .chain(cleared)
                .map(|node| Step { node, span })
                .collect(),
        )
    }

    fn set(&mut self, owner: &Ast, name: &Ident, rhs: &Rhs) -> Node {
        let owner = self.checker.expression(owner);
        let model = self.checker.model;
        let class = if let Type::Object(class) = owner.ty {
            Some(class)
        } else {
            None
        };
        let attribute = class.and_then(|class| model.attribute(class, &name.text));
        let (value, ty) = self.value(rhs, attribute.map(|id| &model[id].ty), || {
            format!("the value of `{}`", name.text)
        });
        let owner_type = model.show(&owner.ty);
        let text = &name.text;
        let error = match (attribute, class) {
            (Some(id), _) if model[id].kind != AttributeKind::Derived => {
                return Node::Plain(Effect::Set(owner, id, value));
            }
            (Some(_), _) => {
                let error = Diagnostic::error(format!(
                    "`{text}` is derived, so assigning it has no effect"
                ));
                if self.dialect == Dialect::Cell {
                    error
                } else {
                    error.into_warning()
                }
            }
            (_, Some(class)) => {
                let error = Diagnostic::error(format!("{owner_type} has no attribute `{text}`"));
                let role = role_named(model, class, text);
                let below = model[class]
                    .descendants
                    .iter()
                    .find(|&&below| model.attribute(below, text).is_some());
                match (role, below) {
                    (Some(role), _) => {
                        let [owner, value] =
                            [owner.span, rhs.span()].map(|span| self.checker.source.slice(span));
                        error
                            .hint("it is a role, and changes with the links of its association")
                            .hint(assignment_as_links(model, role, owner, value, &ty))
                    }
                    (_, Some(&below)) => error.hint(format!(
                        "{0} has it: write `.oclAsType({0}).{text}`",
                        model[below].name
                    )),
                    _ => error.suggest(
                        text,
                        model
                            .visible_attributes(class)
                            .map(|(_, id)| &model[id].name),
                    ),
                }
            }
            _ if owner.ty == Type::Unknown => return Node::Plain(Effect::Do(value)),
            _ if owner.ty.element().is_some() => Diagnostic::error(format!(
                "only one object is assigned at a time, and this is {owner_type}"
            ))
            .hint("use `for e in ... do ... end`"),
            _ => Diagnostic::error(format!(
                "only an attribute of an object can be assigned, and this is {owner_type}"
            )),
        };
        self.checker.report(name.span, error);
        Node::Plain(Effect::Do(value))
    }

    /// `Write(e)` or `WriteLine(e)`, unless `self` has an operation of that name.
    fn output(&mut self, ast: &Ast) -> Option<Node> {
        let (None, name, arguments) = ast.as_call()? else {
            return None;
        };
        let line = name.text == "WriteLine";
        if !(line || name.text == "Write") || self.own_receiver(name).is_some() {
            return None;
        }
        if arguments.len() > 1 {
            self.checker.report(
                ast.span,
                Diagnostic::error(format!("`{}` takes one value", name.text))
                    .hint("join strings with `+`"),
            );
        }
        Some(Node::Plain(Effect::Write {
            value: arguments
                .first()
                .map(|argument| self.checker.expression(argument)),
            line,
        }))
    }

    /// A `new` or a call whose value nobody wants, or an expression in the middle of a cell.
    fn effect(&mut self, rhs: &Rhs) -> Node {
        let (producer, _) = self.producer(rhs);
        if let (Producer::Value(expr), Rhs::Value(ast)) = (&producer, rhs)
            && expr.ty != Type::Unknown
            && ast.as_call().is_none()
        {
            let compares =
                expr.ty == Type::Boolean && self.checker.source.slice(ast.span).contains('=');
            let error = Diagnostic::error(
                "this is an expression, so it changes nothing and its value is not shown",
            );
            let error = error.hint(if compares {
                "an assignment is written `:=`"
            } else if !self.narrowed.is_empty() {
                "`WriteLine(...)` prints it; an `if` that gives a value ends with `endif`"
            } else {
                "to see its value, put `?` before it"
            });
            let tolerated = self.dialect == Dialect::Cell && self.narrowed.is_empty();
            if !tolerated || compares {
                self.checker.report(
                    ast.span,
                    if tolerated {
                        error.into_warning()
                    } else {
                        error
                    },
                );
            }
        }
        Node::Plain(Effect::Do(producer))
    }

    fn doomed(&mut self, ast: &Ast) -> Expr {
        let expr = self.checker.expression(ast);
        if !matches!(
            expr.ty.element_or_self(),
            Type::Object(_) | Type::Void | Type::Unknown | Type::Any
        ) {
            let error = Diagnostic::error(format!(
                "only objects can be destroyed, and this is {}",
                self.checker.model.show(&expr.ty)
            ));
            self.checker.report(ast.span, error);
        }
        expr
    }
}
