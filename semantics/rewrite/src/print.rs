//! Terms as text in the module's notation, with the brackets that reading them back needs.

use soil_source::deeper;

use crate::signature::{Side, Signature, Symbol};
use crate::term::{Connective, Head, ProductionId, Sort, Term};

const NO_SPACE_BEFORE: [&str; 12] = [
    ")", "]", "}", ",", ";", ".", "?.", "..", "->", "::", "@", "#",
];
const NO_SPACE_AFTER: [&str; 10] = ["(", "[", "{", ".", "?.", "..", "->", "::", "@", "#"];

pub(crate) struct Printer<'s> {
    signature: &'s Signature,
    text: String,
    /// In bytes. An empty list takes room too, or sharing could make endless work of no text.
    room: usize,
    cut: bool,
    glued: bool,
    explicit: bool,
}

impl<'s> Printer<'s> {
    /// Text beyond `room` bytes is left out, and `…` says so.
    pub(crate) fn new(signature: &'s Signature, room: usize) -> Printer<'s> {
        Printer {
            signature,
            text: String::new(),
            room,
            cut: false,
            glued: true,
            explicit: false,
        }
    }

    /// Puts every operand that has structure in parentheses.
    pub(crate) fn explicit(self) -> Printer<'s> {
        Printer {
            explicit: true,
            ..self
        }
    }

    pub(crate) fn print(mut self, term: &Term) -> String {
        self.term(term, None);
        if self.cut {
            self.text + " …"
        } else {
            self.text
        }
    }

    fn word(&mut self, word: &str) {
        let is_operator = |c: char| "+-*/=!&|%~^.:".contains(c);
        let would_merge = self.text.ends_with(is_operator) && word.starts_with(is_operator);
        let spaced = !std::mem::take(&mut self.glued) || would_merge;
        if self.spend(word.len() + usize::from(spaced)) {
            if spaced {
                self.text.push(' ');
            }
            self.text.push_str(word);
        }
    }

    fn spend(&mut self, bytes: usize) -> bool {
        self.cut |= bytes > self.room;
        self.room = self.room.saturating_sub(bytes);
        !self.cut
    }

    fn mark(&mut self, mark: &str, glued_before: bool, glued_after: bool) {
        self.glued |= glued_before;
        self.word(mark);
        self.glued = glued_after;
    }

    /// `followed_by` is the operator that comes right after the term.
    fn term(&mut self, term: &Term, followed_by: Option<ProductionId>) {
        let node = match term {
            _ if self.cut => return,
            Term::Number(number) => return self.word(&number.to_string()),
            Term::Token(token) => return self.word(&token.text),
            Term::Variable(variable) => return self.word(&variable.name),
            Term::Node(node) => node,
        };
        let signature = self.signature;
        let children = &node.children[..];
        if children.is_empty()
            && !matches!(node.head, Head::Function(id) if !signature.production(id).symbols.is_empty())
        {
            self.spend(1);
        }
        deeper(|| match node.head {
            Head::Function(id) => self.application(id, children, followed_by),
            Head::List(list) => {
                self.separated(children, signature.sorts.separator(list), self.explicit)
            }
            Head::Joined(connective) => self.separated(
                children,
                Some(connective.text()),
                self.explicit && connective == Connective::Is,
            ),
            Head::Tuple => {
                self.mark("<", false, true);
                self.separated(children, Some(","), false);
                self.mark(">", true, false);
            }
            Head::Traversal(id, _) => {
                self.word(&signature.traversals[id as usize].name);
                self.mark("(", true, true);
                self.separated(children, Some(","), false);
                self.mark(")", true, false);
            }
        });
    }

    fn separated(&mut self, terms: &[Term], separator: Option<&str>, explicit: bool) {
        for (index, term) in terms.iter().enumerate() {
            if self.cut {
                return;
            }
            if let Some(separator) = separator.filter(|_| index > 0) {
                self.mark(
                    separator,
                    NO_SPACE_BEFORE.contains(&separator),
                    NO_SPACE_AFTER.contains(&separator),
                );
            }
            if explicit && self.is_open(term) {
                self.bracketed(term, None)
            } else {
                self.term(term, None)
            }
        }
    }

    fn application(
        &mut self,
        id: ProductionId,
        children: &[Term],
        followed_by: Option<ProductionId>,
    ) {
        let symbols = &self.signature.production(id).symbols;
        let mut children = children.iter();
        for (index, symbol) in symbols.iter().enumerate() {
            let last = index + 1 == symbols.len();
            let place = match symbol {
                Symbol::Sort(place) => *place,
                Symbol::Literal(literal) => {
                    let literal = literal.as_str();
                    let is_word = |symbol: &Symbol| matches!(symbol, Symbol::Literal(text) if text.ends_with(char::is_alphanumeric));
                    let is_call = matches!(literal, "(" | "[" | "{")
                        && (index == 1 && is_word(&symbols[0])
                            || index > 0 && matches!(symbols[index - 1], Symbol::Sort(_)));
                    let is_sign = index == 0 && symbols.len() == 2 && !is_word(symbol);
                    let glued_before = is_call || index > 0 && NO_SPACE_BEFORE.contains(&literal);
                    self.mark(
                        literal,
                        glued_before,
                        !last && (is_sign || NO_SPACE_AFTER.contains(&literal)),
                    );
                    continue;
                }
            };
            let Some(child) = children.next() else { return };
            let (side, follower) = match index {
                0 => (Side::Left, Some(id)),
                _ if last => (Side::Right, followed_by),
                _ => {
                    self.term(child, None);
                    continue;
                }
            };
            if self.needs_brackets(id, side, child, follower) {
                self.bracketed(child, Some(place));
            } else {
                self.term(child, follower);
            }
        }
    }

    fn is_open(&self, term: &Term) -> bool {
        let open = |id| {
            [Side::Left, Side::Right]
                .iter()
                .any(|&side| self.signature.production(id).open(side).is_some())
        };
        matches!(term.head(), Some(Head::Function(id)) if open(id))
    }

    fn needs_brackets(
        &self,
        parent: ProductionId,
        side: Side,
        operand: &Term,
        follower: Option<ProductionId>,
    ) -> bool {
        let (signature, Some(Head::Function(child))) = (self.signature, operand.head()) else {
            return false;
        };
        let production = signature.production(child);
        let could_take_parent = production.open(side.opposite()).is_some_and(|place| {
            signature
                .sorts
                .within(signature.production(parent).result, place)
                && !signature.forbids(child, side.opposite(), parent)
        });
        let would_take_follower = production.is_prefix_operator()
            && follower.is_some_and(|follower| signature.priorities.binds_tighter(follower, child));
        self.explicit && self.is_open(operand)
            || signature.forbids(parent, side, child)
            || could_take_parent
            || would_take_follower
    }

    /// Uses the module's own brackets for `place`, or else parentheses.
    fn bracketed(&mut self, term: &Term, place: Option<Sort>) {
        let signature = self.signature;
        let own = signature.productions.iter().find(|bracket| {
            bracket.bracket
                && place.is_some_and(|place| signature.sorts.within(bracket.result, place))
                && signature.fits(term, bracket.result)
        });
        let (open, close) = match own.map(|bracket| &bracket.symbols[..]) {
            Some([Symbol::Literal(open), _, Symbol::Literal(close)]) => {
                (open.as_str(), close.as_str())
            }
            _ => ("(", ")"),
        };
        self.mark(open, false, NO_SPACE_AFTER.contains(&open));
        self.term(term, None);
        self.mark(close, NO_SPACE_BEFORE.contains(&close), false);
    }
}
