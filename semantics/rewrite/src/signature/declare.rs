//! From definitions to a signature.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use soil_source::{Guard, Location};

use super::{Naturals, Origin, Production, Shape, Signature, Symbol};
use crate::Result;
use crate::definition::{Definition, ProductionText, SortText, SymbolText, error_at};
use crate::term::{ProductionId, Sort};

/// A production that is declared twice is one production.
pub(super) type Declared = FxHashMap<(Vec<Symbol>, Sort), ProductionId>;

impl Signature {
    pub(crate) fn declare(modules: &[Arc<Definition>], guard: &Guard) -> Result<Signature> {
        let mut signature = Signature::default();
        // Being produced is enough to declare a sort, as the paper's own grammars assume.
        for module in modules {
            let results = module
                .productions
                .iter()
                .map(|production| &production.result);
            let produced = results.chain(module.lexicals.iter().map(|lexical| &lexical.sort));
            let names = produced.filter_map(|sort| {
                if let SortText::Named(name) = sort {
                    Some(name)
                } else {
                    None
                }
            });
            for name in module.sorts.iter().chain(names) {
                signature.sorts.intern(Shape::Named(name.text().into()));
            }
        }
        let mut declared = Declared::default();
        for (index, module) in modules.iter().enumerate() {
            for text in &module.productions {
                guard.poll()?;
                signature.add(
                    text,
                    Origin {
                        module: index,
                        hidden: text.hidden,
                    },
                    &mut declared,
                )?;
            }
            if module.built_in && module.name.text() == "Naturals" {
                signature.add_arithmetic(index, &declared);
            }
        }
        signature.declare_lexicon(modules, guard)?;
        signature.declare_priorities(modules, &declared, guard)?;
        signature.sorts.close(guard)?;
        signature.merge_overloads(guard)?;
        signature.reach_sorts(guard)?;
        Ok(signature)
    }

    pub(super) fn named_sort(&self, name: &Location) -> Result<Sort> {
        self.sorts.named(name.text()).ok_or_else(|| {
            let error = error_at(name, format!("there is no sort `{}`", name.text())).suggest(
                name.text(),
                self.sorts.all().map(|sort| self.sorts.name(sort)),
            );
            error.hint(match name.text() {
                "NAT" | "BOOL" => "it comes with `imports Naturals`",
                _ => "declare it under `sorts`, or import the module that does",
            })
        })
    }

    pub(super) fn sort(&mut self, text: &SortText) -> Result<Sort> {
        let shape = match text {
            SortText::Named(name) => return self.named_sort(name),
            SortText::List {
                element,
                separator,
                nonempty,
            } => Shape::List {
                element: self.named_sort(element)?,
                separator: separator.clone(),
                nonempty: *nonempty,
            },
            SortText::Tuple(parts) => Shape::Tuple(
                parts
                    .iter()
                    .map(|part| self.sort(part))
                    .collect::<Result<_>>()?,
            ),
        };
        Ok(self.sorts.intern(shape))
    }

    pub(super) fn read_production(&mut self, text: &ProductionText) -> Result<Production> {
        let symbols = text.symbols.iter().map(|symbol| match symbol {
            SymbolText::Literal(literal) => Ok(Symbol::Literal(literal.clone())),
            SymbolText::Sort(sort) => self.sort(sort).map(Symbol::Sort),
        });
        Ok(Production::new(
            symbols.collect::<Result<_>>()?,
            self.sort(&text.result)?,
        ))
    }

    fn add(
        &mut self,
        text: &ProductionText,
        origin: Origin,
        declared: &mut Declared,
    ) -> Result<()> {
        let production = self.read_production(text)?;
        let attributes = text.attributes;
        if attributes.traverses() {
            return self
                .add_traversal(&production, attributes, origin)
                .map_err(|error| error.located(&text.at));
        }
        if attributes.bracket
            && !matches!(production.symbols[..], [Symbol::Literal(_), Symbol::Sort(inner), Symbol::Literal(_)]
                if inner == production.result)
        {
            return Err(error_at(
                &text.at,
                "a bracket is a sort between two literals, and gives that same sort",
            ));
        }
        if let [Symbol::Sort(part)] = production.symbols[..] {
            self.sorts.inject(part, production.result);
            return Ok(());
        }
        let fresh = self.productions.len() as ProductionId;
        let id = *declared
            .entry((production.symbols.clone(), production.result))
            .or_insert(fresh);
        if id == fresh {
            self.productions.push(Production {
                stands_for: attributes.shorthand.then(|| id - 1),
                ..production
            });
        }
        let production = &mut self.productions[id as usize];
        production.origins.push(origin);
        production.bracket |= attributes.bracket;
        production.avoid = attributes.avoid;
        if let Some(grouping) = attributes.grouping {
            self.priorities.group(id, id, grouping);
        }
        Ok(())
    }

    fn add_arithmetic(&mut self, module: usize, declared: &Declared) {
        for production in &mut self.productions {
            production.arithmetic = production.arguments.len() == 2
                && production
                    .origins
                    .iter()
                    .any(|origin| origin.module == module);
        }
        if let (Some(sort), Some(boolean)) = (self.sorts.named("NAT"), self.sorts.named("BOOL")) {
            let truth = ["false", "true"]
                .map(|word| declared[&(vec![Symbol::Literal(word.into())], boolean)]);
            self.naturals = Some(Naturals { sort, truth });
        }
    }

    /// With `NAT -> TREE`, `f(NAT) -> A` says nothing that `f(TREE) -> A` does not, so they are one
    /// function.
    fn merge_overloads(&mut self, guard: &Guard) -> Result<()> {
        for index in 0..self.productions.len() {
            guard.poll()?;
            let narrow = &self.productions[index];
            let covers = |wide: &Production, narrow: &Production| {
                wide.makes_nodes()
                    && wide.result == narrow.result
                    && wide.symbols.len() == narrow.symbols.len()
                    && narrow
                        .symbols
                        .iter()
                        .zip(&wide.symbols)
                        .all(|pair| match pair {
                            (Symbol::Sort(a), Symbol::Sort(b)) => self.sorts.within(*a, *b),
                            (a, b) => a == b,
                        })
            };
            let widest = self
                .numbered_productions()
                .filter(|(_, wide)| covers(wide, narrow))
                .reduce(|best, next| if covers(best.1, next.1) { best } else { next });
            if let Some((id, _)) =
                widest.filter(|&(id, _)| id as usize != index && !narrow.arithmetic)
            {
                self.productions[index].stands_for = Some(id);
            }
        }
        Ok(())
    }
}
