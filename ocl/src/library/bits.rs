//! Integers as bits, in two's complement.

use super::Pattern::{Integer, String as Text};
use super::numbers::on_integers;
use super::{Entry, Operands, Yields, entry, overflow};
use crate::Outcome;
use crate::value::Value;

pub(super) const ENTRIES: &[Entry] = &[
    on_integers(&["bitAnd"], "The bits that both have.", |a, b| Some(a & b)),
    on_integers(&["bitOr"], "The bits that either has.", |a, b| Some(a | b)),
    on_integers(&["bitXor"], "The bits that just one has.", |a, b| {
        Some(a ^ b)
    }),
    entry(
        &["bitNot"],
        &[Integer],
        Yields::Integer,
        "Every bit flipped.",
        |call| Ok(Value::Integer(!call.integer(0))),
    ),
    entry(
        &["bitShiftLeft"],
        &[Integer],
        Yields::Integer,
        "Shifted left by one place.",
        |call| shift(call.integer(0), 1),
    )
    .fallible()
    .gives_way(),
    entry(
        &["bitShiftLeftN"],
        &[Integer, Integer],
        Yields::Integer,
        "Shifted left by so many places; right if they are negative.",
        |call| shift(call.integer(0), call.integer(1)),
    )
    .fallible()
    .gives_way(),
    entry(
        &["int2Bin"],
        &[Integer],
        Yields::String,
        "The binary digits. Below zero, `..1` stands for the endless ones in front.",
        |call| {
            let (integer, digits) = (call.integer(0), format!("{:b}", call.integer(0)));
            Ok(Value::string(if integer < 0 {
                format!("..1{}", digits.trim_start_matches('1'))
            } else {
                digits
            }))
        },
    )
    .gives_way(),
    entry(
        &["bin2Int"],
        &[Text],
        Yields::Integer,
        "The number that these binary digits spell; null if there is anything else.",
        |call| from_binary(call.text(0)),
    )
    .fallible()
    .gives_way(),
    entry(
        &["bin2Int"],
        &[Integer],
        Yields::Integer,
        "The same for the digits of an integer: `101` gives 5.",
        |call| from_binary(&call.integer(0).to_string()),
    )
    .gives_way(),
];

fn shift(integer: i64, places: i64) -> Outcome {
    if places < 0 {
        return Ok(Value::Integer(integer >> places.unsigned_abs().min(63)));
    }
    i64::try_from(i128::from(integer) << places.min(64))
        .map(Value::Integer)
        .map_err(|_| overflow())
}

fn from_binary(digits: &str) -> Outcome {
    if digits.is_empty() || !digits.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
        return Ok(Value::Null);
    }
    i64::from_str_radix(digits, 2)
        .map(Value::Integer)
        .map_err(|_| overflow())
}
