//! Leaves the middle of a repetition out of the picture.
//!
//! Rows are alike if the same operation goes between objects of the same classes. That covers a
//! loop over many objects, and the way down and the way up of a recursion. The first round and the
//! last stay, with a gap between them that counts the others.

use super::script::{Fate, Kind, Row, Script};
use crate::text::count;

/// A script of so many rows is drawn whole.
const SHORT: usize = 30;
const LONGEST_ROUND: usize = 40;
/// A gap must save at least so many rows.
const LEAST_SAVING: usize = 4;

#[derive(PartialEq)]
struct Likeness<'a> {
    kind: Kind,
    fate: Fate,
    /// The two classes, and whether the row goes from an object to itself.
    ends: ([&'a str; 2], bool),
    operation: &'a str,
}

/// Nothing for a row that must stay.
fn likeness<'a>(script: &'a Script, row: &'a Row) -> Option<Likeness<'a>> {
    let [from, to] = row.ends.filter(|_| row.kind != Kind::Failure)?;
    let class = |lifeline: usize| {
        let name = script.lifelines[lifeline].name();
        name.rsplit_once(':').map_or(name, |(_, class)| class)
    };
    let operation = match row.kind {
        Kind::Call => row.label.split('(').next()?,
        _ => "",
    };
    Some(Likeness {
        kind: row.kind,
        fate: script.fate(row),
        ends: ([from, to].map(class), from == to),
        operation,
    })
}

/// The length of a round and the number of rounds at the start of `rows` that save the most.
fn repetition(rows: &[Option<Likeness>]) -> Option<(usize, usize)> {
    let rounds = |length: usize| {
        let pairs = rows.iter().zip(rows.iter().skip(length));
        let alike = pairs.take_while(|(a, b)| a.is_some() && a == b).count();
        (length, 1 + alike / length)
    };
    let saving = |&(length, rounds): &(usize, usize)| length * rounds.saturating_sub(2);
    // Among equals the last is taken, which is then the shortest round.
    let best = (1..=LONGEST_ROUND).rev().map(rounds).max_by_key(saving);
    best.filter(|best| saving(best) >= LEAST_SAVING)
}

pub(super) fn folded(script: &Script) -> Vec<Row> {
    let rows = &script.rows;
    if rows.len() <= SHORT {
        return rows.clone();
    }
    let likenesses: Vec<_> = rows.iter().map(|row| likeness(script, row)).collect();
    let mut kept = Vec::new();
    let mut next = 0;
    while next < rows.len() {
        let Some((length, rounds)) = repetition(&likenesses[next..]) else {
            kept.push(rows[next].clone());
            next += 1;
            continue;
        };
        kept.extend_from_slice(&rows[next..next + length]);
        next += length * (rounds - 1);
        let label = match (length, rows[next].kind) {
            (1, Kind::Call) => format!("{} like this", count(rounds - 2, "more call")),
            (1, Kind::Return) => count(rounds - 2, "more return"),
            (1, _) => format!("{} more like this", rounds - 2),
            _ => format!(
                "{} like the {length} messages above",
                count(rounds - 2, "more round")
            ),
        };
        kept.push(rows[next - 1].as_gap(label));
    }
    kept
}
