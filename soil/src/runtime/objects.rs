//! Making and destroying objects.

use soil_ocl::model::ClassifierId;
use soil_ocl::syntax::normalised;
use soil_ocl::{ObjectId, Outcome, Value};
use soil_source::{Diagnostic, Frame, Location};

use super::Runner;
use super::log::{Event, title};

impl Runner<'_> {
    /// Makes an object without its initial values, which may need its link.
    pub(crate) fn allocate(&mut self, class: ClassifierId, name: &Value) -> Outcome<ObjectId> {
        let name = name
            .as_str()
            .filter(|name| !name.is_empty())
            .map(normalised);
        if let Some(name) = name
            .as_ref()
            .filter(|name| self.world.store.named(name).is_some())
        {
            let error = Diagnostic::error(format!("there is an object `{name}` already"));
            return Err(error.hint(
                "choose another name, or start afresh with `%reset` and run the cells again",
            ));
        }
        let object = self.world.store.create(class, name)?;
        self.trace
            .log
            .note(|| Event::Create(title(self.world, object)));
        Ok(object)
    }

    pub(crate) fn initialise(&mut self, object: ObjectId) -> Outcome<()> {
        for slot in 0..self.world.model()[object.class].attributes.len() {
            let id = self.world.model()[object.class].attributes[slot];
            if let Some(initial) = &self.behaviour.initial_values[id.index()] {
                let frame = || Frame {
                    call: format!("the initial value of {}", self.world.model()[id].name),
                    at: None,
                };
                let value = initial
                    .call(self.machine, self.world, [object.into()])
                    .map_err(|error| error.called_from(frame))?;
                self.world.store.set(object, slot, value);
            }
        }
        for machine in &self.behaviour.machines {
            if machine.governs(self.world, object) {
                machine.move_to(self.world, object, machine.start());
                if let Some(error) =
                    machine.objection(self.machine, self.world, object, machine.start())?
                {
                    return Err(
                        error.hint("a new object starts in this state, with its initial values")
                    );
                }
            }
        }
        Ok(())
    }

    /// Destroys the objects in the values. One that is named twice is destroyed once.
    pub(crate) fn destroy_all(&mut self, values: &[Value], at: &Location) -> Outcome<()> {
        for value in values {
            let items = if value.is_null() {
                std::slice::from_ref(value)
            } else {
                value.elements()
            };
            for item in items {
                match item.as_object() {
                    Some(object) => self.destroy(object)?,
                    None => {
                        self.no_effect(at, |_| "what is to be destroyed is undefined".into())?
                    }
                }
            }
        }
        Ok(())
    }

    /// Its links go with it, and so do their link objects and the links of those.
    pub(super) fn destroy(&mut self, object: ObjectId) -> Outcome<()> {
        let (mut next, mut doomed) = (Some(object), Vec::new());
        while let Some(object) = next.take().or_else(|| doomed.pop()) {
            if !self.world.store.is_alive(object) {
                continue;
            }
            self.trace
                .log
                .note(|| Event::Destroy(title(self.world, object)));
            let store = &mut self.world.store;
            for end in &self.behaviour.ends[object.class.index()] {
                while let Some(link) = { store.links_at(end.association, end.index, object).next() }
                {
                    self.machine.guard.poll()?;
                    doomed.extend(store.link_object(link));
                    store.unlink(link);
                }
            }
            if let Some(link) = store.link_of(object).filter(|&link| store.is_present(link)) {
                store.unlink(link);
            }
            store.destroy(object);
            self.machine.guard.poll()?;
        }
        Ok(())
    }
}
