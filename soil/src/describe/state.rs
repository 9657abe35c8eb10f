//! The state as a script of USE's commands.

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::FxHashSet;
use soil_ocl::model::{AttributeKind, End, Type};
use soil_ocl::store::{Binding, Link, LinkId};
use soil_ocl::{Machine, ObjectId, Outcome, Printer, Value, World, quote};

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
    let (model, store, printer, mut text) = (
        world.model(),
        &world.store,
        world.printer().as_source(),
        String::new(),
    );
    for object in store
        .all_objects()
        .filter(|object| !model[object.class].has_links())
    {
        machine.guard.poll()?;
        let _ = writeln!(
            text,
            "!new {}({})",
            model[object.class].name,
            quote(&store.name(object))
        );
    }
    // A link may end at a link object, which must be made first.
    let mut waiting: Vec<Vec<LinkId>> =
        model.ids().map(|id| store.links_of(id).collect()).collect();
    waiting.iter_mut().for_each(|links| links.reverse());
    let (mut made, mut unkeyed, mut progress) = (FxHashSet::default(), FxHashSet::default(), true);
    while std::mem::take(&mut progress) {
        for links in &mut waiting {
            let exists = |object: &ObjectId, made: &FxHashSet<_>| {
                !model[object.class].has_links() || made.contains(object)
            };
            while let Some(link) = links.pop_if(|link| {
                store
                    .describe(*link)
                    .objects
                    .iter()
                    .all(|object| exists(object, &made))
            }) {
                machine.guard.poll()?;
                let Link { objects, keys, .. } = store.describe(link);
                // Qualifier values that were destroyed are all null now, so two links may have become the same.
                let keys: Vec<_> = keys.iter().map(|key| store.living(key)).collect();
                if keys.contains(&Value::Null)
                    && !unkeyed.insert((link.association, objects, keys))
                    && store.link_object(link).is_none()
                {
                    notes.push(format!(
                        "a link of `{}` whose qualifier value was destroyed repeats another, and is saved once",
                        model[link.association].name
                    ));
                } else {
                    text.push_str(&link_command(world, &printer, link));
                }
                made.extend(store.link_object(link));
                progress = true;
            }
        }
    }
    for object in store.all_objects() {
        machine.guard.poll()?;
        for (slot, id) in model
            .visible_attributes(object.class)
            .filter(|(_, id)| model[*id].kind == AttributeKind::Stored)
        {
            let value = store.get(object, slot);
            if !value.is_null() || behaviour.initial_values[id.index()].is_some() {
                let _ = writeln!(
                    text,
                    "!{}.{} := {}",
                    printer.show(&object.into()),
                    model[id].name,
                    printer.show(&value)
                );
            }
        }
    }
    let before_states = text.len();
    for machine in &behaviour.machines {
        for object in world.extent(machine.class) {
            if let Some(state) = machine
                .state_of(world, object)
                .filter(|&state| state != machine.start())
            {
                let _ = writeln!(
                    text,
                    "%state {} {} {}",
                    machine.name,
                    machine.states[state].literal.name,
                    printer.show(&object.into())
                );
            }
        }
    }
    notes.extend((text.len() > before_states).then(|| {
        "the states of state machines are written with `%state`, which USE does not read".into()
    }));
    for (name, Binding { ty, value }) in store.variables(0) {
        let value = store.living(value);
        if ty.mentions(&mut |ty| matches!(ty, Type::Link(_) | Type::Meta)) {
            notes.push(format!(
                "the variable `{name}` is not saved, as its value has no literal"
            ));
        } else if model.type_of_value(&value) == *ty {
            let _ = writeln!(text, "!{name} := {}", printer.show(&value));
        } else {
            let _ = writeln!(
                text,
                "!let {name} : {} = {}",
                model.show(ty),
                printer.show(&value)
            );
        }
    }
    for (name, Flags { disabled, negated }) in flags {
        let flag = |flag: &Option<bool>| if *flag == Some(true) { '+' } else { '-' };
        let _ = writeln!(
            text,
            "constraints -flags {name} {}d {}n",
            flag(disabled),
            flag(negated)
        );
    }
    Ok(text)
}

fn link_command(world: &World, printer: &Printer, id: LinkId) -> String {
    let (association, link) = (&world.model()[id.association], world.store.describe(id));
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
