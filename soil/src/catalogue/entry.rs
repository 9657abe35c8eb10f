//! One declaration in the ledger: what it is called, where it is written, and whether another says
//! the same.

use std::sync::Arc;

use soil_ocl::Name;
use soil_ocl::syntax::{Ident, Parser};
use soil_source::{Limits, Location, Source, Span};

use super::{Added, Declared, Origin};
use crate::syntax::{Addition, ClassifierDecl, Declaration, DeclarationKind, OperationDecl};

/// What a later declaration must share with an earlier one to take its place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Header,
    /// With its home, if another model or package had the name first.
    Classifier(Name, Option<Name>),
    /// Something unnamed goes by its text. `nth` tells apart those that one run of declarations
    /// repeats.
    Addition {
        /// The key of the class.
        class: Box<Key>,
        kind: &'static str,
        name: Name,
        nth: usize,
    },
}

impl Key {
    /// What may take the place of an addition by being declared anew: its class, with a body or an
    /// invariant, and the namesake before it in its cell.
    pub(super) fn rivals(&self) -> Vec<Key> {
        let Key::Addition {
            class,
            kind,
            name,
            nth,
        } = self
        else {
            return Vec::new();
        };
        let namesake = nth.checked_sub(1).map(|nth| Key::Addition {
            class: class.clone(),
            kind,
            name: name.clone(),
            nth,
        });
        namesake.into_iter().chain([Key::clone(class)]).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// It was declared where there are no cell ids.
    Nobody,
    Cell(Name),
    /// Its cell was deleted while the state needed it.
    Deleted,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// The name of the model, and its annotations.
    Header(Arc<Declared<(Ident, Vec<Span>)>>),
    Classifier(Arc<Declared<ClassifierDecl>>),
    Addition(Arc<Added>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: Key,
    pub content: Content,
    pub owner: Owner,
    /// If it is not written in its cell, the word there that brought it: the path of a file, or
    /// `import`.
    pub through: Option<Name>,
    /// Whether `%drop` has taken a member from it, so that it is less than its text says.
    pub is_trimmed: bool,
}

/// A text without its layout and comments.
fn tokens(source: &Source, span: Span) -> String {
    let limits = Limits::default();
    let mut parser = Parser::new(source, span, &limits);
    let mut text = String::new();
    while !parser.at_end() {
        text.extend([parser.text(), " "]);
        parser.advance();
    }
    text
}

impl Added {
    fn key(&self) -> Key {
        let name_or_text = |name: &Option<Ident>| match name {
            Some(name) => name.text.clone(),
            None => tokens(&self.origin.source, self.span).into(),
        };
        let (kind, name) = match &self.item.1 {
            Addition::Invariant(invariant) => ("inv", name_or_text(&invariant.name)),
            Addition::Condition(heading, it) => {
                let name = format!("{} {}", heading.name.text, name_or_text(&it.name));
                (if it.is_post { "post" } else { "pre" }, name.into())
            }
            Addition::Operation(operation) => ("operation", operation.heading.name.text.clone()),
            Addition::Attribute(attribute) => ("attribute", attribute.name.text.clone()),
            Addition::Rule(attribute) => ("rule", attribute.name.text.clone()),
        };
        Key::Addition {
            class: Key::Classifier(self.item.0.text.clone(), None).into(),
            kind,
            name,
            nth: 0,
        }
    }

    /// An unnamed condition goes by its operation.
    fn name(&self) -> Option<&Ident> {
        match &self.item.1 {
            Addition::Invariant(invariant) => invariant.name.as_ref(),
            Addition::Condition(heading, condition) => {
                condition.name.as_ref().or(Some(&heading.name))
            }
            Addition::Operation(operation) => Some(&operation.heading.name),
            Addition::Attribute(attribute) | Addition::Rule(attribute) => Some(&attribute.name),
        }
    }

    /// The class, the heading and the variables stand outside a clause's own text.
    fn context(&self) -> Vec<Span> {
        let mut spans = vec![self.item.0.span];
        match &self.item.1 {
            Addition::Invariant(invariant) => {
                spans.extend(invariant.variables.iter().map(|it| it.span))
            }
            Addition::Condition(heading, _)
            | Addition::Operation(OperationDecl { heading, .. }) => {
                spans.push(heading.name.span);
                spans.extend(
                    heading
                        .parameters
                        .iter()
                        .map(|(name, ty)| name.span.to(ty.span)),
                );
                spans.extend(heading.result.iter().map(|ty| ty.span));
            }
            Addition::Attribute(attribute) | Addition::Rule(attribute) => {
                spans.extend([attribute.name.span, attribute.ty.span]);
            }
        }
        spans
    }
}

impl Content {
    /// Nothing for an `import`, or for the header of an imported model.
    pub(super) fn new(
        Declaration {
            kind,
            span,
            package,
        }: Declaration,
        mut origin: Origin,
    ) -> Option<Content> {
        origin.home = package.or(origin.home);
        match kind {
            DeclarationKind::Header { name, annotations } if !origin.imported => {
                Some(Content::Header(
                    Declared {
                        item: (name, annotations),
                        span,
                        origin,
                    }
                    .into(),
                ))
            }
            DeclarationKind::Header { .. } | DeclarationKind::Import(_) => None,
            DeclarationKind::Classifier(item) => Some(Content::Classifier(
                Declared {
                    item: *item,
                    span,
                    origin,
                }
                .into(),
            )),
            DeclarationKind::Addition(class, addition) => Some(Content::Addition(
                Declared {
                    item: (class, *addition),
                    span,
                    origin,
                }
                .into(),
            )),
        }
    }

    /// Its key, unless others have its name.
    pub(super) fn plain_key(&self) -> Key {
        match self {
            Content::Header(_) => Key::Header,
            Content::Classifier(it) => Key::Classifier(it.item.name.text.clone(), None),
            Content::Addition(it) => it.key(),
        }
    }

    pub(crate) fn origin(&self) -> &Origin {
        match self {
            Content::Header(it) => &it.origin,
            Content::Classifier(it) => &it.origin,
            Content::Addition(it) => &it.origin,
        }
    }

    /// Where it is written, in the order of the text.
    pub(crate) fn spans(&self) -> Vec<Span> {
        let mut spans = match self {
            Content::Header(it) => vec![it.span],
            Content::Classifier(it) => vec![it.span],
            Content::Addition(it) => it.context().into_iter().chain([it.span]).collect(),
        };
        spans.sort_unstable();
        spans
    }

    pub(crate) fn covers(&self, at: &Location) -> bool {
        self.origin().source == at.source
            && self
                .spans()
                .iter()
                .any(|span| span.contains(at.span.start as usize))
    }

    /// `Class` or `Class::name`.
    pub(crate) fn name(&self) -> String {
        match self {
            Content::Header(it) => it.item.0.text.to_string(),
            Content::Classifier(it) => it.item.name.text.to_string(),
            Content::Addition(it) => format!(
                "{}::{}",
                it.item.0.text,
                it.name().map_or("inv", |name| &name.text)
            ),
        }
    }

    /// Whether it stands outside its class, and `name` is its own name, with or without that of the
    /// class.
    pub(crate) fn is_addition_called(&self, name: &str) -> bool {
        let Content::Addition(it) = self else {
            return false;
        };
        it.name()
            .is_some_and(|own| own.text == name || self.name() == name)
    }

    pub(super) fn says_the_same_as(&self, old: &Content) -> bool {
        let (origin, old_origin) = (self.origin(), old.origin());
        let is_stricter = origin.ambiguity_is_error && !old_origin.ambiguity_is_error;
        let text = |it: &Content| -> Vec<_> {
            it.spans()
                .into_iter()
                .map(|span| tokens(&it.origin().source, span))
                .collect()
        };
        !is_stricter && origin.home == old_origin.home && text(self) == text(old)
    }

    pub(super) fn is(&self, other: &Content) -> bool {
        match (self, other) {
            (Content::Header(a), Content::Header(b)) => Arc::ptr_eq(a, b),
            (Content::Classifier(a), Content::Classifier(b)) => Arc::ptr_eq(a, b),
            (Content::Addition(a), Content::Addition(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}
