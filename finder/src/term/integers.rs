//! Integers, between their two forms: cases while they are few, and otherwise a word.

use std::rc::Rc;

use soil_ocl::Value;

use super::{Cases, Integer, Term, Terms};
use crate::sat::{Bit, Circuit, FALSE, TRUE, Word};

/// A word is turned into cases only if it has at most this many values.
const MOST_SPELT_OUT: usize = 4096;

impl Terms {
    /// The term as a word, if all its values are integers.
    pub(crate) fn word(&self, term: &Term) -> Option<Rc<Integer>> {
        if let Term::Integer(integer) = term {
            return Some(integer.clone());
        }
        let cases = self.cases(term)?;
        let integer = |(value, bit): &(Value, Bit)| Some((i128::from(value.as_integer()?), *bit));
        let integers: Vec<_> = cases.iter().map(integer).collect::<Option<_>>()?;
        let word = match integers[..] {
            [] => Word::constant(0),
            [(only, _)] => Word::constant(only),
            [(low, _), .., (high, _)] => Word::new(low, high, |at| {
                self.any(
                    integers
                        .iter()
                        .filter(|(it, _)| it >> at & 1 == 1)
                        .map(|it| it.1),
                )
            }),
        };
        Some(Rc::new(Integer {
            defined: cases.defined,
            word,
        }))
    }

    /// A result that does not fit in 64 bits is an error, as it is in the evaluator.
    pub(crate) fn of_word(&self, defined: Bit, word: &Word) -> Term {
        let (low, high) = (i64::MIN.into(), i64::MAX.into());
        self.fail_if(self.and(defined, !self.is_within(word, low, high)));
        let word = word.within(low, high);
        match defined {
            FALSE => Term::NULL,
            TRUE if word.bits().iter().all(|bit| bit.is_constant()) => {
                Term::integer(word.value(|bit| bit == TRUE) as i64)
            }
            _ => Term::Integer(Rc::new(Integer { defined, word })),
        }
    }

    pub(super) fn values_of_word(
        &self,
        integer: &Integer,
        most: usize,
    ) -> Option<Vec<(Value, Bit)>> {
        let Integer { defined, word } = integer;
        let is = |it: i128| self.and(*defined, self.is_equal(word, &Word::constant(it)));
        let values = (word.low..=word.high).map(|it| (Value::Integer(it as i64), is(it)));
        (word.high - word.low < most.min(MOST_SPELT_OUT) as i128).then(|| values.collect())
    }

    /// How many of the bits are true.
    pub(crate) fn count(&self, bits: &[Bit]) -> Term {
        if !Circuit::can_tally(bits, bits.len()) {
            return self.of_word(TRUE, &self.count_in_binary(bits));
        }
        let mut ladder = self.tally(bits, bits.len());
        let certain = ladder.iter().take_while(|&&rung| rung == TRUE).count();
        ladder.splice(..certain, [TRUE]);
        let values = (certain..certain + ladder.len()).map(Value::from).collect();
        Cases::of_ladder(self, values, ladder)
    }

    /// Whether both are defined, and `a` is less than `b` or, unless `is_strict`, equal to it. They
    /// are numbers, or both strings.
    pub(crate) fn rise(&self, a: &Term, b: &Term, is_strict: bool) -> Bit {
        if let (Some(a), Some(b)) = (self.cases(a), self.cases(b)) {
            return self.cases_rise(&a, &b, is_strict);
        }
        if let (Some(a), Some(b)) = (self.word(a), self.word(b)) {
            let rises = if is_strict {
                self.is_less(&a.word, &b.word)
            } else {
                !self.is_less(&b.word, &a.word)
            };
            return self.all([a.defined, b.defined, rises]);
        }
        match (a, b) {
            (Term::Mixed(forms), _) => self.any(
                forms
                    .iter()
                    .map(|(bit, a)| self.and(*bit, self.rise(a, b, is_strict))),
            ),
            (_, Term::Mixed(forms)) => self.any(
                forms
                    .iter()
                    .map(|(bit, b)| self.and(*bit, self.rise(a, b, is_strict))),
            ),
            (Term::Integer(a), _) => self.word_below(a, b, is_strict),
            (_, Term::Integer(_)) => self.all([
                self.defined(a),
                self.defined(b),
                !self.rise(b, a, !is_strict),
            ]),
            _ => FALSE,
        }
    }

    /// [`Terms::rise`] from an integer to cases that are not all integers.
    fn word_below(&self, integer: &Integer, numbers: &Term, is_strict: bool) -> Bit {
        let least_not_below = |value: &Value| match *value {
            Value::Integer(it) => i128::from(it) + i128::from(!is_strict),
            Value::Real(it) if is_strict => it.ceil() as i128,
            Value::Real(it) => (it.floor() as i128).saturating_add(1),
            _ => i128::MAX,
        };
        let is_below = |(value, bit): &(Value, Bit)| {
            self.and(
                *bit,
                self.is_less(&integer.word, &Word::constant(least_not_below(value))),
            )
        };
        let below = self
            .cases(numbers)
            .map_or(FALSE, |cases| self.any(cases.iter().map(is_below)));
        self.and(integer.defined, below)
    }
}
