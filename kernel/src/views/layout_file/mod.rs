//! USE's layout files: `.clt` for classes and `.olt` for objects.
//!
//! | generation | form | a box has |
//! | --- | --- | --- |
//! | oldest | Java properties | `Object.NAME.x` and `.y`: its centre |
//! | middle | XML | `x_coord` and `y_coord`: its centre |
//! | present | XML | `x` and `y` in a `strategy`: its upper left corner |
//!
//! Way points and the places of labels are passed over. They belong to straight lines between
//! boxes of other sizes.

mod properties;
mod write;
mod xml;

use std::path::Path;

use soil_diagram::Places;
use soil_ocl::World;

use super::classes::{diamond_id, has_box};
use super::hidden::{Detail, Hidden};
use super::{Subject, counted, cut};
pub(super) use write::written;
pub(crate) use xml::resolved;

/// The `diagramOptions` that hide something when they are false.
const OPTIONS: [(&str, Detail); 5] = [
    ("showassocnames", Detail::Names),
    ("showattributes", Detail::Attributes),
    ("showmultiplicities", Detail::Multiplicities),
    ("showoperations", Detail::Operations),
    ("showrolenames", Detail::Roles),
];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Box,
    Diamond,
    Edge,
}

/// What a file says of one thing.
#[derive(Default)]
struct Entry {
    kind: Kind,
    name: String,
    x: Option<f64>,
    y: Option<f64>,
    is_hidden: bool,
}

#[derive(Default)]
struct Contents {
    entries: Vec<Entry>,
    hidden_details: Vec<Detail>,
    has_centres: bool,
}

/// What an author chose for a diagram.
#[derive(Default)]
pub(crate) struct LayoutFile {
    /// Without its folder.
    pub name: String,
    pub places: Places,
    pub hidden: Hidden,
}

pub(crate) fn ending(subject: Subject) -> &'static str {
    match subject {
        Subject::Classes => "clt",
        Subject::Objects => "olt",
    }
}

fn coordinate(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|it: &f64| it.is_finite());
    number.ok_or_else(|| format!("`{}` is not a coordinate", cut(text.trim(), 30)))
}

impl LayoutFile {
    /// The error says why the file is of no use for this model or state.
    pub(crate) fn read(
        path: &Path,
        text: &str,
        subject: Subject,
        world: &World,
    ) -> Result<LayoutFile, String> {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        match (
            subject,
            path.extension()
                .unwrap_or_default()
                .to_ascii_lowercase()
                .to_str(),
        ) {
            (Subject::Classes, Some("olt")) => return Err("it is for objects".into()),
            (Subject::Objects, Some("clt")) => return Err("it is for classes".into()),
            (_, Some("use" | "soil" | "cmd")) => {
                return Err("it is not a `.clt` or `.olt` file".into());
            }
            _ => {}
        }
        let contents = if text.trim_start().starts_with('<') {
            xml::read(text)
        } else {
            properties::read(text)
        };
        let contents = contents.map_err(|cause| format!("it is damaged: {cause}"))?;
        contents.check_subject(subject, world)?;
        let mut hidden = Hidden::default();
        // An object diagram has fewer kinds of detail.
        let applies = |detail: &&Detail| {
            subject == Subject::Classes
                || !matches!(detail, Detail::Operations | Detail::Multiplicities)
        };
        hidden
            .details
            .extend(contents.hidden_details.iter().filter(applies));
        for Entry { kind, name, .. } in contents.entries.iter().filter(|it| it.is_hidden) {
            let is_object = subject == Subject::Objects && *kind == Kind::Box;
            if is_object && world.store.named(name).is_some() {
                hidden.objects.insert(name.clone());
            } else if contents.hides_all_of(name, world) {
                hidden.classifiers.insert(name.clone());
            }
        }
        let points = contents.entries.iter().filter_map(|entry| {
            let id = match entry.kind {
                Kind::Box => entry.name.clone(),
                Kind::Diamond => diamond_id(&entry.name),
                Kind::Edge => return None,
            };
            Some((id, [entry.x?, entry.y?]))
        });
        let places = if contents.has_centres {
            Places::of_centres(points)
        } else {
            Places::of_corners(points)
        };
        Ok(LayoutFile {
            name,
            places,
            hidden,
        })
    }
}

impl Contents {
    /// An association has an entry for each of its links, and is hidden only if all are.
    fn hides_all_of(&self, classifier: &str, world: &World) -> bool {
        let mut entries = self.entries.iter().filter(|it| it.name == classifier);
        world.model().find(classifier).is_some() && entries.all(|it| it.is_hidden)
    }

    /// A file may know more or fewer boxes than there are, but not mostly others.
    fn check_subject(&self, subject: Subject, world: &World) -> Result<(), String> {
        let model = world.model();
        let boxes = self.entries.iter().filter(|it| it.kind == Kind::Box);
        let (known, unknown): (Vec<_>, Vec<_>) = boxes.partition(|it| match subject {
            Subject::Classes => model.find(&it.name).is_some(),
            Subject::Objects => {
                world.store.named(&it.name).is_some()
                    || it.is_hidden && model.find(&it.name).is_some()
            }
        });
        let (present, owner, noun) = match subject {
            Subject::Classes => (
                model.ids().filter(|&id| has_box(model, id)).count(),
                "model",
                "class",
            ),
            Subject::Objects => (world.store.object_count(), "state", "object"),
        };
        match unknown.first() {
            None if known.is_empty() => Err("it places no box".to_owned()),
            Some(stranger)
                if known.is_empty()
                    || 2 * known.len() < present.min(known.len() + unknown.len()) =>
            {
                Err(format!(
                    "it belongs to another {owner}: it names {} that this one lacks, such as `{}`",
                    counted(unknown.len(), noun),
                    cut(&stranger.name, 60)
                ))
            }
            _ => Ok(()),
        }
    }
}
