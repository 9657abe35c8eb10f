//! Integers in two's complement. A word knows its bounds and is as wide as they need, so no
//! operation wraps.

use super::{Bit, Circuit, FALSE, TRUE};

#[derive(Clone, Debug)]
pub(crate) struct Word {
    /// The least significant first. The last is the sign.
    bits: Vec<Bit>,
    pub low: i128,
    pub high: i128,
}

fn width(low: i128, high: i128) -> usize {
    let of = |number: i128| 129 - number.max(!number).leading_zeros() as usize;
    of(low).max(of(high))
}

impl Word {
    /// The caller knows that the bits stand for a number from `low` to `high`.
    pub(crate) fn new(low: i128, high: i128, mut bit: impl FnMut(usize) -> Bit) -> Word {
        let top = width(low, high) - 1;
        let mut bits: Vec<_> = (0..top).map(&mut bit).collect();
        bits.push(if low < 0 && high >= 0 {
            bit(top)
        } else {
            (low < 0).into()
        });
        Word { bits, low, high }
    }

    pub(crate) fn constant(number: i128) -> Word {
        Word::new(number, number, |at| (number >> at & 1 == 1).into())
    }

    pub(crate) fn bit(&self, at: usize) -> Bit {
        self.bits[at.min(self.bits.len() - 1)]
    }

    pub(crate) fn bits(&self) -> &[Bit] {
        &self.bits
    }

    pub(crate) fn sign(&self) -> Bit {
        self.bit(usize::MAX)
    }

    /// The same number, which is known to lie within these bounds too.
    pub(crate) fn within(&self, low: i128, high: i128) -> Word {
        Word::new(
            self.low.clamp(low, high),
            self.high.clamp(low, high),
            |at| self.bit(at),
        )
    }

    pub(crate) fn value(&self, mut is_true: impl FnMut(Bit) -> bool) -> i128 {
        let start = -i128::from(is_true(self.sign()));
        self.bits
            .iter()
            .rev()
            .fold(start, |number, &bit| number << 1 | i128::from(is_true(bit)))
    }
}

impl Circuit {
    /// Ripples a carry through `a + b + carry`, where `b` is given bit by bit.
    fn ripple(
        &self,
        (low, high): (i128, i128),
        a: &Word,
        b: impl Fn(usize) -> Bit,
        mut carry: Bit,
    ) -> Word {
        Word::new(low, high, |at| {
            let differ = self.xor(a.bit(at), b(at));
            let sum = self.xor(differ, carry);
            carry = self.majority(a.bit(at), b(at), carry);
            sum
        })
    }

    fn majority(&self, a: Bit, b: Bit, c: Bit) -> Bit {
        self.all([self.or(a, b), self.or(a, c), self.or(b, c)])
    }

    pub(crate) fn add(&self, a: &Word, b: &Word) -> Word {
        self.ripple((a.low + b.low, a.high + b.high), a, |at| b.bit(at), FALSE)
    }

    pub(crate) fn subtract(&self, a: &Word, b: &Word) -> Word {
        self.ripple((a.low - b.high, a.high - b.low), a, |at| !b.bit(at), TRUE)
    }

    pub(crate) fn total(&self, words: &[Word]) -> Word {
        match words {
            [] => Word::constant(0),
            [only] => only.clone(),
            _ => {
                let (left, right) = words.split_at(words.len() / 2);
                self.add(&self.total(left), &self.total(right))
            }
        }
    }

    pub(crate) fn negate(&self, word: &Word) -> Word {
        self.subtract(&Word::constant(0), word)
    }

    pub(crate) fn magnitude(&self, word: &Word) -> Word {
        self.either(word.sign(), &self.negate(word), word)
            .within(0, i128::MAX)
    }

    pub(crate) fn either(&self, condition: Bit, then: &Word, otherwise: &Word) -> Word {
        match condition {
            TRUE => then.clone(),
            FALSE => otherwise.clone(),
            _ => Word::new(
                then.low.min(otherwise.low),
                then.high.max(otherwise.high),
                |at| self.if_else(condition, then.bit(at), otherwise.bit(at)),
            ),
        }
    }

    /// The word if the condition holds, and otherwise zero.
    pub(crate) fn masked(&self, condition: Bit, word: &Word) -> Word {
        self.either(condition, word, &Word::constant(0))
    }

    /// Both fit in 64 bits, so their product fits in 128.
    pub(crate) fn multiply(&self, a: &Word, b: &Word) -> Word {
        let corners = [
            a.low * b.low,
            a.low * b.high,
            a.high * b.low,
            a.high * b.high,
        ];
        let bounds = corners
            .into_iter()
            .fold((corners[0], corners[0]), |(low, high), it| {
                (low.min(it), high.max(it))
            });
        // A sum that is cut to the width of the product comes out right, whatever the signs.
        let whole = (-1 << (width(bounds.0, bounds.1) - 1), 0);
        let mut product = Word::constant(0);
        for shift in 0..width(bounds.0, bounds.1) {
            let row = |at: usize| {
                at.checked_sub(shift)
                    .map_or(FALSE, |at| self.and(a.bit(at), b.bit(shift)))
            };
            product = self.ripple((whole.0, !whole.0), &product, row, FALSE);
        }
        product.within(bounds.0, bounds.1)
    }

    /// The quotient, cut towards zero, and the remainder, which has the sign of the dividend. Both
    /// mean nothing for a divisor of zero.
    pub(crate) fn divide(&self, dividend: &Word, divisor: &Word) -> (Word, Word) {
        let (a, b) = (self.magnitude(dividend), self.magnitude(divisor));
        let most = (b.high - 1).max(0);
        let mut digits = vec![FALSE; a.bits.len()];
        let mut rest = Word::constant(0);
        for at in (0..a.bits.len() - 1).rev() {
            let shifted = Word::new(0, 2 * rest.high + 1, |place| {
                place.checked_sub(1).map_or(a.bit(at), |it| rest.bit(it))
            });
            let less = self.subtract(&shifted, &b);
            digits[at] = !less.sign();
            rest = self.either(less.sign(), &shifted, &less).within(0, most);
        }
        let quotient = Word::new(0, a.high, |at| digits[at]);
        let signed = |sign: Bit, word: &Word| self.either(sign, &self.negate(word), word);
        let rest = Word::new(0, rest.high, |at| rest.bit(at));
        (
            signed(self.xor(dividend.sign(), divisor.sign()), &quotient),
            signed(dividend.sign(), &rest),
        )
    }

    pub(crate) fn is_less(&self, a: &Word, b: &Word) -> Bit {
        if a.high < b.low || a.low >= b.high {
            return (a.high < b.low).into();
        }
        let top = a.bits.len().max(b.bits.len()) - 1;
        let below = (0..top).fold(FALSE, |less, at| self.majority(!a.bit(at), b.bit(at), less));
        self.majority(a.sign(), !b.sign(), below)
    }

    pub(crate) fn is_equal(&self, a: &Word, b: &Word) -> Bit {
        if a.high < b.low || b.high < a.low {
            return FALSE;
        }
        self.all((0..a.bits.len().max(b.bits.len())).map(|at| !self.xor(a.bit(at), b.bit(at))))
    }

    /// Whether it is from `low` to `high`.
    pub(crate) fn is_within(&self, word: &Word, low: i128, high: i128) -> Bit {
        self.and(
            !self.is_less(word, &Word::constant(low)),
            !self.is_less(&Word::constant(high), word),
        )
    }
}

#[cfg(test)]
mod tests {
    use soil_source::Guard;

    use super::*;
    use crate::sat::{Effort, Solution, Solver};

    #[test]
    fn arithmetic_agrees_with_that_of_the_machine() {
        let ranges = [
            (-9, 6),
            (0, 7),
            (-5, -1),
            (3, 3),
            (i64::MIN.into(), i128::from(i64::MIN) + 2),
        ];
        for (first, second) in ranges.into_iter().flat_map(|a| ranges.map(|b| (a, b))) {
            let circuit = Circuit::new(usize::MAX, Default::default());
            let [a, b] =
                [first, second].map(|(low, high)| Word::new(low, high, |_| circuit.input()));
            let (quotient, rest) = circuit.divide(&a, &b);
            let results = [
                circuit.add(&a, &b),
                circuit.subtract(&a, &b),
                circuit.multiply(&a, &b),
                circuit.magnitude(&a),
                quotient,
                rest,
            ];
            let (less, equal) = (circuit.is_less(&a, &b), circuit.is_equal(&a, &b));
            let mut solver = Solver::new(&Guard::default());
            for (x, y) in
                (first.0..=first.1).flat_map(|x| (second.0..=second.1).map(move |y| (x, y)))
            {
                let given = [(&a, x), (&b, y)]
                    .map(|(word, it)| circuit.is_equal(word, &Word::constant(it)));
                let solution = solver.solve(&circuit, &given, &mut Effort::unbounded());
                assert!(matches!(solution, Ok(Solution::Found)));
                let mut is_true = |bit| solver.is_true(&circuit, bit);
                let expected = [
                    Some(x + y),
                    Some(x - y),
                    Some(x * y),
                    Some(x.abs()),
                    x.checked_div(y),
                    x.checked_rem(y),
                ];
                for (word, expected) in results.iter().zip(expected) {
                    assert!(
                        expected.is_none_or(|it| it == word.value(&mut is_true)),
                        "{x} and {y}"
                    );
                }
                assert_eq!((is_true(less), is_true(equal)), (x < y, x == y));
            }
        }
    }
}
