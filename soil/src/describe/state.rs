//! The state as a script of USE's commands.
//!
//! The script makes the objects, then the links in their order, then sets attributes, states,
//! variables and flags:
//!
//! ```text
//! !new Kiln('big')
//! !new Pot('Pot1')
//! !insert (@big, @Pot1) into Fires
//! !@big.degrees := 1240
//! ```

use std::collections::{BTreeMap, VecDeque};
use std::fmt::Write;

use rustc_hash::FxHashSet;
use soil_ocl::model::{AttributeKind, ClassifierId, End, Type};
use soil_ocl::store::{Binding, Link, LinkId};
use soil_ocl::{Machine, ObjectId, Outcome, Printer, Value, World, quote};
use soil_source::Guard;

use crate::runtime::Behaviour;
use crate::syntax::Flags;

/// `notes` gets what USE will not read, and what could not be written.
pub(crate) fn state_text(
    machine: &mut Machine,
    world: &World,
    behaviour: &Behaviour,
    flags: &BTreeMap<String, Flags>,
    notes: &mut Vec<String>,
) -> Outcome<String> {
    let mut script = ScriptWriter {
        world,
        printer: world.printer().as_source(),
        guard: &machine.guard,
        text: String::new(),
        notes,
    };
    script.objects()?;
    script.links()?;
    script.attributes(behaviour)?;
    script.machine_states(behaviour);
    script.variables();
    script.flags(flags);
    Ok(script.text)
}

/// Each method appends the commands that restore one part of the state.
struct ScriptWriter<'a> {
    world: &'a World,
    printer: Printer<'a>,
    guard: &'a Guard,
    text: String,
    notes: &'a mut Vec<String>,
}

impl ScriptWriter<'_> {
    /// Apart from link objects, which are made with their links.
    fn objects(&mut self) -> Outcome<()> {
        let store = &self.world.store;
        for object in store.all_objects() {
            let class = &self.world.model()[object.class];
            if !class.has_links() {
                self.guard.poll()?;
                let name = quote(&store.name(object));
                let _ = writeln!(self.text, "!new {}({name})", class.name);
            }
        }
        Ok(())
    }

    /// A link may end at a link object, which must be made first. So this goes round the
    /// associations until none has a next link that can be made.
    fn links(&mut self) -> Outcome<()> {
        let model = self.world.model();
        let store = &self.world.store;
        let mut waiting: Vec<VecDeque<LinkId>> =
            model.ids().map(|id| store.links_of(id).collect()).collect();
        let mut made = FxHashSet::default();
        let mut unkeyed = FxHashSet::default();
        let is_ready = |link: LinkId, made: &FxHashSet<ObjectId>| {
            let exists = |it: &ObjectId| !model[it.class].has_links() || made.contains(it);
            store.describe(link).objects.iter().all(exists)
        };
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for links in &mut waiting {
                while let Some(link) = links.pop_front_if(|link| is_ready(*link, &made)) {
                    self.guard.poll()?;
                    self.link(link, &mut unkeyed);
                    made.extend(store.link_object(link));
                    progress = true;
                }
            }
        }
        Ok(())
    }

    /// Qualifier values that were destroyed are all null now, so two links may have become the
    /// same. `unkeyed` has those with a null so far.
    fn link(
        &mut self,
        link: LinkId,
        unkeyed: &mut FxHashSet<(ClassifierId, Vec<ObjectId>, Vec<Value>)>,
    ) {
        let store = &self.world.store;
        let Link { objects, keys, .. } = store.describe(link);
        let keys: Vec<_> = keys.iter().map(|key| store.living(key)).collect();
        let is_repeat =
            keys.contains(&Value::Null) && !unkeyed.insert((link.association, objects, keys));
        if is_repeat && store.link_object(link).is_none() {
            let name = &self.world.model()[link.association].name;
            self.notes.push(format!("a link of `{name}` whose qualifier value was destroyed repeats another, and is saved once"));
        } else {
            self.text += &link_command(self.world, &self.printer, link);
        }
    }

    fn attributes(&mut self, behaviour: &Behaviour) -> Outcome<()> {
        let model = self.world.model();
        for object in self.world.store.all_objects() {
            self.guard.poll()?;
            for (slot, id) in model.visible_attributes(object.class) {
                if model[id].kind != AttributeKind::Stored {
                    continue;
                }
                let value = self.world.store.get(object, slot);
                // A null must be written if the new object would start with something else.
                if !value.is_null() || behaviour.initial_values[id.index()].is_some() {
                    let owner = self.printer.show(&object.into());
                    let value = self.printer.show(&value);
                    let _ = writeln!(self.text, "!{owner}.{} := {value}", model[id].name);
                }
            }
        }
        Ok(())
    }

    fn machine_states(&mut self, behaviour: &Behaviour) {
        let before = self.text.len();
        for machine in &behaviour.machines {
            for object in self.world.extent(machine.class) {
                if let Some(state) = machine.state_of(self.world, object)
                    && state != machine.start()
                {
                    let state = &machine.states[state].literal.name;
                    let object = self.printer.show(&object.into());
                    let _ = writeln!(self.text, "%state {} {state} {object}", machine.name);
                }
            }
        }
        if self.text.len() > before {
            let note =
                "the states of state machines are written with `%state`, which USE does not read";
            self.notes.push(note.into());
        }
    }

    fn variables(&mut self) {
        let model = self.world.model();
        for (name, Binding { ty, value }) in self.world.store.variables(0) {
            if ty.mentions(&mut |ty| matches!(ty, Type::Link(_) | Type::Meta)) {
                self.notes.push(format!(
                    "the variable `{name}` is not saved, as its value has no literal"
                ));
                continue;
            }
            let value = self.world.store.living(value);
            let literal = self.printer.show(&value);
            let _ = if model.type_of_value(&value) == *ty {
                writeln!(self.text, "!{name} := {literal}")
            } else {
                writeln!(self.text, "!let {name} : {} = {literal}", model.show(ty))
            };
        }
    }

    fn flags(&mut self, flags: &BTreeMap<String, Flags>) {
        let sign = |flag: Option<bool>| if flag == Some(true) { '+' } else { '-' };
        for (name, flags) in flags {
            let (d, n) = (sign(flags.disabled), sign(flags.negated));
            let _ = writeln!(self.text, "constraints -flags {name} {d}d {n}n");
        }
    }
}

fn link_command(world: &World, printer: &Printer, id: LinkId) -> String {
    let association = &world.model()[id.association];
    let link = world.store.describe(id);
    let mut keys = link.keys.iter().map(|key| world.store.living(key));
    let participant = |(&object, end): (&ObjectId, &End)| match end.qualifiers.len() {
        0 => printer.show(&object.into()),
        count => format!(
            "{}{{{}}}",
            printer.show(&object.into()),
            printer.list(keys.by_ref().take(count))
        ),
    };
    let participants = link
        .objects
        .iter()
        .zip(&association.ends)
        .map(participant)
        .collect::<Vec<_>>()
        .join(", ");
    match link.object {
        Some(object) => {
            format!(
                "!new {}({}) between ({participants})\n",
                association.name,
                quote(&world.store.name(object))
            )
        }
        None => format!("!insert ({participants}) into {}\n", association.name),
    }
}
