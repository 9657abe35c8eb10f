//! Context-free productions, their attributes and their priorities.

use super::scanner::Scanner;
use super::{Attributes, Chain, Grouping, ProductionText, SortText, SymbolText, error_at};
use crate::Result;

const DEEPEST_TUPLE: usize = 32;

const ATTRIBUTES: [&str; 12] = [
    "left",
    "right",
    "assoc",
    "non-assoc",
    "bracket",
    "avoid",
    "traversal",
    "trafo",
    "accu",
    "top-down",
    "bottom-up",
    "generate-syntax",
];

fn grouping(word: &str) -> Option<Grouping> {
    match word {
        "left" | "assoc" => Some(Grouping::Left),
        "right" => Some(Grouping::Right),
        "non-assoc" => Some(Grouping::Neither),
        _ => None,
    }
}

impl Scanner<'_> {
    pub(super) fn production(&mut self, hidden: bool) -> Result<ProductionText> {
        let start = self.offset;
        let mut symbols = Vec::new();
        while !self.eat("->") {
            let is_name = self.at_call()
                || self.word().starts_with(char::is_lowercase) && !self.at_section_end();
            if self.at("\"") || is_name {
                let literal = if is_name {
                    self.name("a name")?.text().to_owned()
                } else {
                    self.quoted()?
                };
                symbols.push(SymbolText::Literal(literal));
                if self.eat("(") {
                    self.arguments(&mut symbols)?;
                }
            } else if self.at("{") || self.word().starts_with(char::is_uppercase) {
                symbols.push(SymbolText::Sort(self.sort()?));
            } else {
                return Err(self
                    .expected("a sort, a literal or `->`")
                    .hint("a production looks like `pair(A, B) -> C` or `A \"+\" B -> C`"));
            }
        }
        let result = self.sort()?;
        let attributes = self.attributes()?;
        Ok(ProductionText {
            symbols,
            result,
            attributes,
            hidden,
            at: self.since(start),
        })
    }

    fn arguments(&mut self, symbols: &mut Vec<SymbolText>) -> Result<()> {
        symbols.push(SymbolText::Literal("(".into()));
        while !self.at(")") {
            symbols.push(SymbolText::Sort(self.sort()?));
            if self.eat(",") {
                symbols.push(SymbolText::Literal(",".into()));
            } else if !self.at(")") {
                return Err(self.expected("`,` or `)`"));
            }
        }
        symbols.push(SymbolText::Literal(")".into()));
        self.expect(")")
    }

    pub(super) fn sort(&mut self) -> Result<SortText> {
        self.nested_sort(0)
    }

    fn nested_sort(&mut self, depth: usize) -> Result<SortText> {
        let part = |scanner: &mut Self| {
            if !scanner.at("(") {
                return scanner.name_or_list();
            }
            if depth == DEEPEST_TUPLE {
                return Err(scanner.error(format!("tuple sorts nest at most {DEEPEST_TUPLE} deep")));
            }
            scanner.take(1);
            let inner = scanner.nested_sort(depth + 1)?;
            scanner.expect(")").map(|()| inner)
        };
        let first = part(self)?;
        if !self.at("#") {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.eat("#") {
            parts.push(part(self)?);
        }
        Ok(SortText::Tuple(parts))
    }

    fn name_or_list(&mut self) -> Result<SortText> {
        let braced = self.eat("{");
        let element = self.sort_name()?;
        let mut separator = None;
        if braced {
            if !self.at("\"") {
                return Err(self.expected("a separator in double quotes"));
            }
            separator = Some(self.quoted()?);
            self.expect("}")?;
        }
        let nonempty = self.eat("+");
        if nonempty || self.eat("*") {
            Ok(SortText::List {
                element,
                separator,
                nonempty,
            })
        } else if braced {
            Err(self.expected("`*` or `+`"))
        } else {
            Ok(SortText::Named(element))
        }
    }

    fn attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        let mut inside = self.clone();
        // A brace before a sort opens a list in the next production.
        if !inside.eat("{") || inside.word().starts_with(char::is_uppercase) {
            return Ok(attributes);
        }
        let start = std::mem::replace(self, inside).offset;
        let mut words = Vec::new();
        let mut in_traversal = false;
        while in_traversal || !self.eat("}") {
            let word = self.name(if in_traversal {
                "an attribute or `)`"
            } else {
                "an attribute or `}`"
            })?;
            if !(ATTRIBUTES.contains(&word.text()) || self.built_in) {
                return Err(
                    error_at(&word, format!("there is no attribute `{}`", word.text()))
                        .suggest(word.text(), ATTRIBUTES)
                        .hint(format!("the attributes are {}", ATTRIBUTES.join(", "))),
                );
            }
            in_traversal = if in_traversal {
                !self.eat(")")
            } else {
                word.text() == "traversal" && self.eat("(")
            };
            words.push(word);
            self.eat(",");
        }
        let has = |wanted: &str| words.iter().any(|word| word.text() == wanted);
        attributes = Attributes {
            grouping: words.iter().find_map(|word| grouping(word.text())),
            bracket: has("bracket"),
            avoid: has("avoid"),
            shorthand: has("shorthand"),
            transforms: has("trafo"),
            accumulates: has("accu"),
            top_down: has("top-down"),
        };
        if has("top-down") && has("bottom-up") {
            return Err(error_at(
                &self.since(start),
                "a traversal is either top-down or bottom-up",
            ));
        }
        if !attributes.traverses() && (has("traversal") || has("top-down") || has("bottom-up")) {
            return Err(error_at(
                &self.since(start),
                "a traversal must be `trafo`, `accu` or both",
            ));
        }
        Ok(attributes)
    }

    pub(super) fn chain(&mut self) -> Result<Chain> {
        let start = self.offset;
        let mut groups = vec![self.group()?];
        while self.eat(">") {
            groups.push(self.group()?);
        }
        Ok(Chain {
            groups,
            at: self.since(start),
        })
    }

    fn group(&mut self) -> Result<(Option<Grouping>, Vec<ProductionText>)> {
        if self.clone().name_or_list().is_ok() || !self.eat("{") {
            return Ok((None, vec![self.production(false)?]));
        }
        let grouping = grouping(self.word()).filter(|_| !self.at_call());
        if grouping.is_some() {
            self.take(self.word().len());
            self.expect(":")?;
        }
        let mut members = Vec::new();
        while !self.eat("}") {
            members.push(self.production(false)?);
            self.eat(",");
        }
        Ok((grouping, members))
    }
}
