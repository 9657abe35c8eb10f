//! Operations on strings, and those that every value has. Positions count characters from 1.

use std::sync::{Arc, LazyLock};

use soil_source::{Guard, Limit};

use super::Pattern::{Anything, Defined, Integer, Object, String as Text};
use super::{Call, Entry, Intrinsic, Operands, Yields, entry, reader, updater};
use crate::append::Append;
use crate::print::Printer;
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

/// The bytes of a short string. One that is made by joining has at least this much room, to grow
/// into.
const SHORT: usize = 16;

pub(super) const ENTRIES: &[Entry] = &[
    reader(
        &["size"],
        &[Text],
        Yields::Integer,
        "The number of characters.",
        |call| call.text(0).chars().count().into(),
    )
    .intrinsic(Intrinsic::Length),
    updater(
        &["concat"],
        &[Text, Text],
        Yields::String,
        "Both strings, one after the other; also written `+`.",
        concat,
    )
    .appends()
    .intrinsic(Intrinsic::Concat),
    entry(
        &["substring"],
        &[Text, Integer, Integer],
        Yields::String,
        "From one position to another, both included; '' out of range.",
        |call| {
            Ok(piece(
                slice(call.text(0), call.integer(1), call.integer(2)).unwrap_or_default(),
            ))
        },
    ),
    reader(
        &["at"],
        &[Text, Integer],
        Yields::String,
        "The character at a position; null out of range.",
        |call| {
            slice(call.text(0), call.integer(1), call.integer(1))
                .map(piece)
                .into()
        },
    ),
    entry(
        &["characters"],
        &[Text],
        Yields::Strings,
        "Each character as a string.",
        characters,
    )
    .intrinsic(Intrinsic::Characters),
    reader(
        &["indexOf"],
        &[Text, Text],
        Yields::Integer,
        "Where a piece first starts; 0 if nowhere.",
        |call| {
            let text = call.text(0);
            find(text, call.text(1))
                .filter(|_| !text.is_empty())
                .map_or(0, |offset| text[..offset].chars().count() + 1)
                .into()
        },
    ),
    reader(
        &["startsWith"],
        &[Text, Text],
        Yields::Boolean,
        "Whether it begins with the piece.",
        |call| call.text(0).starts_with(call.text(1)).into(),
    ),
    reader(
        &["endsWith"],
        &[Text, Text],
        Yields::Boolean,
        "Whether it ends with the piece.",
        |call| call.text(0).ends_with(call.text(1)).into(),
    )
    .gives_way(),
    entry(
        &["trim"],
        &[Text],
        Yields::String,
        "Without the white space at either end.",
        |call| Ok(Value::string(call.text(0).trim())),
    )
    .gives_way(),
    entry(
        &["replace"],
        &[Text, Text, Text],
        Yields::String,
        "With each occurrence of the first piece replaced by the second.",
        |call| {
            let growth = call
                .text(0)
                .matches(call.text(1))
                .count()
                .saturating_mul(call.text(2).len());
            call.guard
                .limits
                .check(Limit::String, growth.saturating_add(call.text(0).len()))?;
            Ok(Value::string(
                call.text(0).replace(call.text(1), call.text(2)),
            ))
        },
    ),
    entry(
        &["equalsIgnoreCase"],
        &[Text, Text],
        Yields::Boolean,
        "Whether both are the same apart from case.",
        |call| Ok((call.text(0).to_lowercase() == call.text(1).to_lowercase()).into()),
    ),
    entry(
        &["toUpperCase", "toUpper"],
        &[Text],
        Yields::String,
        "In upper case.",
        |call| Ok(Value::string(call.text(0).to_uppercase())),
    ),
    entry(
        &["toLowerCase", "toLower"],
        &[Text],
        Yields::String,
        "In lower case.",
        |call| Ok(Value::string(call.text(0).to_lowercase())),
    ),
    entry(
        &["toInteger"],
        &[Text],
        Yields::Integer,
        "The integer it spells, or null.",
        |call| Ok(call.text(0).parse().map_or(Value::Null, Value::Integer)),
    )
    .intrinsic(Intrinsic::Parse),
    entry(
        &["toReal"],
        &[Text],
        Yields::Real,
        "The number it spells, or null.",
        |call| Ok(call.text(0).trim().parse().map_or(Value::Null, Value::real)),
    )
    .intrinsic(Intrinsic::Parse),
    entry(
        &["toBoolean"],
        &[Text],
        Yields::Boolean,
        "Whether it spells true, in any case.",
        |call| Ok(call.text(0).eq_ignore_ascii_case("true").into()),
    ),
    entry(
        &["toString"],
        &[Defined],
        Yields::String,
        "The value as text. An enumeration literal gives its bare name.",
        to_string,
    ),
    reader(
        &["isDefined"],
        &[Anything],
        Yields::Boolean,
        "Whether the value is not null.",
        |call| (!call.value(0).is_null()).into(),
    )
    .intrinsic(Intrinsic::IsDefined),
    reader(
        &["isUndefined", "oclIsUndefined"],
        &[Anything],
        Yields::Boolean,
        "Whether the value is null.",
        |call| call.value(0).is_null().into(),
    )
    .intrinsic(Intrinsic::IsUndefined),
    reader(
        &["oclIsInvalid"],
        &[Anything],
        Yields::Boolean,
        "The same as `isUndefined`, since `invalid` is null.",
        |call| call.value(0).is_null().into(),
    )
    .intrinsic(Intrinsic::IsUndefined)
    .gives_way(),
    entry(
        &["useToId"],
        &[Object],
        Yields::String,
        "The object's name.",
        to_string,
    ),
];

/// Adds to whichever side has no other owner.
fn concat(receiver: &mut Value, argument: &mut Value, guard: &Guard) -> Outcome<()> {
    let (Value::String(left), Value::String(right)) = (receiver, argument) else {
        return Ok(());
    };
    let length = left.len() + right.len();
    guard.limits.check(Limit::String, length)?;
    if let Some(text) = unshared(left) {
        text.push_str(right);
    } else if let Some(text) = unshared(right) {
        text.insert_str(0, left);
        std::mem::swap(left, right);
    } else {
        let mut joined = String::with_capacity(length.max(SHORT));
        joined.push_str(left);
        joined.push_str(right);
        *left = Arc::new(joined);
    }
    Ok(())
}

/// Reading the count first spares a shared string an atomic exchange.
#[inline(always)]
fn unshared(text: &mut Arc<String>) -> Option<&mut String> {
    if Arc::strong_count(text) == 1 {
        Arc::get_mut(text)
    } else {
        None
    }
}

fn piece(text: &str) -> Value {
    Value::String(shared_piece(text))
}

/// The strings of one ASCII character are made only once.
#[inline(always)]
pub(crate) fn shared_piece(text: &str) -> Arc<String> {
    static CHARACTERS: LazyLock<Vec<Arc<String>>> = LazyLock::new(|| {
        (0..128u8)
            .map(|code| Arc::new(char::from(code).into()))
            .collect()
    });
    match text.as_bytes() {
        &[code] => CHARACTERS[usize::from(code)].clone(),
        _ => Arc::new(text.into()),
    }
}

fn characters(call: &mut Call) -> Outcome {
    let text = call.text(0);
    let count = text.chars().count();
    call.guard.limits.check(Limit::Collection, count)?;
    let mut pieces = Vec::with_capacity(count);
    for (start, character) in text.char_indices() {
        call.guard.poll()?;
        let shared = shared_piece(&text[start..start + character.len_utf8()]);
        pieces.append_with(|| Value::String(shared));
    }
    Ok(Collection::distinct(Kind::Sequence, pieces).into())
}

/// In a short text, setting up the standard search takes longer than trying each position.
fn find(text: &str, sought: &str) -> Option<usize> {
    if text.len() > SHORT || sought.is_empty() {
        return text.find(sought);
    }
    let mut windows = text.as_bytes().windows(sought.len());
    windows.position(|window| window.iter().copied().eq(sought.bytes()))
}

fn slice(text: &str, first: i64, last: i64) -> Option<&str> {
    let (skipped, last) = (
        usize::try_from(first.checked_sub(1)?).ok()?,
        usize::try_from(last).ok()?,
    );
    if text.as_bytes().get(..last)?.is_ascii() {
        return text.get(skipped..last);
    }
    let offset = |count| {
        text.char_indices()
            .map(|(offset, _)| offset)
            .chain([text.len()])
            .nth(count)
    };
    text.get(offset(skipped)?..offset(last)?)
}

fn to_string(call: &mut Call) -> Outcome {
    let room = call.guard.limits.get(Limit::String);
    let text = match call.value(0) {
        Value::String(_) => return Ok(call.value(0).clone()),
        Value::Enum(literal) => literal.name.to_string(),
        other => Printer::new(call.model, call.store)
            .within(room)
            .stopping_for(call.guard)
            .show(other),
    };
    call.guard.poll()?;
    call.guard.limits.check(Limit::String, text.len())?;
    Ok(Value::string(text))
}
