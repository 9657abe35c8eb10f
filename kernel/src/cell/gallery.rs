//! What the kernel remembers of its pictures, so that the next one fits in with them.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use soil_diagram::{Diagram, Places};

use crate::views::hidden::Hidden;
use crate::views::{Figure, Subject};

/// So many pictures of parts can come between two of the whole.
const REMEMBERED: usize = 16;

pub(crate) struct Gallery {
    /// What `%export` writes.
    pub(super) last_figure: Option<Figure>,
    /// The class diagram that was last drawn unasked.
    pub(super) last_classes: Option<Diagram>,
    /// The latest first.
    places: VecDeque<(Subject, Places)>,
    /// The layout file beside the model that was opened last.
    pub(super) default_layout: Option<PathBuf>,
    /// What `%set` leaves out of unasked pictures and players.
    pub hidden: Hidden,
    /// How many links from a change those reach.
    pub neighbours: usize,
}

impl Default for Gallery {
    fn default() -> Gallery {
        Gallery {
            last_figure: None,
            last_classes: None,
            places: VecDeque::new(),
            default_layout: None,
            hidden: Hidden::default(),
            neighbours: 1,
        }
    }
}

impl Gallery {
    pub(super) fn remember(&mut self, subject: Subject, places: Places) {
        let entry = (subject, places);
        self.places.retain(|known| *known != entry);
        self.places.push_front(entry);
        self.places.truncate(REMEMBERED);
    }

    /// Those of the latest picture that has most of the diagram's boxes.
    pub(super) fn places_for(&self, subject: Subject, diagram: &Diagram) -> Places {
        let shared = |places: &&Places| {
            diagram
                .nodes
                .iter()
                .filter(|node| places.get(&node.id).is_some())
                .count()
        };
        let same = self.places.iter().rev().filter(|(its, _)| *its == subject);
        same.map(|(_, places)| places)
            .max_by_key(shared)
            .cloned()
            .unwrap_or_default()
    }

    /// Forgets what belonged to the model. `file` is that of the next one, if it has any.
    pub(crate) fn begin_model(&mut self, file: Option<&Path>) {
        self.places.clear();
        self.default_layout = file.and_then(|file| {
            let mut name = file.file_stem()?.to_owned();
            name.push("_default.clt");
            Some(file.with_file_name(name)).filter(|layout| layout.is_file())
        });
    }
}
