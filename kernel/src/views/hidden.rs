//! What a diagram leaves out on request.

use std::collections::BTreeSet;

use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::{ObjectId, World};
use soil_source::Diagnostic;

use super::cut;

/// A kind of text that can be hidden throughout a diagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    Attributes,
    Operations,
    Roles,
    Multiplicities,
    /// Those of associations.
    Names,
    /// Attributes without a value.
    Nulls,
}

const DETAILS: [(&str, Detail); 6] = [
    ("attributes", Detail::Attributes),
    ("operations", Detail::Operations),
    ("roles", Detail::Roles),
    ("multiplicities", Detail::Multiplicities),
    ("names", Detail::Names),
    ("nulls", Detail::Nulls),
];

pub(crate) const NOTHING: &str = "nothing";

/// It goes by names, so it outlives an edit of the model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hidden {
    pub classifiers: BTreeSet<String>,
    pub objects: BTreeSet<String>,
    pub details: BTreeSet<Detail>,
    /// Whether what a layout file hides is shown all the same.
    overrules_file: bool,
    /// The layout file that hides some of it.
    file: Option<String>,
}

impl Hidden {
    /// All that can be hidden in this model.
    pub(crate) fn words(model: &Model) -> impl Iterator<Item = &str> {
        let classifiers = model.names_where(|_| true).map(|name| name.as_str());
        classifiers.chain(DETAILS.map(|(name, _)| name))
    }

    /// Hides a classifier, or else a kind of detail. Any other word is hidden as a classifier too,
    /// and is an error.
    pub(crate) fn add(&mut self, word: &str, model: &Model) -> Result<(), Diagnostic> {
        let is_declared = model.find(word).is_some();
        if word == NOTHING && !is_declared {
            self.overrules_file = true;
            return Ok(());
        }
        if let Some((_, detail)) = DETAILS
            .iter()
            .find(|(name, _)| *name == word && !is_declared)
        {
            self.details.insert(*detail);
            return Ok(());
        }
        self.classifiers.insert(word.to_owned());
        if is_declared {
            return Ok(());
        }
        let details = DETAILS.map(|(name, _)| name);
        Err(
            Diagnostic::error(format!("there is no class or association `{word}` to hide"))
                .suggest(word, Hidden::words(model))
                .hint(format!("these can be hidden too: {}", details.join(", "))),
        )
    }

    /// With what the layout file of this name hides.
    pub(crate) fn with(mut self, other: &Hidden, file: &str) -> Hidden {
        if self.overrules_file || other.listed().is_empty() {
            return self;
        }
        self.file = Some(file.to_owned());
        self.classifiers.extend(other.classifiers.iter().cloned());
        self.objects.extend(other.objects.iter().cloned());
        self.details.extend(&other.details);
        self
    }

    pub(crate) fn has(&self, detail: Detail) -> bool {
        self.details.contains(&detail)
    }

    /// `text`, unless it is a hidden detail.
    pub(super) fn unless(&self, detail: Detail, text: String) -> String {
        if self.has(detail) {
            String::new()
        } else {
            text
        }
    }

    pub(crate) fn has_classifier(&self, model: &Model, id: ClassifierId) -> bool {
        self.classifiers.contains(model[id].name.as_str())
    }

    /// The objects of a class are also those of its subclasses.
    pub(super) fn has_instances_of(&self, model: &Model, id: ClassifierId) -> bool {
        model[id]
            .ancestors
            .iter()
            .any(|&it| self.has_classifier(model, it))
    }

    pub(super) fn has_object(&self, world: &World, object: ObjectId) -> bool {
        self.has_instances_of(world.model(), object.class)
            || !self.objects.is_empty() && self.objects.contains(world.store.name(object).as_str())
    }

    /// The words that would hide all this, with commas between them.
    pub(crate) fn listed(&self) -> String {
        let names = self
            .classifiers
            .iter()
            .chain(&self.objects)
            .map(String::as_str);
        let details = DETAILS
            .iter()
            .filter(|(_, it)| self.has(*it))
            .map(|(name, _)| *name);
        names.chain(details).collect::<Vec<_>>().join(", ")
    }

    /// `caption`, and a line that says what is hidden, so that nobody takes it for missing.
    pub(super) fn noted_under(&self, caption: &str) -> String {
        let all = self.listed();
        if all.is_empty() {
            return caption.to_owned();
        }
        let mut text = format!("{caption}\nhidden: {}", cut(&all, 160));
        if let Some(file) = &self.file {
            text += &format!(
                "\nby {}; `--hide {NOTHING}` overrules that file",
                cut(file, 40)
            );
        }
        text.trim_start().to_owned()
    }
}
