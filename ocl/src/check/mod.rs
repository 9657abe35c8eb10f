//! Resolves names and types. It goes on after an error, so one run reports them all.

mod call;
mod candidates;
mod environment;
mod foreign;
mod iterators;
mod literals;
mod member;
mod names;
mod operators;
mod property;

mod type_values;
mod types;

use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Limit, Limits, Source, Span, deeper};

pub use environment::{Candidate, Environment, Observer};

use crate::Name;
use crate::model::{Model, Type};
use crate::syntax::{Ast, AstKind};
use crate::tree::{Checked, Expr, ExprKind, Local};
use crate::value::{ObjectId, Value};

/// The settings that change what the checker accepts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Refuses a property that several implicit receivers have, in place of a warning.
    pub ambiguity_is_error: bool,
    /// Bounds the size of types.
    pub limits: Limits,
}

/// What is known of one slot of the frame.
#[derive(Clone, Debug)]
pub struct Slot {
    /// Empty for a slot that no name refers to.
    pub name: Name,
    /// The type that the variable has at this point of the text.
    pub ty: Type,
    /// Whether statements run while it holds its value, and so may destroy what it refers to.
    pub outlives_statements: bool,
    /// For a variable from an earlier cell, what the frame starts with.
    pub captured: Option<Value>,
}

/// Checks the expressions of one frame, and collects what is wrong with them.
pub struct Checker<'a> {
    /// What classes and features are looked up in.
    pub model: &'a Model,
    /// The text that is being checked.
    pub source: &'a Source,
    options: &'a Options,
    /// What a text at the top level can name, and how many calls are open. The body of a
    /// declaration has none.
    environment: Option<(&'a dyn Environment, usize)>,
    observer: Option<&'a dyn Observer>,
    #[deprecated(note = "use `set_environment`")]
    #[doc(hidden)]
    #[allow(deprecated)]
    pub top_level: Option<crate::released::TopLevel<'a>>,
    /// The imported model or the package that the text stands in.
    pub home: Option<Name>,
    /// Whether `@pre` and `oclIsNew` are allowed.
    pub in_postcondition: bool,
    /// As in [`Options`], for this text.
    pub ambiguity_is_error: bool,
    /// The frame so far.
    pub slots: Vec<Slot>,
    /// The errors and warnings so far, in the order they were found.
    pub diagnostics: Vec<Diagnostic>,
    /// Objects that the text makes by name, and that exist only once it runs.
    pub promised: FxHashMap<Name, Type>,
    #[deprecated(note = "give `set_observer` a `Completer`")]
    #[doc(hidden)]
    pub cursor: Option<usize>,
    #[deprecated(note = "give `set_observer` a `Completer`")]
    #[doc(hidden)]
    pub sighting: Option<crate::CompletionContext>,
    visible: FxHashMap<Name, usize>,
    /// What each binding in scope hides, innermost last.
    hidden: Vec<(Name, Option<usize>)>,
    /// The slots whose properties need no receiver, innermost last.
    receivers: Vec<usize>,
    /// The marker slots of the functions in scope, and their parameter types.
    functions: Vec<(usize, Vec<Type>)>,
    /// Whether a type has been met as a value. Until then the name of a class is more likely a
    /// slip.
    has_met_types: bool,
}

impl<'a> Checker<'a> {
    /// For the body of a declaration, until it is given an environment.
    #[allow(deprecated)]
    pub fn new(model: &'a Model, source: &'a Source, options: &'a Options) -> Checker<'a> {
        Checker {
            model,
            source,
            options,
            environment: None,
            observer: None,
            top_level: None,
            home: None,
            in_postcondition: false,
            ambiguity_is_error: options.ambiguity_is_error,
            slots: Vec::new(),
            diagnostics: Vec::new(),
            promised: FxHashMap::default(),
            cursor: None,
            sighting: None,
            visible: FxHashMap::default(),
            hidden: Vec::new(),
            receivers: Vec::new(),
            functions: Vec::new(),
            has_met_types: false,
        }
    }

    /// Makes the text one at the top level, which can name what `environment` has while `level`
    /// calls are open.
    pub fn set_environment(&mut self, environment: &'a dyn Environment, level: usize) {
        self.environment = Some((environment, level));
    }

    fn environment(&self) -> Option<(&'a dyn Environment, usize)> {
        self.environment.or_else(|| self.released_environment())
    }

    /// The object that a text at the top level means by this name.
    pub fn object_named(&self, name: &str) -> Option<ObjectId> {
        self.environment()?.0.object(name)
    }

    /// Whether the text stands in a cell or a script, and not in a declaration.
    pub fn is_top_level(&self) -> bool {
        self.environment().is_some()
    }

    /// Has `observer` told of each name and expression from now on.
    pub fn set_observer(&mut self, observer: &'a dyn Observer) {
        self.observer = Some(observer);
    }

    /// Adds an error or a warning about `span`.
    pub fn report(&mut self, span: Span, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.source, span));
    }

    fn fail(&mut self, span: Span, diagnostic: Diagnostic) -> Expr {
        self.report(span, diagnostic);
        Expr::invalid(span)
    }

    /// Whether a diagnostic so far is more than a warning.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Takes a slot that no name refers to yet.
    pub fn reserve(&mut self, name: &Name, ty: Type) -> usize {
        self.slots.push(Slot {
            name: name.clone(),
            ty,
            outlives_statements: false,
            captured: None,
        });
        self.slots.len() - 1
    }

    /// Puts a slot in scope under its name.
    pub fn reveal(&mut self, slot: usize) {
        let name = self.slots[slot].name.clone();
        self.hidden
            .push((name.clone(), self.visible.insert(name, slot)));
    }

    /// Takes a slot for a new variable, and puts it in scope.
    pub fn bind(&mut self, name: &Name, ty: Type) -> usize {
        let slot = self.reserve(name, ty);
        self.reveal(slot);
        slot
    }

    /// Lets the properties of a slot's value be named without it.
    pub fn imply(&mut self, slot: usize) {
        self.receivers.push(slot);
    }

    /// Where the scope stands, for [`Checker::leave`].
    pub fn scope(&self) -> usize {
        self.hidden.len()
    }

    /// Ends the bindings that were made since [`Checker::scope`] gave `scope`.
    pub fn leave(&mut self, scope: usize) {
        for (name, hidden) in self.hidden.drain(scope..).rev() {
            match hidden {
                Some(slot) => self.visible.insert(name, slot),
                None => self.visible.remove(&name),
            };
        }
    }

    fn local(&self, slot: usize) -> Local {
        let Slot {
            name,
            ty,
            outlives_statements,
            ..
        } = &self.slots[slot];
        Local {
            slot,
            name: name.clone(),
            stale: *outlives_statements && ty.may_hold_objects(),
        }
    }

    /// The expression that reads a slot.
    pub fn read(&self, slot: usize, span: Span) -> Expr {
        ExprKind::Variable(self.local(slot)).typed(self.slots[slot].ty.clone(), span)
    }

    /// Packs an expression with its text and the size of the frame.
    pub fn finish(&self, expr: Expr) -> Checked {
        Checked {
            expr,
            source: self.source.clone(),
            slots: self.slots.len(),
        }
    }

    /// Checks an expression. One with an error gets the type [`Type::Unknown`].
    pub fn expression(&mut self, ast: &Ast) -> Expr {
        let expr = deeper(|| match &ast.kind {
            AstKind::Missing => {
                self.offer_scope(ast.span);
                Expr::invalid(ast.span)
            }
            AstKind::Literal(literal) => literals::constant(literal, ast.span),
            AstKind::Undefined(ty) => Expr {
                ty: ty.as_ref().map_or(Type::Void, |ty| self.type_(ty)),
                ..Expr::null(ast.span)
            },
            AstKind::Empty(ty) => self.empty(ty, ast.span),
            AstKind::Type(ty) => self.written_type_value(ty),
            AstKind::Path(owner, name) => self.path(owner.as_ref(), name, ast.span),
            AstKind::Object(name) => self.object_name(name, ast.span),
            AstKind::Collection(kind, element, items) => {
                self.collection(*kind, element.as_ref(), items, ast.span)
            }
            AstKind::Tuple(parts) => self.tuple(parts, ast.span),
            AstKind::Data(name, parts) => self.data(name, parts, ast.span),
            AstKind::Unary(operator, operand) => self.unary(operator, operand, ast.span),
            AstKind::Binary(operator, operands) => self.binary(*operator, operands, ast.span),
            AstKind::If(parts) => self.conditional(parts, ast.span),
            AstKind::Let(variable, None, parts) => self.binding(variable, parts, ast.span),
            AstKind::Let(variable, Some(parameters), parts) => {
                self.function(variable, parameters, parts, ast.span)
            }
            AstKind::Member(member) => self.member(member, ast.span),
        });
        self.show(&expr, ast.span, None);
        self.has_met_types |= *expr.ty.element_or_self() == Type::Meta;
        // Each `let` can double a tuple type, so a short text could otherwise have an enormous one.
        let mut room = self.options.limits.get(Limit::Nesting) * 2;
        if expr.ty.mentions(&mut |_| {
            std::mem::replace(&mut room, 0)
                .checked_sub(1)
                .map(|rest| room = rest)
                .is_none()
        }) {
            return self.fail(ast.span, self.options.limits.exceeded(Limit::Nesting));
        }
        expr
    }

    /// Checks an expression that must conform to `wanted`. `place` says where it stands.
    pub fn expect(&mut self, ast: &Ast, wanted: &Type, place: impl FnOnce() -> String) -> Expr {
        self.has_met_types |= *wanted.element_or_self() == Type::Meta;
        let expr = self.expression(ast);
        self.coerce(expr, wanted, place)
    }

    /// Like [`Checker::expect`], for an expression that is checked already.
    pub fn coerce(
        &mut self,
        mut expr: Expr,
        wanted: &Type,
        place: impl FnOnce() -> String,
    ) -> Expr {
        if !self.model.conforms(&expr.ty, wanted) {
            let error = self.mismatch(&expr.ty, wanted, &place());
            return self.fail(expr.span, error);
        }
        expr.use_as(wanted);
        expr
    }

    /// The error for a `found` in a `place` that takes a `wanted`.
    pub fn mismatch(&self, found: &Type, wanted: &Type, place: &str) -> Diagnostic {
        let (model, shown) = (self.model, self.model.show(wanted));
        let error = Diagnostic::error(format!(
            "{place} must be {shown}, but this is {}",
            model.show(found)
        ));
        match (found, wanted) {
            (Type::Real, Type::Integer) => error.hint("use `.round()` or `.floor()`, or `div` in place of `/`"),
            (Type::Integer | Type::Real | Type::Boolean, Type::String) => error.hint("`.toString()` gives its text"),
            (Type::Collection(_, found), Type::Collection(kind, wanted)) if model.conforms(found, wanted) => {
                error.hint(format!("convert it with `->as{}()`", kind.name()))
            }
            (Type::Collection(_, element), _) if model.conforms(element, wanted) => {
                error.hint("this is a collection: `->any(true)` takes an element, `->forAll(...)` tests them all")
            }
            (Type::Object(_) | Type::Any, _) if model.conforms(wanted, found) => {
                error.hint(format!("if it is known to be one, write `.oclAsType({shown})`"))
            }
            _ => error,
        }
    }
}
