//! Stores each piece of text once, and a list of pieces as its difference from the list before.
//!
//! | in the JSON | stands for |
//! | --- | --- |
//! | a string | a new piece, which gets the next number |
//! | a number | the piece that got it |
//! | `[start, end]` | that stretch of the list before |

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

#[derive(Default)]
pub(super) struct Pieces(IndexSet<String>);

impl Pieces {
    pub(super) fn one(&mut self, piece: String) -> Value {
        self.numbered(piece).1
    }

    fn numbered(&mut self, piece: String) -> (usize, Value) {
        match self.0.insert_full(piece) {
            (number, true) => (number, self.0[number].as_str().into()),
            (number, false) => (number, number.into()),
        }
    }

    /// `before` has the numbers of the list before, and gets those of this one.
    pub(super) fn list(
        &mut self,
        pieces: impl IntoIterator<Item = String>,
        before: &mut Vec<usize>,
    ) -> Value {
        let (numbers, alone): (Vec<_>, Vec<_>) =
            pieces.into_iter().map(|it| self.numbered(it)).unzip();
        let places = before.iter().enumerate().rev();
        let places: FxHashMap<_, _> = places.map(|(place, it)| (it, place)).collect();
        let mut items = Vec::new();
        let mut next = 0;
        while next < numbers.len() {
            let start = places.get(&numbers[next]).map_or(before.len(), |it| *it);
            let pairs = before[start..].iter().zip(&numbers[next..]);
            let shared = pairs.take_while(|(old, new)| old == new).count();
            items.push(match shared {
                0 | 1 => alone[next].clone(),
                _ => json!([start, start + shared]),
            });
            next += shared.max(1);
        }
        *before = numbers;
        items.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_names_what_it_shares_with_the_one_before() {
        let (mut pieces, mut before) = (Pieces::default(), Vec::new());
        let mut list = |text: &str| pieces.list(text.chars().map(String::from), &mut before);
        assert_eq!(list("abcda"), json!(["a", "b", "c", "d", 0]));
        assert_eq!(list("abxda"), json!([[0, 2], "x", [3, 5]]));
        assert_eq!(list("cabxda"), json!([2, [0, 5]]));
        assert_eq!(list(""), json!([]));
    }
}
