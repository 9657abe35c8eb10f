//! Equations by what stands at the head of their left side.
//!
//! Only equations with a term's head can match it, so the others are never tried. Within a bucket
//! they keep their written order, with defaults last.

use crate::equation::Equation;
use crate::signature::Signature;
use crate::term::{Head, Term};

pub(crate) struct Index {
    pub equations: Vec<Equation>,
    buckets: Vec<Bucket>,
    /// Where the buckets for traversals and for sorts start. Those for productions come first, and
    /// tuples last.
    starts: [usize; 2],
}

#[derive(Clone, Default)]
pub(super) struct Bucket {
    /// In the order in which they are tried: as written, with defaults last.
    pub equations: Vec<usize>,
    pub widens: bool,
}

impl Index {
    pub(crate) fn new(signature: &Signature, equations: Vec<Equation>) -> Index {
        let starts = [
            signature.productions.len(),
            signature.productions.len() + signature.traversals.len(),
        ];
        let buckets = vec![Bucket::default(); starts[1] + signature.sorts.len() + 1];
        let mut index = Index {
            equations,
            buckets,
            starts,
        };
        let mut order: Vec<_> = (0..index.equations.len()).collect();
        order.sort_by_key(|&number| index.equations[number].is_default());
        for number in order {
            let key = index.key(signature, &index.equations[number].left);
            index.buckets[key].equations.push(number);
            index.buckets[key].widens |= index.equations[number].widens;
        }
        index
    }

    #[inline]
    fn key(&self, signature: &Signature, term: &Term) -> usize {
        match term.head() {
            Some(Head::Function(id)) => id as usize,
            Some(Head::Traversal(id, _)) => self.starts[0] + id as usize,
            Some(Head::List(list)) => self.starts[1] + list as usize,
            _ => signature
                .sort_of(term)
                .map_or(self.buckets.len() - 1, |sort| {
                    self.starts[1] + sort as usize
                }),
        }
    }

    #[inline]
    pub(super) fn for_term(&self, signature: &Signature, term: &Term) -> &Bucket {
        &self.buckets[self.key(signature, term)]
    }

    pub(crate) fn for_traversal(&self, id: u32) -> impl Iterator<Item = &Equation> {
        self.buckets[self.starts[0] + id as usize]
            .equations
            .iter()
            .map(|&number| &self.equations[number])
    }
}
