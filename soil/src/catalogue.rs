//! Every declaration in force. The model is built from these alone.

use std::sync::Arc;

use soil_ocl::syntax::{Ident, Parser};
use soil_ocl::{Name, Options};
use soil_source::{Diagnostic, Limits, Source, Span};

use crate::syntax::{Addition, ClassifierDecl, Declaration, DeclarationKind};

/// Where a declaration came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub source: Source,
    /// The imported model or the package that it belongs to.
    pub home: Option<Name>,
    pub imported: bool,
    /// Whether `constraints -load` brought it.
    pub loaded: bool,
    /// Counts the runs of declarations. Within one a repeated name is an error; a later one replaces.
    pub batch: u32,
    /// As it was set then, so that changing the setting breaks no earlier declaration.
    pub ambiguity_is_error: bool,
}

#[derive(Debug)]
pub(crate) struct Declared<T> {
    pub item: T,
    pub span: Span,
    pub origin: Origin,
}

pub(crate) type Added = Declared<(Ident, Addition)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Catalogue {
    pub name: Option<Name>,
    pub annotations: Vec<String>,
    /// A classifier's position here is its id.
    pub classifiers: Vec<Arc<Declared<ClassifierDecl>>>,
    pub additions: Vec<Arc<Added>>,
    pub batch: u32,
}

/// A text without its layout and comments.
fn tokens(source: &Source, span: Span) -> String {
    let limits = Limits::default();
    let (mut parser, mut text) = (Parser::new(source, span, &limits), String::new());
    while !parser.at_end() {
        text.extend([parser.text(), " "]);
        parser.advance();
    }
    text
}

impl<T> Declared<T> {
    pub(crate) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.origin.source, span)
    }

    fn text(&self) -> String {
        tokens(&self.origin.source, self.span)
    }

    fn differs_from(&self, old: &Declared<T>) -> bool {
        let is_stricter = self.origin.ambiguity_is_error && !old.origin.ambiguity_is_error;
        is_stricter || self.origin.home != old.origin.home || self.text() != old.text()
    }
}

impl Added {
    /// What a later declaration must share with this one to replace it. Something unnamed goes by its text.
    fn identity(&self) -> (&Name, &'static str, String) {
        let name_or_text =
            |name: &Option<Ident>| name.as_ref().map_or_else(|| self.text(), |name| name.text.to_string());
        let (kind, name) = match &self.item.1 {
            Addition::Invariant(invariant) => ("inv", name_or_text(&invariant.name)),
            Addition::Condition(heading, it) => {
                (if it.is_post { "post" } else { "pre" }, format!("{} {}", heading.name.text, name_or_text(&it.name)))
            }
            Addition::Operation(operation) => ("operation", operation.heading.name.text.to_string()),
            Addition::Attribute(attribute) => ("attribute", attribute.name.text.to_string()),
            Addition::Rule(attribute) => ("rule", attribute.name.text.to_string()),
        };
        (&self.item.0.text, kind, name)
    }

    fn name(&self) -> Option<&Ident> {
        match &self.item.1 {
            Addition::Invariant(invariant) => invariant.name.as_ref(),
            Addition::Condition(heading, condition) => condition.name.as_ref().or(Some(&heading.name)),
            Addition::Operation(operation) => Some(&operation.heading.name),
            Addition::Attribute(attribute) | Addition::Rule(attribute) => Some(&attribute.name),
        }
    }

    pub(crate) fn title(&self) -> String {
        format!("`{}::{}`", self.item.0.text, self.name().map_or("inv", |name| &name.text))
    }

    /// Whether `name` is its own name, with or without that of its class.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        let plain =
            name.strip_prefix(self.item.0.text.as_str()).and_then(|rest| rest.strip_prefix("::")).unwrap_or(name);
        self.name().is_some_and(|own| own.text == plain)
    }

    /// The heading and the variables stand outside a clause's own text.
    fn context(&self) -> String {
        let spans: Vec<_> = match &self.item.1 {
            Addition::Invariant(invariant) => invariant.variables.iter().map(|it| it.span).collect(),
            Addition::Condition(heading, _) | Addition::Operation(crate::syntax::OperationDecl { heading, .. }) => {
                heading
                    .parameters
                    .iter()
                    .map(|(name, ty)| name.span.to(ty.span))
                    .chain(heading.result.iter().map(|ty| ty.span))
                    .collect()
            }
            Addition::Attribute(attribute) | Addition::Rule(attribute) => vec![attribute.ty.span],
        };
        spans.into_iter().map(|span| tokens(&self.origin.source, span)).collect()
    }
}

impl Catalogue {
    /// Begins a run of declarations that are written in `source`.
    pub(crate) fn begin(&mut self, source: &Source, options: &Options) -> Origin {
        self.batch += 1;
        let (source, ambiguity_is_error) = (source.clone(), options.ambiguity_is_error);
        Origin { source, home: None, imported: false, loaded: false, batch: self.batch, ambiguity_is_error }
    }

    /// Adds declarations, each in place of an earlier one of its name. Says whether that changed anything.
    pub(crate) fn merge(&mut self, declarations: Vec<(Declaration, Origin)>, errors: &mut Vec<Diagnostic>) -> bool {
        let (mut changed, earlier) = (false, self.additions.len());
        let identities: Vec<_> =
            self.additions.iter().map(|it| (it.identity().0.clone(), it.identity().1, it.identity().2)).collect();
        let (mut classifiers_met, mut additions_met) = (Vec::new(), vec![false; earlier]);
        for (Declaration { kind, span, package }, mut origin) in declarations {
            origin.home = package.or(origin.home);
            match kind {
                DeclarationKind::Header { name, annotations } if !origin.imported => {
                    changed |= self.name.replace(name.text.clone()) != Some(name.text);
                    self.annotations = annotations.iter().map(|&span| origin.source.slice(span).to_owned()).collect();
                }
                DeclarationKind::Header { .. } | DeclarationKind::Import(_) => {}
                DeclarationKind::Classifier(item) => {
                    changed |=
                        self.merge_classifier(Declared { item: *item, span, origin }, &mut classifiers_met, errors);
                }
                DeclarationKind::Addition(class, addition) => {
                    let new = Declared { item: (class, *addition), span, origin };
                    let (class, kind, name) = new.identity();
                    let same = |&at: &usize| {
                        !additions_met[at]
                            && (&identities[at].0, identities[at].1, &identities[at].2) == (class, kind, &name)
                    };
                    let Some(at) = (0..earlier).find(same) else {
                        self.additions.push(new.into());
                        changed = true;
                        continue;
                    };
                    additions_met[at] = true;
                    let old = &self.additions[at];
                    if new.differs_from(old) || old.context() != new.context() || self.is_overruled(old) {
                        (self.additions[at], changed) = (new.into(), true);
                    }
                }
            }
        }
        changed
    }

    /// Adds a clause without replacing any, in order to check it.
    pub(crate) fn add_anyway(&mut self, declaration: &Declaration, origin: Origin) {
        if let DeclarationKind::Addition(class, addition) = &declaration.kind {
            self.additions.push(
                Declared { item: (class.clone(), Addition::clone(addition)), span: declaration.span, origin }.into(),
            );
        }
    }

    /// Whether its class was declared anew since, perhaps with a body or an invariant that took its place.
    fn is_overruled(&self, addition: &Added) -> bool {
        let mut classes = self.classifiers.iter().filter(|class| class.item.name.text == addition.item.0.text);
        classes.any(|class| class.origin.batch > addition.origin.batch)
    }

    fn merge_classifier(
        &mut self,
        new: Declared<ClassifierDecl>,
        met: &mut Vec<usize>,
        errors: &mut Vec<Diagnostic>,
    ) -> bool {
        let apart = |old: &Declared<_>| {
            old.origin.home != new.origin.home && old.origin.home.is_some() && new.origin.home.is_some()
        };
        let name = &new.item.name;
        let Some(at) = self.classifiers.iter().position(|old| old.item.name.text == name.text && !apart(old)) else {
            met.push(self.classifiers.len());
            self.classifiers.push(new.into());
            return true;
        };
        let old = &self.classifiers[at];
        // USE imports no associations, so its users declare them again.
        let restated = old.origin.imported && !old.item.ends.is_empty() && !new.item.ends.is_empty();
        if met.contains(&at) && !restated {
            let first = old.origin.source.at(old.item.name.span);
            errors.push(
                new.error(name.span, format!("`{}` is declared twice", name.text))
                    .hint(format!("the first is at {first}")),
            );
            return false;
        }
        met.push(at);
        let differs = new.differs_from(old);
        if differs {
            self.classifiers[at] = new.into();
        }
        differs
    }
}
