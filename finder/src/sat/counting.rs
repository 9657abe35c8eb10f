//! How many of some bits are true, in unary. This is the totalizer of Bailleux and Boufkhad, built
//! of gates so that a count can be denied as well as asserted.

use super::{Bit, Circuit, FALSE, TRUE, Word};

/// Above this many gates, a count is added up in binary.
const MOST_UNARY_GATES: usize = 60_000;

impl Circuit {
    /// At position `k`, whether more than `k` of the bits are true. It has `most` entries at most.
    pub(crate) fn tally(&self, bits: &[Bit], most: usize) -> Vec<Bit> {
        let certain = bits.iter().filter(|&&bit| bit == TRUE).count().min(most);
        let open: Vec<_> = bits
            .iter()
            .copied()
            .filter(|bit| !bit.is_constant())
            .collect();
        let mut tally = vec![TRUE; certain];
        tally.extend(self.totalize(&open, most - certain));
        tally
    }

    fn totalize(&self, bits: &[Bit], most: usize) -> Vec<Bit> {
        if bits.len() <= 1 || most == 0 {
            return bits.iter().copied().take(most).collect();
        }
        let (left, right) = bits.split_at(bits.len() / 2);
        let (left, right) = (self.totalize(left, most), self.totalize(right, most));
        let at_least =
            |tally: &[Bit], count: usize| count.checked_sub(1).map_or(TRUE, |k| tally[k]);
        let ways = |total: usize| {
            let shares = total.saturating_sub(right.len())..=total.min(left.len());
            self.any(
                shares
                    .map(|share| self.and(at_least(&left, share), at_least(&right, total - share))),
            )
        };
        (1..=most.min(left.len() + right.len())).map(ways).collect()
    }

    /// Whether a tally of these bits up to `most` is small enough to make.
    pub(crate) fn can_tally(bits: &[Bit], most: usize) -> bool {
        let open = bits.iter().filter(|bit| !bit.is_constant()).count();
        most <= 8 || open * most.min(open) <= MOST_UNARY_GATES
    }

    pub(crate) fn at_least(&self, bits: &[Bit], count: usize) -> Bit {
        match count {
            0 => TRUE,
            1 => self.any(bits.iter().copied()),
            _ if count > bits.len() => FALSE,
            _ if count == bits.len() => self.all(bits.iter().copied()),
            _ if Circuit::can_tally(bits, count) => self
                .tally(bits, count)
                .get(count - 1)
                .copied()
                .unwrap_or(FALSE),
            _ => !self.is_less(&self.count_in_binary(bits), &Word::constant(count as i128)),
        }
    }

    pub(crate) fn at_most(&self, bits: &[Bit], count: usize) -> Bit {
        !self.at_least(bits, count.saturating_add(1))
    }

    /// Whether from `least` to `most` of the bits are true.
    pub(crate) fn count_within(&self, bits: &[Bit], least: usize, most: Option<usize>) -> Bit {
        self.and(
            self.at_least(bits, least),
            most.map_or(TRUE, |most| self.at_most(bits, most)),
        )
    }

    pub(crate) fn count_in_binary(&self, bits: &[Bit]) -> Word {
        let one = Word::constant(1);
        self.total(
            &bits
                .iter()
                .map(|&bit| self.masked(bit, &one))
                .collect::<Vec<_>>(),
        )
    }
}
