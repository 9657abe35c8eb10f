//! The modules that have been defined.
//!
//! Definitions are kept as written, and a module is compiled against its imports as they are when
//! it is asked for.
//! So redefining one affects all that import it.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use soil_source::{Diagnostic, Guard, Location, Source, deeper};

use crate::definition::{Definition, error_at, parse_definitions};
use crate::{Module, Result};

static BUILT_IN: LazyLock<Vec<Arc<Definition>>> = LazyLock::new(|| {
    let texts = [
        ("Naturals", include_str!("builtin/naturals.asf")),
        ("OCL", include_str!("builtin/ocl.asf")),
    ];
    let parse = |(name, text)| {
        let source = Source::new(name, text);
        parse_definitions(&source.at(source.span()), true, &Guard::default())
            .expect("built-in modules are tested")
    };
    texts.into_iter().flat_map(parse).map(Arc::new).collect()
});

/// Cheap to clone.
#[derive(Clone, Default)]
pub struct Modules {
    definitions: Arc<BTreeMap<String, Arc<Definition>>>,
    last: Option<Arc<Module>>,
}

impl Modules {
    /// Defines the modules in `text`, in place of any with the same names. After an error nothing
    /// has changed.
    pub fn define(&mut self, text: &Location, guard: &Guard) -> Result<Vec<Arc<Module>>> {
        let definitions: Vec<_> = parse_definitions(text, false, guard)?
            .into_iter()
            .map(Arc::new)
            .collect();
        let mut next = self.clone();
        for (index, definition) in definitions.iter().enumerate() {
            let name = definition.name.text();
            if definitions[..index]
                .iter()
                .any(|earlier| earlier.name.text() == name)
            {
                return Err(error_at(
                    &definition.name,
                    format!("the module `{name}` is defined twice here"),
                ));
            }
            Arc::make_mut(&mut next.definitions).insert(name.into(), definition.clone());
        }
        let modules = definitions
            .iter()
            .map(|definition| next.compile(definition, guard))
            .collect::<Result<Vec<_>>>()?;
        next.last = modules.last().cloned();
        *self = next;
        Ok(modules)
    }

    /// The module that was defined last.
    pub fn last(&self) -> Result<Arc<Module>> {
        self.last.clone().ok_or_else(|| {
            Diagnostic::error("no module has been defined yet")
                .hint("define one in a cell that starts with `%%asf`")
        })
    }

    /// A module by name, compiled against its imports as they are now.
    pub fn named(&self, name: &Location, guard: &Guard) -> Result<Arc<Module>> {
        self.compile(self.definition(name)?, guard)
    }

    /// The user's modules, then the built-in ones.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let built_in = BUILT_IN.iter().map(|definition| definition.name.text());
        self.definitions
            .keys()
            .map(String::as_str)
            .chain(built_in.filter(|name| !self.definitions.contains_key(*name)))
    }

    fn definition(&self, name: &Location) -> Result<&Arc<Definition>> {
        let built_in = || {
            BUILT_IN
                .iter()
                .find(|definition| definition.name.text() == name.text())
        };
        self.definitions
            .get(name.text())
            .or_else(built_in)
            .ok_or_else(|| {
                error_at(name, format!("there is no module `{}`", name.text()))
                    .suggest(name.text(), self.names())
            })
    }

    fn compile(&self, definition: &Arc<Definition>, guard: &Guard) -> Result<Arc<Module>> {
        let mut order = Vec::new();
        self.gather(definition, &mut Vec::new(), &mut order)?;
        Module::compile(order, guard).map(Arc::new)
    }

    /// Lists `definition` after all that it imports.
    fn gather<'a>(
        &'a self,
        definition: &'a Arc<Definition>,
        seen: &mut Vec<&'a str>,
        order: &mut Vec<Arc<Definition>>,
    ) -> Result<()> {
        if !seen.contains(&definition.name.text()) {
            seen.push(definition.name.text());
            for import in &definition.imports {
                deeper(|| self.gather(self.definition(import)?, seen, order))?;
            }
            order.push(definition.clone());
        }
        Ok(())
    }
}
