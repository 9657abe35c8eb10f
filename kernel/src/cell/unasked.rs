//! The pictures that come unasked: the classes that a cell declared, and what it changed.
//!
//! A change is shown with as much round it as fits a screen and weighs little, since every cell of
//! a notebook has such a picture.

use std::collections::HashSet;
use std::time::Duration;

use soil_diagram::{Diagram, Measures};
use soil_ocl::syntax::is_name_part;
use soil_ocl::{Machine, World};
use soil_source::{Diagnostic, Stop};

use super::drawing::weight;
use super::{Context, Look};
use crate::views::objects::{AROUND_A_CHANGE, Change, Derived, LARGE_STATE, Marks, Reader, Scope};
use crate::views::{Subject, classes};

/// The largest picture of a small change, in pixels and in bytes of a saved notebook.
const SCREEN: Room = Room {
    width: 930,
    height: 900,
    bytes: 26_000,
};
/// The largest picture of which most is new.
const PAGE: Room = Room {
    width: 1200,
    height: 2400,
    bytes: usize::MAX,
};
/// Fewer objects than this are a small change, however small the state.
const MANY_CHANGES: usize = 4;
/// A letter adds at least this to a picture's weight, which spares drawing one that cannot fit.
const BYTES_PER_LETTER: usize = 12;
/// So many objects are searched for offenders, and for derived values that have changed.
const MOST_SEARCHED: usize = 200;

struct Room {
    width: u32,
    height: u32,
    bytes: usize,
}

impl Room {
    fn may_hold(&self, diagram: &Diagram) -> bool {
        diagram.text().len() * BYTES_PER_LETTER <= self.bytes
    }

    fn holds(&self, measures: Measures) -> bool {
        measures.width <= self.width && measures.height <= self.height
    }
}

/// How many objects to try to show, most first.
fn counts(change: &Change) -> Vec<usize> {
    let Change {
        objects,
        changed,
        near,
    } = change;
    let halves = [2, 4].map(|divisor| changed + (near - changed) / divisor);
    let fewest = AROUND_A_CHANGE.min(*changed);
    let mut counts = vec![objects.len(), *near, halves[0], halves[1], *changed, fewest];
    counts.dedup();
    counts
}

impl Context<'_> {
    /// Draws what the cell declared and what it changed. `budget` is for evaluating OCL.
    pub(super) fn draw_unasked(&mut self, budget: Duration) {
        let drawn = self
            .draw_declared()
            .and_then(|()| self.draw_changed(budget));
        if let Err(stopped) = drawn {
            // What the picture took is free again, so the constraints can still be checked.
            self.session.guard().interrupt.withdraw(Stop::Memory);
            self.console.say(format!(
                "the cell is done, but its picture is left out: {}",
                stopped.message
            ));
        }
    }

    fn unasked_look(&mut self, subject: Subject) -> Result<Look, Diagnostic> {
        let hidden = self.console.gallery.hidden.clone();
        self.console.look(self.session, subject, hidden, None)
    }

    fn draw_changed(&mut self, budget: Duration) -> Result<(), Diagnostic> {
        if self.session.delta().is_empty() {
            return Ok(());
        }
        let look = self.unasked_look(Subject::Objects)?;
        let monitor = self.console.monitor;
        let marks = monitor.within(budget / 3, || self.marks(&look));
        let session = &*self.session;
        let scope = Scope {
            world: session.world(),
            hidden: &look.hidden,
        };
        let mut reader = Reader::new(scope, &marks, session.guard());
        let change = monitor.within(budget / 3, || {
            let checks = self.settings.checks;
            if checks && session.world().store.object_count() < LARGE_STATE {
                reader.judge(session, &scope.touched(&marks, MOST_SEARCHED));
            }
            let change = scope.change(&marks, self.console.gallery.neighbours, &reader.offenders());
            if checks {
                reader.judge(session, &change.objects);
            }
            change
        });
        let sketch = monitor.within(budget / 2, || reader.sketch(&change.objects));
        let counts = counts(&change);
        let (fewest, larger) = counts.split_last().expect("there is a count");
        for &count in larger {
            let is_mostly_new = change.changed >= MANY_CHANGES && 2 * change.changed >= count;
            let room = if is_mostly_new { PAGE } else { SCREEN };
            if self.draw_within(sketch.first(count), &look, &room)? {
                return Ok(());
            }
        }
        self.console.draw_uml(sketch.first(*fewest), &look)
    }

    /// Says whether the diagram fits, and so was shown.
    fn draw_within(
        &mut self,
        diagram: Diagram,
        look: &Look,
        room: &Room,
    ) -> Result<bool, Diagnostic> {
        if !room.may_hold(&diagram) {
            return Ok(false);
        }
        let draft = self.console.draft(diagram, look)?;
        if !room.holds(draft.arrangement.measures()) {
            return Ok(false);
        }
        let picture = self.console.paint(&draft)?;
        let is_light = weight(&picture) <= room.bytes;
        if is_light {
            self.console.show_draft(draft, picture);
        }
        Ok(is_light)
    }

    /// What the cell has changed, with the derived values that followed.
    fn marks(&mut self, look: &Look) -> Marks {
        let world = self.session.world();
        let mut marks = Marks::of(world, self.session.delta());
        let scope = Scope {
            world,
            hidden: &look.hidden,
        };
        let compared = match world.store.object_count() {
            ..=MOST_SEARCHED => scope.all().collect(),
            _ => {
                scope
                    .change(&marks, self.console.gallery.neighbours, &[])
                    .objects
            }
        };
        // A new machine for each, so that both draw the same random numbers.
        let guard = self.session.guard();
        let derive =
            |world: &World| Derived::of(&mut Machine::new(guard.clone()), world, &compared);
        let after = derive(world);
        if !after.is_empty()
            && let Some(before) = self.session.before_cell(derive)
        {
            marks.compare(&before, &after);
        }
        marks
    }

    /// The whole model if it is small, and otherwise what this cell declared.
    fn draw_declared(&mut self) -> Result<(), Diagnostic> {
        if self.console.declared.is_empty() {
            return Ok(());
        }
        let look = self.unasked_look(Subject::Classes)?;
        let declared = &self.console.declared;
        let model = self.session.world().model();
        let most = classes::MOST_CLASSES[0];
        let boxes = model.ids().filter(|&id| classes::has_box(model, id));
        let is_small = boxes.count() <= most;
        let words: HashSet<_> = declared
            .iter()
            .flat_map(|source| source.text().split(|c| !is_name_part(c)))
            .collect();
        let chosen = model
            .ids()
            .filter(|&id| is_small || words.contains(model[id].name.as_str()));
        let diagram = classes::of(model, chosen, most, &look.hidden);
        // A constraint or a body alone does not earn the same picture again.
        let is_new = self.console.gallery.last_classes.as_ref() != Some(&diagram);
        if !diagram.nodes.is_empty() && (is_new || self.has_classifiers) {
            self.console.draw_uml(diagram.clone(), &look)?;
        }
        self.console.gallery.last_classes = Some(diagram);
        Ok(())
    }
}
