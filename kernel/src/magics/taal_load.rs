//! `%taal load`: the classes and the heap of a TAAL run, written out in SOIL and run.

use std::collections::BTreeMap;
use std::fmt::Write;

use soil_lang::{Cell, Item};
use soil_ocl::model::Type;
use soil_ocl::quote;
use soil_source::{Diagnostic, Limits, Source};
use soil_taal::{ClassOutline, Run, Value};

use crate::cell::{Context, Done};
use crate::output::Output;
use crate::views::counted;

/// Whether a name of TAAL is also a name in a model. Its keywords are others, so the parser is asked.
fn is_usable(name: &str, is_class: bool) -> bool {
    let (class, attribute) = if is_class { (name, "a") } else { ("C", name) };
    let text = format!(
        "class {class} attributes b : {class} {attribute} : {class} end\nx := new {class}('x'); x.{attribute} := {class}.allInstances"
    );
    let source = Source::new("", text);
    let cell = Cell::parse(&source, source.span(), &Limits::default());
    let is_built_in = is_class && Type::built_in(name).is_some();
    !is_built_in
        && cell.errors.is_empty()
        && matches!(
            &cell.items[..],
            [Item::Declarations(_), Item::Statements(_)]
        )
}

pub(super) fn load(context: &mut Context, run: &Run) -> Done {
    let (classes, guard) = (run.program().classes(), context.session.guard());
    let attributes = classes
        .iter()
        .flat_map(|class| &class.attributes)
        .map(|(name, _)| (name.as_str(), false));
    let names = classes
        .iter()
        .map(|class| (class.name.as_str(), true))
        .chain(attributes);
    let renamed: BTreeMap<&str, String> = names
        .filter(|&(name, is_class)| !is_usable(name, is_class))
        .map(|(name, _)| (name, format!("{name}_")))
        .collect();
    for (old, new) in &renamed {
        context.output(Output::Warning(Diagnostic::warning(format!(
            "`{old}` is a word of OCL or SOIL, so it is loaded as `{new}`"
        ))));
    }
    let spell = |name: &str| {
        renamed
            .get(name)
            .cloned()
            .unwrap_or_else(|| name.to_owned())
    };
    let mut text = String::new();
    for ClassOutline {
        name,
        parent,
        attributes,
    } in &classes
    {
        let parent = parent
            .as_ref()
            .map(|parent| format!(" < {}", spell(parent)))
            .unwrap_or_default();
        let _ = writeln!(
            text,
            "class {}{parent}{}",
            spell(name),
            if attributes.is_empty() {
                ""
            } else {
                " attributes"
            }
        );
        text.extend(
            attributes
                .iter()
                .map(|(name, ty)| format!("  {} : {}\n", spell(name), spell(ty))),
        );
        text.push_str("end\n");
    }
    let mut assignments = String::new();
    for object in run.objects() {
        guard.poll()?;
        let _ = writeln!(
            text,
            "{0} := new {1}('{0}');",
            object.name,
            spell(&object.class)
        );
        for slot in object
            .attributes
            .iter()
            .filter(|slot| slot.value != Value::Null)
        {
            let value = if let Value::String(text) = &slot.value {
                quote(text)
            } else {
                run.show(&slot.value)
            };
            let _ = writeln!(
                assignments,
                "{}.{} := {value};",
                object.name,
                spell(&slot.name)
            );
        }
    }
    context.session.reset(true);
    let source = Source::new(
        format!("the heap of {}", run.program().name()),
        text + &assignments,
    );
    context.run_text(&source.at(source.span()))?;
    context.say(format!(
        "loaded {} and {}",
        counted(classes.len(), "class"),
        counted(run.object_count(), "object")
    ));
    Ok(())
}
