//! The expressions after `test` and `let`, such as `tank.level + 1 <= tank.size`.
//!
//! An attribute is a label `level = 3` on a node. A formula has no value at a match where one of
//! its attributes is missing, and then the rule does not apply there.

use soil_source::{Diagnostic, Guard, Limit, Location, Span};

use crate::datum::{Datum, Operator};
use crate::graph::{Edge, Graph, Node};
use crate::notation::{Parser, is_word, value_length, word_length};

/// Reading and evaluating recurse once for each.
const MOST_OPERANDS: usize = 200;
/// Tighter than any operator between two operands.
const PREFIX: u8 = u8::MAX;

/// `NODE.NAME` in a rule.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) owner: String,
    /// The position of `owner` in the rule, once all nodes are known.
    pub(crate) node: usize,
    pub(crate) name: String,
    pub(crate) at: Location,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(Datum),
    /// A position in [`Formula::fields`].
    Field(usize),
    Not(Box<Term>),
    Binary(Operator, Box<Term>, Box<Term>),
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub(crate) term: Term,
    pub(crate) fields: Vec<Field>,
    pub(crate) at: Location,
}

impl Field {
    /// The labels that give this attribute a value at a match, each with that value.
    pub(crate) fn labels<'a>(
        &'a self,
        graph: &'a Graph,
        nodes: &[Node],
    ) -> impl Iterator<Item = (Edge, &'a str)> + use<'a> {
        let loops = graph.edges_from(nodes[self.node]).filter(|it| it.is_loop());
        loops.filter_map(|edge| {
            let rest = graph.text(edge.label).strip_prefix(&self.name)?;
            Some((edge, rest.strip_prefix(" = ")?))
        })
    }

    fn value(&self, graph: &Graph, nodes: &[Node]) -> Result<Option<Datum>, Diagnostic> {
        let mut values = self.labels(graph, nodes).map(|(_, value)| value);
        match (values.next(), values.next()) {
            (Some(first), Some(second)) => {
                let field = self.at.text();
                let message = format!("`{field}` has several values: {first:.40} and {second:.40}");
                Err(Diagnostic::error(message)
                    .located(&self.at)
                    .hint("two nodes of a rule may match the same node, unless it says `a != b`"))
            }
            (value, _) => Ok(value.filter(|it| *it != "null").map(Datum::read)),
        }
    }
}

impl Formula {
    pub(crate) fn value(
        &self,
        graph: &Graph,
        nodes: &[Node],
        guard: &Guard,
    ) -> Result<Option<Datum>, Diagnostic> {
        let values = self.fields.iter().map(|field| field.value(graph, nodes));
        let Some(values) = values.collect::<Result<Option<Vec<_>>, _>>()? else {
            return Ok(None);
        };
        let value = self.term.value(&values, guard);
        value.map(Some).map_err(|error| error.located(&self.at))
    }

    pub(crate) fn holds(
        &self,
        graph: &Graph,
        nodes: &[Node],
        guard: &Guard,
    ) -> Result<bool, Diagnostic> {
        let value = self.value(graph, nodes, guard)?;
        let truth = value.map_or(Ok(false), |value| value.truth());
        truth.map_err(|why| Diagnostic::error(why).located(&self.at))
    }
}

impl Term {
    fn value(&self, fields: &[Datum], guard: &Guard) -> Result<Datum, Diagnostic> {
        let result = match self {
            Term::Constant(value) => return Ok(value.clone()),
            Term::Field(position) => return Ok(fields[*position].clone()),
            Term::Not(operand) => {
                let truth = operand.value(fields, guard)?.truth();
                truth.map(|truth| Datum::Boolean(!truth))
            }
            Term::Binary(operator, left, right) => match (operator, left.value(fields, guard)?) {
                (Operator::And, decided @ Datum::Boolean(false))
                | (Operator::Or, decided @ Datum::Boolean(true)) => Ok(decided),
                (_, left) => operator.apply(&left, &right.value(fields, guard)?),
            },
        };
        if let Ok(Datum::String(text)) = &result {
            guard.limits.check(Limit::String, text.len())?;
        }
        result.map_err(Diagnostic::error)
    }
}

/// Reads a formula, up to the first thing that cannot be a part of it.
pub(crate) fn formula(parser: &mut Parser) -> Result<Formula, Diagnostic> {
    parser.skip_space();
    let start = parser.offset();
    let mut reader = Reader {
        parser,
        fields: Vec::new(),
        operands: 0,
        end: start,
    };
    let term = reader.term(0)?;
    Ok(Formula {
        term,
        at: reader.parser.text.source.at(Span::new(start, reader.end)),
        fields: reader.fields,
    })
}

/// Reads `NODE.NAME`, if that is what comes.
pub(crate) fn field(parser: &mut Parser) -> Option<Field> {
    parser.skip_space();
    let token = &parser.rest[..value_length(parser.rest)];
    let (owner, name) = token.split_once('.')?;
    if !is_word(owner) || !is_word(name) || matches!(Datum::read(token), Datum::Real(_)) {
        return None;
    }
    let start = parser.offset();
    parser.take(token.len());
    Some(Field {
        owner: owner.to_owned(),
        node: 0,
        name: name.to_owned(),
        at: parser.text.source.at(Span::new(start, parser.offset())),
    })
}

struct Reader<'p, 'a> {
    parser: &'p mut Parser<'a>,
    fields: Vec<Field>,
    operands: usize,
    /// Of the last operand, without a comment after it.
    end: usize,
}

impl Reader<'_, '_> {
    /// Takes the operators that bind more tightly than `outer`.
    fn term(&mut self, outer: u8) -> Result<Term, Diagnostic> {
        let mut left = self.operand()?;
        while let Some((operator, _, _, binding)) = Operator::ALL
            .into_iter()
            .find(|&(_, symbol, _, binding)| binding > outer && self.eat(symbol))
        {
            left = Term::Binary(operator, left.into(), self.term(binding)?.into());
        }
        Ok(left)
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.parser.skip_space();
        let is_whole = !is_word(symbol) || word_length(self.parser.rest) == symbol.len();
        is_whole && self.parser.eat(symbol)
    }

    fn operand(&mut self) -> Result<Term, Diagnostic> {
        self.operands += 1;
        if self.operands > MOST_OPERANDS {
            let what = format!("at most {MOST_OPERANDS} operands in one expression");
            return Err(self.parser.expected_in_formula(&what));
        }
        if self.eat("not") {
            return Ok(Term::Not(self.term(PREFIX)?.into()));
        }
        if self.eat("-") {
            let zero = Term::Constant(Datum::Integer(0)).into();
            return Ok(Term::Binary(
                Operator::Minus,
                zero,
                self.term(PREFIX)?.into(),
            ));
        }
        let term = if self.eat("(") {
            let inner = self.term(0)?;
            if !self.eat(")") {
                return Err(self.parser.expected_in_formula("`)`"));
            }
            inner
        } else if let Some(field) = field(self.parser) {
            self.fields.push(field);
            Term::Field(self.fields.len() - 1)
        } else {
            Term::Constant(self.constant()?)
        };
        self.end = self.parser.offset();
        Ok(term)
    }

    fn constant(&mut self) -> Result<Datum, Diagnostic> {
        let token = &self.parser.rest[..value_length(self.parser.rest)];
        let is_faulty = |word: &str| {
            word.is_empty() || word.contains('.') || word.starts_with(|c: char| c.is_ascii_digit())
        };
        match Datum::read(token) {
            Datum::Word(word) if is_faulty(&word) => Err(self
                .parser
                .expected_in_formula("`NODE.NAME`, a string, a word or a number of 64 bits")),
            value => {
                self.parser.take(token.len());
                Ok(value)
            }
        }
    }
}
