//! Showing class and object diagrams, whose boxes keep their places and whose parts can be hidden.

use std::path::Path;
use std::time::Duration;

use soil_diagram::{Arrangement, Diagram, Picture, Places};
use soil_lang::{Command, Host, Session};
use soil_ocl::{ObjectId, World};
use soil_source::{Diagnostic, Location};

use super::Console;
use crate::files;
use crate::views::hidden::Hidden;
use crate::views::layout_file::LayoutFile;
use crate::views::objects::{MOST_OBJECTS, Marks, Reader, Scope};
use crate::views::{Figure, Placed, Subject, stoppable};

/// A diagram that was asked for is not held up longer than this by its constraints.
const JUDGING_BUDGET: Duration = Duration::from_secs(1);
/// In place of a file, this asks for a layout that owes nothing to earlier ones.
const AFRESH: &str = "auto";

/// How a diagram is to be drawn.
pub(crate) struct Look {
    subject: Subject,
    pub hidden: Hidden,
    /// Without any, those of an earlier picture are taken.
    places: Option<Places>,
}

/// A diagram that is laid out, and may yet be dropped for a smaller one.
pub(super) struct Draft {
    figure: Figure,
    subject: Subject,
    pub arrangement: Arrangement,
}

impl Console<'_> {
    /// `layout` names a file. Without it, the model's own applies to a class diagram.
    pub(crate) fn look(
        &mut self,
        session: &Session,
        subject: Subject,
        hidden: Hidden,
        layout: Option<&Location>,
    ) -> Result<Look, Diagnostic> {
        let world = session.world();
        let file = match layout {
            Some(at) if at.text() == AFRESH => Some(LayoutFile::default()),
            Some(at) => {
                let name = Command::path(at.text());
                let folder = session.notebook_folder().unwrap_or(Path::new(""));
                let (_, bytes) = files::read(&folder.join(files::expanded(Path::new(&name))))
                    .map_err(|error| {
                        Diagnostic::error(format!("cannot read `{name}`: {error}")).located(at)
                    })?;
                let file = read_layout(&name, &bytes, subject, world);
                Some(
                    file.map_err(|warning| self.warn(warning.located(at)))
                        .unwrap_or_default(),
                )
            }
            None if subject == Subject::Classes => self.default_layout(world),
            None => None,
        };
        Ok(match file {
            Some(file) => Look {
                subject,
                hidden: hidden.with(&file.hidden, &file.name),
                places: Some(file.places),
            },
            None => Look {
                subject,
                hidden,
                places: None,
            },
        })
    }

    /// It is read for each picture, so an edit shows. One that is of no use is reported once.
    fn default_layout(&mut self, world: &World) -> Option<LayoutFile> {
        let path = self.gallery.default_layout.take()?;
        let (_, bytes) = files::read(&path).ok()?;
        let name = path.file_name()?.to_string_lossy();
        let file = read_layout(&name, &bytes, Subject::Classes, world);
        let file = file.map_err(|warning| self.warn(warning)).ok()?;
        self.gallery.default_layout = Some(path);
        Some(file)
    }

    /// Draws a class diagram that was asked for, in place of the feedback on what the cell has
    /// declared so far.
    pub(crate) fn draw_classes(&mut self, diagram: Diagram, look: &Look) -> Result<(), Diagnostic> {
        self.declared.clear();
        self.draw_uml(diagram, look)
    }

    /// Draws objects that were asked for, with the constraints that they break.
    pub(crate) fn draw_objects(
        &mut self,
        session: &Session,
        objects: &[ObjectId],
        look: &Look,
    ) -> Result<(), Diagnostic> {
        self.draw_marked(session, objects, &Marks::default(), look)
    }

    /// Draws the state of a session that is not the live one. With `marks`, it extends that.
    pub(super) fn draw_other_state(
        &mut self,
        session: &Session,
        marks: Option<Marks>,
    ) -> Result<(), Diagnostic> {
        let look = Look {
            subject: Subject::Objects,
            hidden: self.gallery.hidden.clone(),
            places: marks.is_none().then(Places::default),
        };
        let scope = Scope {
            world: session.world(),
            hidden: &look.hidden,
        };
        let marks = marks.unwrap_or_default();
        let objects = match scope.all().nth(MOST_OBJECTS) {
            Some(_) if !scope.touched(&marks, 1).is_empty() => scope.change(&marks, 1, &[]).objects,
            _ => scope.sample(),
        };
        self.draw_marked(session, &objects, &marks, &look)
    }

    fn draw_marked(
        &mut self,
        session: &Session,
        objects: &[ObjectId],
        marks: &Marks,
        look: &Look,
    ) -> Result<(), Diagnostic> {
        let scope = Scope {
            world: session.world(),
            hidden: &look.hidden,
        };
        let mut reader = Reader::new(scope, marks, self.guard());
        self.monitor
            .within(JUDGING_BUDGET, || reader.judge(session, objects));
        self.draw_uml(reader.sketch(objects).whole(), look)
    }

    pub(super) fn draw_uml(&mut self, diagram: Diagram, look: &Look) -> Result<(), Diagnostic> {
        let draft = self.draft(diagram, look)?;
        let picture = self.paint(&draft)?;
        self.show_draft(draft, picture);
        Ok(())
    }

    pub(super) fn draft(&self, diagram: Diagram, look: &Look) -> Result<Draft, Diagnostic> {
        let subject = look.subject;
        let remembered = || self.gallery.places_for(subject, &diagram);
        let placed = Placed {
            places: look.places.clone().unwrap_or_else(remembered),
            hidden: look.hidden.clone(),
            subject,
            diagram,
        };
        Ok(Draft {
            arrangement: placed.arrange(&self.guard)?,
            figure: Figure::Uml(placed),
            subject,
        })
    }

    pub(super) fn paint(&self, draft: &Draft) -> Result<Picture, Diagnostic> {
        let picture = stoppable(&self.guard, |is_stopped| {
            draft.arrangement.picture_unless(is_stopped)
        })?;
        Ok(picture.described(&draft.figure.description()))
    }

    pub(super) fn show_draft(&mut self, draft: Draft, picture: Picture) {
        self.gallery
            .remember(draft.subject, draft.arrangement.places());
        self.show_picture(picture, draft.figure);
    }
}

fn read_layout(
    name: &str,
    bytes: &[u8],
    subject: Subject,
    world: &World,
) -> Result<LayoutFile, Diagnostic> {
    LayoutFile::read(Path::new(name), &soil_source::decode(bytes), subject, world).map_err(
        |cause| {
            Diagnostic::warning(format!("the layout `{name}` is not used, since {cause}"))
                .hint("the diagram is laid out automatically")
        },
    )
}
