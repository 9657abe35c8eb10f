//! The rules that the parser follows: the module's productions, and those for lists, tuples and
//! equations.

use std::collections::BTreeSet;

use crate::signature::{Production, Scope, Shape, Signature, Symbol};
use crate::term::{Connective, Head, ProductionId, Sort};

/// What counts against a reading, from the least to the most.
pub(super) mod cost {
    /// Below this lies the offset of an equation's `=`, so that the first one wins in a language
    /// with its own `=`.
    pub(in crate::parse) const UNIT: u64 = 1 << 24;
    /// A traversal at a sort for which it was not declared, or a production of nothing.
    pub(in crate::parse) const IMPLIED: u64 = UNIT;
    pub(in crate::parse) const AVOIDED: u64 = UNIT << 4;
    /// Keeps a term from being read as a list of one.
    pub(in crate::parse) const LIST: u64 = UNIT << 12;
    /// An equation read at a wider sort than that of its left side.
    pub(in crate::parse) const WIDENED: u64 = UNIT << 12;
    /// A keyword read as a name, or a variable read as a shorter one.
    pub(in crate::parse) const MISREAD: u64 = UNIT << 16;
}

/// A sort, or one of the parser's own categories, which are numbered after the sorts.
pub(super) type Category = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Term,
    TermOf(Sort),
    Equation,
}

#[derive(Clone, PartialEq)]
pub(super) enum Part {
    Category(Category),
    Literal(String),
    /// Indices into the lexicon.
    Token(usize),
    Variable(usize),
    /// The line between conditions and their equation.
    Bar,
}

/// What a rule makes of its children.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Pass,
    Build(Head),
    /// Turns the nested pairs in which elements were gathered into one list.
    Flatten(Sort),
    ConditionsFirst,
}

pub(super) struct Rule {
    pub result: Category,
    pub parts: Vec<Part>,
    pub action: Action,
    pub cost: u64,
    pub production: Option<ProductionId>,
}

pub(crate) struct Grammar {
    pub(super) goal: Goal,
    pub(super) rules: Vec<Rule>,
    /// For each category, the rules that can supply it. Injections are followed here, and so need
    /// no rules.
    pub(super) suppliers: Vec<Vec<u32>>,
    pub(super) start: Category,
    pub(super) literals: BTreeSet<String>,
    pub(super) variables: Vec<usize>,
    pub(super) layout: Vec<usize>,
    categories: Category,
}

fn literal(text: &str) -> Part {
    Part::Literal(text.into())
}

fn parts(production: &Production) -> Vec<Part> {
    let part = |symbol: &Symbol| match symbol {
        Symbol::Literal(text) => literal(text),
        Symbol::Sort(sort) => Part::Category(*sort),
    };
    production.symbols.iter().map(part).collect()
}

impl Grammar {
    pub(crate) fn new(signature: &Signature, scope: &Scope, goal: Goal) -> Grammar {
        let visible = |lexemes: &[crate::signature::Lexeme]| -> Vec<usize> {
            (0..lexemes.len())
                .filter(|&index| scope.sees(&lexemes[index].origins))
                .collect()
        };
        let lexicon = &signature.lexicon;
        let start = signature.sorts.len() as Category;
        let mut grammar = Grammar {
            goal,
            rules: Vec::new(),
            suppliers: Vec::new(),
            start,
            literals: BTreeSet::new(),
            variables: if goal == Goal::Equation {
                visible(&lexicon.variables)
            } else {
                Vec::new()
            },
            layout: visible(&lexicon.layout),
            categories: start + 1,
        };
        grammar.add_functions(signature, scope);
        for index in visible(&lexicon.tokens) {
            grammar.add(
                lexicon.tokens[index].sort,
                vec![Part::Token(index)],
                Action::Pass,
                0,
            );
        }
        for sort in signature.sorts.all() {
            grammar.add_sort(signature, sort);
        }
        match goal {
            Goal::Equation => grammar.add_equations(signature),
            Goal::TermOf(sort) => grammar.add(start, vec![Part::Category(sort)], Action::Pass, 0),
            Goal::Term => {
                for sort in signature.sorts.all() {
                    grammar.add(start, vec![Part::Category(sort)], Action::Pass, 0)
                }
            }
        }
        let suppliers = |wanted| {
            let supplies =
                |(_, rule): &(u32, &Rule)| grammar.supplies(signature, rule.result, wanted);
            (0..)
                .zip(&grammar.rules)
                .filter(supplies)
                .map(|(index, _)| index)
                .collect()
        };
        grammar.suppliers = (0..grammar.categories).map(suppliers).collect();
        grammar
    }

    pub(super) fn supplies(
        &self,
        signature: &Signature,
        found: Category,
        wanted: Category,
    ) -> bool {
        found == wanted
            || found < self.start && wanted < self.start && signature.sorts.within(found, wanted)
    }

    fn category(&mut self) -> Category {
        self.categories += 1;
        self.categories - 1
    }

    fn add(&mut self, result: Category, parts: Vec<Part>, action: Action, cost: u64) {
        self.push(Rule {
            result,
            parts,
            action,
            cost,
            production: None,
        });
    }

    fn push(&mut self, rule: Rule) {
        for part in &rule.parts {
            if let Part::Literal(text) = part {
                self.literals.insert(text.clone());
            }
        }
        self.rules.push(rule);
    }

    fn add_functions(&mut self, signature: &Signature, scope: &Scope) {
        for (id, production) in signature
            .numbered_productions()
            .filter(|(_, known)| scope.sees(&known.origins))
        {
            let head = Head::Function(production.stands_for.unwrap_or(id));
            self.push(Rule {
                result: production.result,
                parts: parts(production),
                action: if production.bracket {
                    Action::Pass
                } else {
                    Action::Build(head)
                },
                cost: u64::from(production.avoid) * cost::AVOIDED
                    + u64::from(production.symbols.is_empty()) * cost::IMPLIED,
                production: Some(id),
            });
        }
        for (id, function) in (0..)
            .zip(&signature.traversals)
            .filter(|(_, known)| scope.sees(&known.origins))
        {
            // All instances build the same term, so they cannot be ambiguous. Its place is settled
            // after parsing.
            let action = Action::Build(Head::Traversal(id, function.declared[0]));
            for (&place, &result) in &function.reach {
                let cost = if function.declared.contains(&place) {
                    0
                } else {
                    cost::IMPLIED
                };
                self.add(
                    result,
                    parts(&function.instance(&function.name, place)),
                    action,
                    cost,
                );
            }
        }
    }

    fn add_sort(&mut self, signature: &Signature, sort: Sort) {
        let sorts = &signature.sorts;
        let holder = match sorts.shape(sort) {
            Shape::Named(_) => sort,
            Shape::Tuple(components) => {
                let mut parts: Vec<_> = components
                    .iter()
                    .flat_map(|&of| [literal(","), Part::Category(of)])
                    .collect();
                parts[0] = literal("<");
                parts.push(literal(">"));
                self.add(sort, parts, Action::Build(Head::Tuple), 0);
                sort
            }
            Shape::List { nonempty: true, .. } => return,
            Shape::List {
                element, separator, ..
            } => {
                let item = self.category();
                let run = self.category();
                let gather = Action::Build(Head::List(sort));
                let more = [
                    Some(Part::Category(run)),
                    separator.as_deref().map(literal),
                    Some(Part::Category(item)),
                ];
                self.add(item, vec![Part::Category(*element)], Action::Pass, 0);
                self.add(run, vec![Part::Category(item)], gather, 0);
                self.add(run, more.into_iter().flatten().collect(), gather, 0);
                self.add(
                    sorts.nonempty(sort),
                    vec![Part::Category(run)],
                    Action::Flatten(sort),
                    cost::LIST,
                );
                self.add(sort, Vec::new(), gather, cost::LIST);
                item
            }
        };
        for index in self.variables.clone() {
            let declared = signature.lexicon.variables[index].sort;
            if sorts.list(declared).unwrap_or(declared) == sort {
                self.add(holder, vec![Part::Variable(index)], Action::Pass, 0);
            }
        }
    }

    fn add_equations(&mut self, signature: &Signature) {
        let [equation, condition, conditions] = [(); 3].map(|()| self.category());
        let mut join = |result, left, connective: Connective, right, cost| {
            let parts = vec![
                Part::Category(left),
                literal(connective.text()),
                Part::Category(right),
            ];
            self.add(result, parts, Action::Build(Head::Joined(connective)), cost);
        };
        for sort in signature.sorts.all() {
            join(equation, sort, Connective::Is, sort, 0);
            join(condition, sort, Connective::Is, sort, cost::AVOIDED);
            for connective in [Connective::Equal, Connective::Unequal, Connective::Match] {
                join(condition, sort, connective, sort, 0);
            }
        }
        join(conditions, conditions, Connective::And, condition, 0);
        join(
            signature.sorts.len() as Category,
            equation,
            Connective::When,
            conditions,
            0,
        );
        self.add(conditions, vec![Part::Category(condition)], Action::Pass, 0);
        self.add(self.start, vec![Part::Category(equation)], Action::Pass, 0);
        let above = vec![
            Part::Category(conditions),
            Part::Bar,
            Part::Category(equation),
        ];
        self.add(self.start, above, Action::ConditionsFirst, 0);
    }
}
