//! Inserting and deleting links.

use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::store::LinkId;
use soil_ocl::{ObjectId, Outcome, Value, World};
use soil_source::{Diagnostic, Location};

use super::Runner;

fn describe(world: &World, association: ClassifierId, objects: &[ObjectId]) -> String {
    format!(
        "link ({}) in {}",
        world.printer().list(objects.iter().copied()),
        world.model()[association].name
    )
}

/// An association that redefines this one for the class of some participant, and so must take the
/// link.
pub fn redefinition(
    model: &Model,
    association: ClassifierId,
    objects: &[ObjectId],
) -> Option<ClassifierId> {
    let narrower = model[association].includes[1..].iter().find(|part| {
        let ends = &model[part.association].ends;
        let applies = |end: usize| model.is_kind_of(objects[end].class, ends[part.ends[end]].class);
        (0..objects.len()).any(|end| {
            !ends[part.ends[end]].redefines.is_empty()
                && (0..objects.len()).all(|it| it == end || applies(it))
        })
    });
    narrower
        .filter(|_| !model[association].is_computed())
        .map(|part| part.association)
}

impl Runner<'_> {
    /// The link between these objects, in the association or in one that it inherits from or passes
    /// on to.
    fn existing(
        &self,
        association: ClassifierId,
        objects: &[ObjectId],
        keys: &[Value],
    ) -> Option<LinkId> {
        let (model, store) = (self.world.model(), &self.world.store);
        if !model[association].has_objects() {
            return store.find_link(association, objects, keys);
        }
        let related = model[association]
            .ancestors
            .iter()
            .chain(&model[association].descendants);
        related
            .filter(|&&id| model[id].ends.len() == objects.len())
            .find_map(|&id| store.find_link(id, objects, keys))
    }

    /// Whether a derived association or a union has a link between these objects.
    fn follows(&mut self, association: ClassifierId, objects: &[ObjectId]) -> Outcome<bool> {
        for part in &self.world.model()[association].includes {
            let links = self.world.own_links_at(
                self.machine,
                part.association,
                part.ends[0],
                objects[0],
            )?;
            if links
                .iter()
                .any(|link| part.ends.iter().map(|&end| &link.objects[end]).eq(objects))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives the link object, if one is made. `objects` is nothing if a participant is undefined.
    pub(crate) fn insert(
        &mut self,
        association: ClassifierId,
        objects: Option<&[ObjectId]>,
        keys: &[Value],
        name: &Value,
        at: &Location,
    ) -> Outcome<Option<ObjectId>> {
        let Some(objects) = objects else {
            return self
                .no_effect(at, |_| "a participant of the link is undefined".into())
                .map(|()| None);
        };
        if self.existing(association, objects, keys).is_some() {
            return self
                .no_effect(at, |world| {
                    format!(
                        "there is a {} already",
                        describe(world, association, objects)
                    )
                })
                .map(|()| None);
        }
        let model = self.world.model();
        if let Some(narrower) = redefinition(model, association, objects) {
            let error = Diagnostic::error(format!(
                "{} is redefined for these objects",
                model[association].name
            ));
            return Err(error
                .located(at)
                .hint(format!("insert the link into {}", model[narrower].name)));
        }
        let object = model[association]
            .has_objects()
            .then(|| self.allocate(association, name))
            .transpose()
            .map_err(|it| it.located(at))?;
        self.world.store.link(association, objects, keys, object)?;
        object.map(|object| self.initialise(object)).transpose()?;
        Ok(object)
    }

    pub(crate) fn delete(
        &mut self,
        association: ClassifierId,
        objects: Option<&[ObjectId]>,
        keys: &[Value],
        at: &Location,
    ) -> Outcome<()> {
        let Some(objects) = objects else {
            return self.no_effect(at, |_| "a participant of the link is undefined".into());
        };
        let own = |link: &LinkId| self.world.model().is_kind_of(link.association, association);
        let Some(link) = self.existing(association, objects, keys).filter(own) else {
            // As in USE, a link that follows from others may be deleted, and stays.
            if self.world.model()[association].is_computed()
                && self.follows(association, objects)?
            {
                return Ok(());
            }
            return self.no_effect(at, |world| {
                format!("there is no {}", describe(world, association, objects))
            });
        };
        match self.world.store.link_object(link) {
            Some(object) => self.destroy(object),
            None => {
                self.world.store.unlink(link);
                Ok(())
            }
        }
    }
}
