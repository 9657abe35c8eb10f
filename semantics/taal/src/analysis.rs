//! The second half of static analysis (4.4, passes 5 to 7): what each name refers to, and whether
//! the types fit.

use soil_source::{Diagnostic, Guard, Span};

use crate::declarations::{Declarations, signature_text, type_name};
use crate::library::LIBRARY;
use crate::syntax::{Expression, ExpressionForm, Scope, Statement, StatementForm, Tree};
use crate::value::{Type, Value};

const MOST_FAULTS: usize = 20;

/// What the name in an expression stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Referent {
    Nothing,
    Variable(usize),
    Operation(usize),
    /// A position in the library.
    Builtin(usize),
}

/// With the tree, this is the rich abstract syntax graph.
#[derive(Debug)]
pub(crate) struct Analysis {
    pub(crate) declarations: Declarations,
    /// For each expression.
    pub(crate) types: Vec<Type>,
    pub(crate) referents: Vec<Referent>,
    pub(crate) warnings: Vec<Diagnostic>,
}

pub(crate) fn analyse(tree: &Tree, guard: &Guard) -> Result<Analysis, Vec<Diagnostic>> {
    let mut faults = Vec::new();
    let declarations = Declarations::of(tree, &mut faults, guard)?;
    let mut checker = Checker {
        tree,
        declarations: &declarations,
        types: Vec::new(),
        returns: Vec::new(),
        faults,
    };
    let mut referents = Vec::new();
    for expression in &tree.expressions {
        guard.poll()?;
        let (of, referent) = checker.expression(expression).unwrap_or_else(|fault| {
            checker.faults.extend(fault);
            (Type::Faulty, Referent::Nothing)
        });
        checker.types.push(of);
        referents.push(referent);
    }
    for statement in &tree.statements {
        guard.poll()?;
        checker.statement(statement);
    }
    checker.initial_values_and_results();
    let Checker {
        types, mut faults, ..
    } = checker;
    faults.sort_by_key(|fault| {
        (
            !fault.is_error(),
            fault.location.as_ref().map(|location| location.span),
        )
    });
    faults.truncate(MOST_FAULTS);
    if faults.iter().any(Diagnostic::is_error) {
        faults.retain(Diagnostic::is_error);
        return Err(faults);
    }
    Ok(Analysis {
        declarations,
        types,
        referents,
        warnings: faults,
    })
}

/// An error without a diagnostic follows from one already reported.
type Checked<T> = Result<T, Option<Diagnostic>>;

struct Candidate<'a> {
    referent: Referent,
    parameters: &'a [Type],
    result: Type,
}

struct Checker<'a> {
    tree: &'a Tree,
    declarations: &'a Declarations,
    types: Vec<Type>,
    /// For each statement, whether control never gets past it.
    returns: Vec<bool>,
    faults: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn expression(&mut self, expression: &Expression) -> Checked<(Type, Referent)> {
        let Expression { form, span, scope } = expression;
        let plain = match form {
            ExpressionForm::Literal(value) => Type::of_literal(value),
            ExpressionForm::Create(name) => {
                match self
                    .declarations
                    .resolve(self.tree, *name, &mut self.faults)
                {
                    class @ (Type::Class(_) | Type::Faulty) => class,
                    _ => Err(self.tree.error(
                        *name,
                        "`new` makes an object of a class, not a primitive value",
                    ))?,
                }
            }
            ExpressionForm::This | ExpressionForm::Super => {
                Type::Class(self.own_class(*scope, *span)?)
            }
            ExpressionForm::Variable { source, name } => {
                let variable = self.variable(*source, *name, *scope)?;
                return Ok((
                    self.declarations.variable_types[variable],
                    Referent::Variable(variable),
                ));
            }
            ExpressionForm::Call {
                source,
                name,
                arguments,
            } => {
                let receiver = self.receiver(*source, *name, *scope)?;
                return self.call(receiver, *name, arguments);
            }
        };
        Ok((plain, Referent::Nothing))
    }

    fn own_class(&self, scope: Scope, span: Span) -> Checked<usize> {
        let outside = || {
            self.tree.error(
                span,
                format!("there is no `{}` outside a class", self.tree.text(span)),
            )
        };
        Ok(scope
            .class
            .ok_or_else(|| outside().hint("start by making an object, as in `new Main().run()`"))?)
    }

    /// The type in which a name is looked up.
    fn receiver(&self, source: Option<usize>, name: Span, scope: Scope) -> Checked<Type> {
        let Some(source) = source else {
            return Ok(Type::Class(self.own_class(scope, name)?));
        };
        let Expression { form, span, .. } = &self.tree.expressions[source];
        match (self.types[source], form) {
            (Type::Faulty, _) => Err(None),
            (Type::Null, _) => {
                let message = format!(
                    "this is always null, so it has no `{}`",
                    self.tree.text(name)
                );
                Err(self.tree.error(*span, message))?
            }
            (Type::Class(class), ExpressionForm::Super) => {
                let orphan = || {
                    self.tree.error(
                        *span,
                        format!("`{}` has no superclass", self.tree.class_name(class)),
                    )
                };
                Ok(Type::Class(
                    self.declarations.parents[class].ok_or_else(orphan)?,
                ))
            }
            (of, _) => Ok(of),
        }
    }

    fn variable(&self, source: Option<usize>, name: Span, scope: Scope) -> Checked<usize> {
        let tree = self.tree;
        let text = self.tree.text(name);
        if let Some(variable) = self
            .declarations
            .variable(scope, text)
            .filter(|_| source.is_none())
        {
            if tree.variables[variable].span.end > name.start {
                Err(tree.error(
                    name,
                    format!("`{text}` is used before it has its initial value"),
                ))?;
            }
            return Ok(variable);
        }
        let receiver = self.receiver(source, name, scope)?;
        let class = if let Type::Class(class) = receiver {
            Some(class)
        } else {
            None
        };
        class
            .and_then(|class| self.declarations.attribute(class, text))
            .ok_or_else(|| {
                let lineage = class
                    .into_iter()
                    .flat_map(|class| self.declarations.lineage(class));
                let mut known: Vec<usize> = lineage
                    .flat_map(|class| tree.classes[class].attributes.clone())
                    .collect();
                let mut message =
                    format!("{} has no attribute `{text}`", type_name(tree, receiver));
                if let Some(operation) = scope.operation.filter(|_| source.is_none()) {
                    known.extend(
                        tree.operations[operation]
                            .parameters
                            .iter()
                            .chain(&tree.operations[operation].locals),
                    );
                    message = format!("there is no variable or attribute `{text}` here");
                }
                let error = tree
                    .error(name, message)
                    .suggest(text, known.into_iter().map(|at| tree.variable_name(at)));
                Some(match text {
                    "this" => error.hint("the current object is `self`"),
                    _ if !self.candidates(receiver, text).is_empty() => {
                        error.hint(format!("to call it, write `{text}()`"))
                    }
                    _ => error,
                })
            })
    }

    /// The operations of this name, those of the type itself first.
    fn candidates(&self, receiver: Type, name: &str) -> Vec<Candidate<'a>> {
        let declarations = self.declarations;
        if let Type::Class(class) = receiver {
            let operations = declarations
                .lineage(class)
                .flat_map(|class| declarations.operations(class, name));
            let candidate = |&operation: &usize| Candidate {
                referent: Referent::Operation(operation),
                parameters: &declarations.parameter_types[operation],
                result: declarations.result_types[operation],
            };
            return operations.map(candidate).collect();
        }
        let builtins = LIBRARY.iter().zip(0..);
        builtins
            .filter(|(builtin, _)| {
                builtin.name == name && declarations.conforms(receiver, builtin.owner)
            })
            .map(|(builtin, at)| Candidate {
                referent: Referent::Builtin(at),
                parameters: builtin.parameter.as_slice(),
                result: builtin.result,
            })
            .collect()
    }

    /// Chooses the most specific signature that takes the arguments.
    fn call(
        &mut self,
        receiver: Type,
        name: Span,
        arguments: &[usize],
    ) -> Checked<(Type, Referent)> {
        let tree = self.tree;
        let text = self.tree.text(name);
        let candidates = self.candidates(receiver, text);
        let Some(nearest) = candidates.first() else {
            return Err(Some(self.no_operation(receiver, name)));
        };
        let given: Vec<Type> = arguments
            .iter()
            .map(|&argument| self.types[argument])
            .collect();
        let fit = |given: &[Type], wanted: &[Type]| {
            given.len() == wanted.len()
                && given
                    .iter()
                    .zip(wanted)
                    .all(|(&a, &b)| self.declarations.conforms(a, b))
        };
        let fitting: Vec<&Candidate> = candidates
            .iter()
            .filter(|other| fit(&given, other.parameters))
            .collect();
        let best = fitting.iter().find(|one| {
            fitting
                .iter()
                .all(|other| fit(one.parameters, other.parameters))
        });
        if let Some(best) = best {
            return Ok((best.result, best.referent));
        }
        if given.contains(&Type::Faulty) {
            return Err(None);
        }
        let alone = candidates
            .iter()
            .all(|other| other.parameters == nearest.parameters);
        if alone && given.len() == nearest.parameters.len() {
            for (&argument, &wanted) in arguments.iter().zip(nearest.parameters) {
                self.require(argument, wanted, &format!("`{text}` takes"));
            }
            return Ok((nearest.result, nearest.referent));
        }
        let problem = if fitting.is_empty() {
            "fits no"
        } else {
            "fits more than one"
        };
        let call = signature_text(tree, text, &given);
        let owner = type_name(tree, receiver);
        let mut known: Vec<String> = candidates
            .iter()
            .map(|one| signature_text(tree, text, one.parameters))
            .collect();
        known.dedup();
        let error = tree.error(
            name,
            format!("the call `{call}` {problem} operation of {owner}"),
        );
        Err(Some(
            error.hint(format!("there is `{}`", known.join("`, `"))),
        ))
    }

    fn no_operation(&self, receiver: Type, name: Span) -> Diagnostic {
        let tree = self.tree;
        let text = self.tree.text(name);
        let error = tree.error(
            name,
            format!("{} has no operation `{text}`", type_name(tree, receiver)),
        );
        if let Type::Class(class) = receiver {
            let operations = self
                .declarations
                .lineage(class)
                .flat_map(|class| &tree.classes[class].operations);
            let error = error.suggest(
                text,
                operations.map(|&operation| tree.text(tree.operations[operation].name)),
            );
            let comparing = "objects have no built-in operations, so keep a Boolean or use a subclass in place of null";
            return if text == "equals" {
                error.hint(comparing)
            } else {
                error
            };
        }
        let builtins = LIBRARY
            .iter()
            .filter(|builtin| self.declarations.conforms(receiver, builtin.owner));
        let mut known: Vec<&str> = builtins.map(|builtin| builtin.name).collect();
        known.sort_unstable();
        known.dedup();
        error
            .suggest(text, &known)
            .hint(format!("it has {}", known.join(", ")))
    }

    /// `asker` starts the message, as in "`count` is".
    fn require(&mut self, expression: usize, wanted: Type, asker: &str) {
        let tree = self.tree;
        let given = self.types[expression];
        if !self.declarations.conforms(given, wanted) {
            let message = format!(
                "{asker} {}, but this is {}",
                type_name(tree, wanted),
                type_name(tree, given)
            );
            self.faults
                .push(tree.error(tree.expressions[expression].span, message));
        }
    }

    fn statement(&mut self, Statement { form, span, scope }: &Statement) {
        let tree = self.tree;
        let returns = match *form {
            StatementForm::Evaluate(expression) => {
                let form = &tree.expressions[expression].form;
                if !matches!(
                    form,
                    ExpressionForm::Call { .. } | ExpressionForm::Create(_)
                ) {
                    let error = tree.error(
                        *span,
                        "this expression does nothing, so it cannot be a statement",
                    );
                    self.faults
                        .push(error.hint("only a call or `new` can stand alone"));
                }
                false
            }
            StatementForm::Assign { target, value } => {
                self.require(
                    value,
                    self.types[target],
                    &format!("`{}` is", tree.text(tree.expressions[target].span)),
                );
                false
            }
            StatementForm::Return(value) => {
                if let Some(operation) = scope.operation {
                    self.returned(value, operation);
                }
                true
            }
            StatementForm::If {
                condition,
                then,
                otherwise,
            } => {
                self.require(condition, Type::Boolean, "a condition must be");
                self.returns[then] && otherwise.is_some_and(|otherwise| self.returns[otherwise])
            }
            StatementForm::While { condition, .. } => {
                self.require(condition, Type::Boolean, "a condition must be");
                matches!(
                    tree.expressions[condition].form,
                    ExpressionForm::Literal(Value::Boolean(true))
                )
            }
            StatementForm::Block(ref parts) => parts.iter().any(|&part| self.returns[part]),
        };
        self.returns.push(returns);
    }

    fn returned(&mut self, value: usize, operation: usize) {
        let tree = self.tree;
        let wanted = self.declarations.result_types[operation];
        let name = tree.text(tree.operations[operation].name);
        if wanted != Type::Null {
            self.require(value, wanted, &format!("`{name}` returns"));
        } else if !self.declarations.conforms(self.types[value], wanted) {
            let given = type_name(tree, self.types[value]);
            let error = tree.error(
                tree.expressions[value].span,
                format!("`{name}` has no result type, but this is {given}"),
            );
            self.faults.push(error.hint(format!(
                "write `: {given}` after its parameters, or `return null;`"
            )));
        }
    }

    fn initial_values_and_results(&mut self) {
        let tree = self.tree;
        for (variable, &wanted) in tree.variables.iter().zip(&self.declarations.variable_types) {
            if let Some(initial) = variable.initial {
                self.require(
                    initial,
                    wanted,
                    &format!("`{}` is", tree.text(variable.name)),
                );
            }
        }
        for operation in tree
            .operations
            .iter()
            .filter(|operation| operation.result.is_some())
        {
            if operation.body.is_some_and(|body| !self.returns[body]) {
                let message = format!(
                    "`{}` can reach its end without a `return`",
                    tree.text(operation.name)
                );
                self.faults.push(tree.error(operation.header, message));
            }
        }
    }
}
