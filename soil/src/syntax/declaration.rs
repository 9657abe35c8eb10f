//! Declarations as they were written.
//!
//! This is the syntax tree of models. No name is resolved yet, and parts keep their spans, so that
//! errors can point at them and `%save` can copy their text.

use soil_ocl::Name;
use soil_ocl::model::{Aggregation, Multiplicity, Nature};
use soil_ocl::syntax::{Ast, Ident, TypeAst};
use soil_source::Span;

use super::statement::Statement;

/// A parsed class, association, `context` clause or the like, for
/// [`Session::declare`](crate::Session::declare).
#[derive(Clone, Debug)]
pub struct Declaration {
    pub(crate) kind: DeclarationKind,
    /// Where it is written.
    pub span: Span,
    /// The package that it stands in.
    pub(crate) package: Option<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum DeclarationKind {
    Header {
        name: Ident,
        annotations: Vec<Span>,
    },
    Import(Import),
    Classifier(Box<ClassifierDecl>),
    /// Something given to a class from outside its declaration.
    Addition(Ident, Box<Addition>),
}

#[derive(Clone, Debug)]
pub(crate) struct Import {
    /// `None` for `*`.
    pub names: Option<Vec<Ident>>,
    pub path: Ident,
}

#[derive(Clone, Debug)]
pub(crate) enum Addition {
    Invariant(InvariantDecl),
    Condition(Heading, Condition),
    Operation(OperationDecl),
    Attribute(AttributeDecl),
    /// An `init:` or `derive:` for an attribute that is declared elsewhere.
    Rule(AttributeDecl),
}

#[derive(Clone, Debug)]
pub(crate) struct ClassifierDecl {
    pub annotations: Vec<Span>,
    pub name: Ident,
    pub nature: Nature,
    pub aggregation: Aggregation,
    pub is_abstract: bool,
    pub parents: Vec<Ident>,
    pub literals: Vec<Ident>,
    pub ends: Vec<EndDecl>,
    pub attributes: Vec<AttributeDecl>,
    pub operations: Vec<OperationDecl>,
    pub invariants: Vec<InvariantDecl>,
    pub machines: Vec<MachineDecl>,
}

#[derive(Clone, Debug)]
pub(crate) struct AttributeDecl {
    pub annotations: Vec<Span>,
    pub name: Ident,
    pub ty: TypeAst,
    pub initial: Option<Ast>,
    pub derived: Option<Ast>,
}

#[derive(Clone, Debug)]
pub(crate) struct Heading {
    pub name: Ident,
    pub parameters: Vec<(Ident, TypeAst)>,
    pub result: Option<TypeAst>,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Expression(Ast),
    Statements(Statement),
}

#[derive(Clone, Debug)]
pub(crate) struct OperationDecl {
    pub annotations: Vec<Span>,
    pub heading: Heading,
    /// For a constructor, the parameters that it passes to its parent's.
    pub passed: Option<Vec<Ident>>,
    pub body: Option<Body>,
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub annotations: Vec<Span>,
    pub is_post: bool,
    pub name: Option<Ident>,
    pub test: Ast,
    /// The test, with any brackets around it.
    pub text: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct InvariantDecl {
    pub annotations: Vec<Span>,
    pub variables: Vec<Ident>,
    pub existential: bool,
    pub name: Option<Ident>,
    pub test: Ast,
    /// The test, with any brackets around it.
    pub text: Span,
}

/// Stands for the object at another end, in the expression of a derived one.
type EndVariable = (Ident, Option<TypeAst>);

#[derive(Clone, Debug)]
pub(crate) struct EndDecl {
    pub span: Span,
    pub class: Ident,
    pub multiplicity: Multiplicity,
    pub role: Option<Ident>,
    pub ordered: bool,
    pub union: bool,
    pub subsets: Vec<Ident>,
    pub redefines: Vec<Ident>,
    pub derived: Option<(Vec<EndVariable>, Ast)>,
    pub qualifiers: Vec<(Ident, TypeAst)>,
}

#[derive(Clone, Debug)]
pub(crate) struct MachineDecl {
    pub span: Span,
    pub name: Ident,
    pub states: Vec<StateDecl>,
    pub transitions: Vec<TransitionDecl>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StateKind {
    Initial,
    Plain,
    Final,
}

#[derive(Clone, Debug)]
pub(crate) struct StateDecl {
    pub name: Ident,
    pub kind: StateKind,
    pub invariant: Option<Ast>,
}

#[derive(Clone, Debug)]
pub(crate) enum Trigger {
    /// `{ create }`, or no label at all.
    Creation,
    Call(Ident),
}

#[derive(Clone, Debug)]
pub(crate) struct TransitionDecl {
    pub from: Ident,
    pub to: Ident,
    pub guard: Option<Ast>,
    pub trigger: Trigger,
    pub post: Option<Ast>,
    /// What stands between the braces.
    pub label: Span,
}

/// The role that leads to a class when none is given: its name with a lower-case first letter.
pub(crate) fn default_role(class: &str) -> Name {
    let mut letters = class.rsplit('#').next().unwrap_or(class).chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_lowercase)
        .chain(letters)
        .collect()
}

impl Declaration {
    /// Whether it is a `context` or a `def`, which adds to a class from outside.
    pub fn is_addition(&self) -> bool {
        matches!(self.kind, DeclarationKind::Addition(..))
    }
}

impl EndDecl {
    pub(crate) fn role_name(&self) -> Name {
        self.role
            .as_ref()
            .map_or_else(|| default_role(&self.class.text), |role| role.text.clone())
    }
}

impl Condition {
    pub(crate) fn has_name_of(&self, other: &Condition) -> bool {
        self.is_post == other.is_post
            && self
                .name
                .as_ref()
                .zip(other.name.as_ref())
                .is_some_and(|(a, b)| a.text == b.text)
    }
}
