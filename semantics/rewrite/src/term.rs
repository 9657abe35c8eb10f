//! Terms, which also serve as patterns.

use std::sync::Arc;

use smallvec::SmallVec;
use soil_source::Span;

use crate::Result;
use crate::budget::Budget;

/// An index into the sorts of a signature.
pub(crate) type Sort = u32;
pub(crate) type ProductionId = u32;
pub(crate) type Children = SmallVec<[Term; 2]>;

#[derive(Clone)]
pub(crate) enum Term {
    Number(u64),
    Token(Arc<Token>),
    Variable(Arc<Variable>),
    Node(Arc<Node>),
}

#[derive(PartialEq)]
pub(crate) struct Token {
    pub sort: Sort,
    pub text: String,
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub name: String,
    pub sort: Sort,
    /// For a variable that stands for a stretch of a list, the least length of that stretch.
    pub stretch: Option<usize>,
    /// Its number within an equation.
    pub slot: usize,
    pub span: Span,
}

pub(crate) struct Node {
    pub head: Head,
    pub children: Children,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Head {
    Function(ProductionId),
    /// A call of a traversal function, with the place at which it visits the root of its first
    /// argument.
    Traversal(u32, Sort),
    /// Carries the list's sort in the form that may be empty.
    List(Sort),
    Tuple,
    /// A part of an equation, as the parser hands it over.
    Joined(Connective),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Connective {
    Is,
    Equal,
    Unequal,
    Match,
    And,
    When,
}

impl Connective {
    pub(crate) fn text(self) -> &'static str {
        ["=", "==", "!=", ":=", ",", "when"][self as usize]
    }
}

impl Term {
    pub(crate) fn node(head: Head, children: impl IntoIterator<Item = Term>) -> Term {
        Term::with(head, children.into_iter().collect())
    }

    pub(crate) fn with(head: Head, children: Children) -> Term {
        Term::Node(Arc::new(Node { head, children }))
    }

    pub(crate) fn head(&self) -> Option<Head> {
        if let Term::Node(node) = self {
            Some(node.head)
        } else {
            None
        }
    }

    pub(crate) fn children(&self) -> &[Term] {
        if let Term::Node(node) = self {
            &node.children
        } else {
            &[]
        }
    }

    /// The variable, if this term stands for a stretch of a list.
    pub(crate) fn as_stretch(&self) -> Option<&Variable> {
        match self {
            Term::Variable(variable) if variable.stretch.is_some() => Some(variable),
            _ => None,
        }
    }

    /// Equality that can be seen without looking at children.
    pub(crate) fn is(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Number(a), Term::Number(b)) => a == b,
            (Term::Token(a), Term::Token(b)) => a == b,
            (Term::Variable(a), Term::Variable(b)) => a.sort == b.sort && a.name == b.name,
            (Term::Node(a), Term::Node(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    pub(crate) fn equals(&self, other: &Term, budget: &mut Budget) -> Result<bool> {
        let mut pairs: SmallVec<[(&Term, &Term); 8]> = smallvec::smallvec![(self, other)];
        while let Some(pair) = pairs.pop() {
            match pair {
                (a, b) if a.is(b) => {}
                (Term::Node(a), Term::Node(b))
                    if a.head == b.head && a.children.len() == b.children.len() =>
                {
                    budget.touch(a.children.len())?;
                    pairs.extend(a.children.iter().zip(&b.children));
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// This term and all below it, from left to right.
    pub(crate) fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(next.children().iter().rev());
            Some(next)
        })
    }
}

impl Drop for Node {
    /// Frees in a loop, since a term may be deeper than any stack.
    fn drop(&mut self) {
        let mut orphans: SmallVec<[Term; 8]> = SmallVec::new();
        while let Some(child) = orphans.pop().or_else(|| self.children.pop()) {
            if let Term::Node(node) = child
                && let Some(mut node) = Arc::into_inner(node)
            {
                orphans.extend(node.children.drain(..));
            }
        }
    }
}
