//! Everything that a module and its imports declare.

mod declare;
mod lexicon;
mod priorities;
mod sorts;
mod traversals;

pub(crate) use lexicon::{Lexeme, Lexicon};
pub(crate) use priorities::{Priorities, Side};
pub(crate) use sorts::{Shape, Sorts, quoted};
pub(crate) use traversals::Traversal;

use crate::term::{Head, ProductionId, Sort, Term};

#[derive(Clone, Default)]
pub(crate) struct Signature {
    pub sorts: Sorts,
    pub productions: Vec<Production>,
    pub traversals: Vec<Traversal>,
    pub priorities: Priorities,
    pub lexicon: Lexicon,
    pub naturals: Option<Naturals>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Literal(String),
    Sort(Sort),
}

#[derive(Clone, Default)]
pub(crate) struct Production {
    pub symbols: Vec<Symbol>,
    /// The sorts among the symbols.
    pub arguments: Vec<Sort>,
    pub result: Sort,
    pub bracket: bool,
    pub avoid: bool,
    /// Set if this is only another way to write that production.
    pub stands_for: Option<ProductionId>,
    /// Set for an operator of `Naturals`.
    pub arithmetic: bool,
    pub origins: Vec<Origin>,
}

/// Where something was declared.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    /// Counts the modules of one signature.
    pub module: usize,
    pub hidden: bool,
}

/// What one module can see.
#[derive(Clone)]
pub(crate) struct Scope {
    pub module: usize,
    /// For each module, whether it is this one or is imported by it, however indirectly.
    pub imported: Vec<bool>,
}

#[derive(Clone, Copy)]
pub(crate) struct Naturals {
    pub sort: Sort,
    /// The productions `false` and `true`.
    pub truth: [ProductionId; 2],
}

impl Scope {
    pub(crate) fn sees(&self, origins: &[Origin]) -> bool {
        origins.iter().any(|origin| {
            origin.module == self.module || self.imported[origin.module] && !origin.hidden
        })
    }
}

impl Production {
    pub(crate) fn new(symbols: Vec<Symbol>, result: Sort) -> Production {
        let sort = |symbol: &Symbol| {
            if let Symbol::Sort(sort) = symbol {
                Some(*sort)
            } else {
                None
            }
        };
        Production {
            arguments: symbols.iter().filter_map(sort).collect(),
            symbols,
            result,
            ..Production::default()
        }
    }

    /// `name(A, B) -> result`
    pub(crate) fn prefix(name: &str, arguments: &[Sort], result: Sort) -> Production {
        let literal = |text: &str| Symbol::Literal(text.into());
        let mut symbols = vec![literal(name)];
        for (index, &argument) in arguments.iter().enumerate() {
            symbols.extend([
                literal(if index == 0 { "(" } else { "," }),
                Symbol::Sort(argument),
            ]);
        }
        symbols.push(literal(")"));
        Production::new(symbols, result)
    }

    /// The name, if this production has the form `name(A, B)`.
    pub(crate) fn prefix_name(&self) -> Option<&str> {
        let Some(Symbol::Literal(name)) = self.symbols.first() else {
            return None;
        };
        (Production::prefix(name, &self.arguments, self.result).symbols == self.symbols)
            .then_some(name)
    }

    /// The sort at one end, unless a literal closes that end.
    pub(crate) fn open(&self, side: Side) -> Option<Sort> {
        match if side == Side::Left {
            self.symbols.first()
        } else {
            self.symbols.last()
        } {
            Some(Symbol::Sort(sort)) => Some(*sort),
            _ => None,
        }
    }

    /// Whether it starts with a literal and ends with an operand, as `not E` does.
    pub(crate) fn is_prefix_operator(&self) -> bool {
        self.open(Side::Left).is_none() && self.open(Side::Right).is_some()
    }

    /// Whether terms can have it at their head.
    pub(crate) fn makes_nodes(&self) -> bool {
        !self.bracket && self.stands_for.is_none()
    }
}

impl Signature {
    pub(crate) fn production(&self, id: ProductionId) -> &Production {
        &self.productions[id as usize]
    }

    pub(crate) fn numbered_productions(&self) -> impl Iterator<Item = (ProductionId, &Production)> {
        (0..).zip(&self.productions)
    }

    /// The narrowest sort of a term. Tuples and traversal calls have none of their own.
    #[inline]
    pub(crate) fn sort_of(&self, term: &Term) -> Option<Sort> {
        match term {
            Term::Number(_) => self.naturals.map(|naturals| naturals.sort),
            Term::Token(token) => Some(token.sort),
            Term::Variable(variable) => Some(variable.sort),
            Term::Node(node) => match node.head {
                Head::Function(id) => Some(self.production(id).result),
                Head::List(list) => {
                    let filled = |child: &Term| {
                        child
                            .as_stretch()
                            .is_none_or(|variable| variable.stretch != Some(0))
                    };
                    Some(if node.children.iter().any(filled) {
                        self.sorts.nonempty(list)
                    } else {
                        list
                    })
                }
                _ => None,
            },
        }
    }

    /// Whether a normal form is of a sort.
    #[inline]
    pub(crate) fn fits(&self, term: &Term, sort: Sort) -> bool {
        self.sort_of(term).map_or_else(
            || self.tuple_fits(term.children(), sort),
            |own| self.sorts.within(own, sort),
        )
    }

    /// Looks only as deep as the sort is written, since a recursive sort allows tuples of any size.
    fn tuple_fits(&self, components: &[Term], sort: Sort) -> bool {
        let fits = |(part, &place): (&Term, &Sort)| match (part.head(), self.sorts.shape(place)) {
            (Some(Head::Tuple), Shape::Named(_)) => self
                .sorts
                .components(place, part.children().len())
                .is_some(),
            _ => self.fits(part, place),
        };
        self.sorts
            .components(sort, components.len())
            .is_some_and(|places| components.iter().zip(places).all(fits))
    }

    /// The place of child `index` of the `count` under a `head` that stands at `place`.
    #[inline]
    pub(crate) fn place_below(
        &self,
        head: Head,
        place: Option<Sort>,
        index: usize,
        count: usize,
    ) -> Option<Sort> {
        match head {
            Head::Function(id) => Some(self.production(id).arguments[index]),
            Head::Traversal(_, root) if index == 0 => Some(root),
            Head::Traversal(id, _) => Some(self.traversals[id as usize].extras[index - 1]),
            Head::List(list) => self.sorts.element(list),
            Head::Tuple => Some(self.sorts.components(place?, count)?[index]),
            Head::Joined(_) => None,
        }
    }

    /// A production as a module writes it.
    pub(crate) fn declaration(&self, production: &Production) -> String {
        let result = self.sorts.name(production.result);
        if let Some(name) = production.prefix_name() {
            let arguments: Vec<_> = production
                .arguments
                .iter()
                .map(|&sort| self.sorts.name(sort))
                .collect();
            let plain = name.starts_with(char::is_alphabetic)
                && name
                    .split('-')
                    .all(|part| !part.is_empty() && part.chars().all(char::is_alphanumeric));
            return format!(
                "{}({}) -> {result}",
                if plain { name.into() } else { quoted(name) },
                arguments.join(", ")
            );
        }
        let symbols = production.symbols.iter().map(|symbol| match symbol {
            Symbol::Literal(literal) => quoted(literal) + " ",
            Symbol::Sort(sort) => self.sorts.name(*sort) + " ",
        });
        format!("{}-> {result}", symbols.collect::<String>())
    }
}
