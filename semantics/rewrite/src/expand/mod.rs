//! The meaning of traversal functions as ordinary equations (appendix 1).

mod equations;
mod names;

use soil_source::{Guard, Location};

use crate::{Module, Result};

fn section(text: &mut String, heading: &str, lines: impl IntoIterator<Item = String>) {
    for (index, line) in lines.into_iter().enumerate() {
        if index == 0 {
            *text += &format!("  {heading}\n");
        }
        *text += &format!("    {line}\n");
    }
}

fn copied<'a>(places: impl Iterator<Item = &'a Location>) -> impl Iterator<Item = String> {
    places.map(|place| place.text().to_owned())
}

impl Module {
    /// The text of a module with the same meaning and no traversal functions. Imports that have
    /// some are copied in.
    pub fn expand(&self, guard: &Guard) -> Result<String> {
        let traverses = |module: usize| {
            self.definitions[module]
                .productions
                .iter()
                .any(|it| it.attributes.traverses())
        };
        let count = self.definitions.len();
        let inlined: Vec<bool> = (self.scopes.iter())
            .map(|scope| {
                scope.imported[count - 1]
                    || (0..count).any(|module| scope.imported[module] && traverses(module))
            })
            .collect();
        let expansion = equations::expand(self, &inlined, guard)?;
        let modules = |wanted: bool| {
            self.definitions
                .iter()
                .zip(&inlined)
                .filter(move |(_, is)| **is == wanted)
        };
        let copies = || modules(true).map(|(definition, _)| definition);

        let mut text = format!("module {}-expanded\n", self.name());
        let imported = |name: &&str| {
            copies()
                .flat_map(|copy| &copy.imports)
                .any(|import| import.text() == *name)
        };
        let imports: Vec<_> = modules(false)
            .map(|(module, _)| module.name.text())
            .filter(imported)
            .collect();
        if !imports.is_empty() {
            text += &format!("imports {}\n", imports.join(" "));
        }
        text += "exports\n";
        let sorts: Vec<_> = copied(copies().flat_map(|copy| &copy.sorts)).collect();
        if !sorts.is_empty() {
            text += &format!("  sorts {}\n", sorts.join(" "));
        }
        let lexicals = copies().flat_map(|copy| &copy.lexicals).map(|it| &it.at);
        section(&mut text, "lexical syntax", copied(lexicals));
        let productions = copies().flat_map(|copy| &copy.productions);
        let ordinary = productions.filter(|it| !it.attributes.traverses());
        let functions = copied(ordinary.map(|it| &it.at)).chain(expansion.functions);
        section(&mut text, "context-free syntax", functions);
        for chain in copies().flat_map(|copy| &copy.priorities) {
            let line = chain.at.text().to_owned();
            section(&mut text, "context-free priorities", [line]);
        }
        section(&mut text, "variables", expansion.variables);
        if !expansion.equations.is_empty() {
            text += "equations\n";
            for equation in &expansion.equations {
                text += &format!("  {equation}\n");
            }
        }
        Ok(text)
    }
}
