//! `%taal load`: the classes and the heap of a TAAL run, written out in SOIL and run.

use std::collections::BTreeMap;

use soil_lang::{Cell, Host, Item};
use soil_ocl::model::Type;
use soil_ocl::quote;
use soil_source::{Diagnostic, Guard, Limits, Source};
use soil_taal::{ClassOutline, Run, Value};

use crate::cell::{Context, Done};

use crate::views::counted;

/// Whether a name of TAAL is also a name in a model. Its keywords are others, so the parser is
/// asked.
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
    let classes = run.program().classes();
    let spelling = Spelling::of(&classes);
    for (old, new) in &spelling.0 {
        let message = format!("`{old}` is a word of OCL or SOIL, so it is loaded as `{new}`");
        context.console.warn(Diagnostic::warning(message));
    }
    let text =
        declarations(&classes, &spelling) + &statements(run, &spelling, &context.console.guard())?;
    context.session.reset(true);
    let source = Source::new(format!("the heap of {}", run.program().name()), text);
    context.run_text(&source.at(source.span()))?;
    context.console.say(format!(
        "loaded {} and {}",
        counted(classes.len(), "class"),
        counted(run.object_count(), "object")
    ));
    Ok(())
}

/// The names that a model cannot have, each with the one that it gets.
struct Spelling<'a>(BTreeMap<&'a str, String>);

impl<'a> Spelling<'a> {
    fn of(classes: &'a [ClassOutline]) -> Spelling<'a> {
        let mut renamed = BTreeMap::new();
        for class in classes {
            let attributes = class.attributes.iter().map(|(name, _)| (name, false));
            for (name, is_class) in attributes.chain([(&class.name, true)]) {
                if !is_usable(name, is_class) {
                    renamed.insert(name.as_str(), format!("{name}_"));
                }
            }
        }
        Spelling(renamed)
    }

    fn spell<'b>(&'b self, name: &'b str) -> &'b str {
        self.0.get(name).map_or(name, String::as_str)
    }
}

fn declarations(classes: &[ClassOutline], spelling: &Spelling) -> String {
    let mut text = String::new();
    for class in classes {
        text += &format!("class {}", spelling.spell(&class.name));
        if let Some(parent) = &class.parent {
            text += &format!(" < {}", spelling.spell(parent));
        }
        if !class.attributes.is_empty() {
            text += " attributes";
        }
        for (name, ty) in &class.attributes {
            text += &format!("\n  {} : {}", spelling.spell(name), spelling.spell(ty));
        }
        text += "\nend\n";
    }
    text
}

/// All objects are made before any attribute is set, since they may refer to each other.
fn statements(run: &Run, spelling: &Spelling, guard: &Guard) -> Result<String, Diagnostic> {
    let mut creations = String::new();
    let mut assignments = String::new();
    for object in run.objects() {
        guard.poll()?;
        let name = &object.name;
        creations += &format!(
            "{name} := new {}('{name}');\n",
            spelling.spell(&object.class)
        );
        for slot in &object.attributes {
            let value = match &slot.value {
                Value::Null => continue,
                Value::String(text) => quote(text),
                other => run.show(other),
            };
            assignments += &format!("{name}.{} := {value};\n", spelling.spell(&slot.name));
        }
    }
    Ok(creations + &assignments)
}
