//! Operations on strings, and those that every value has. Positions count characters from 1.

use std::sync::Arc;

use soil_source::Limit;

use super::Pattern::{Anything, Defined, Integer, Object, String as Text};
use super::{Call, Entry, Yields, entry};
use crate::print::Printer;
use crate::value::Value;
use crate::{Kind, Outcome};

#[rustfmt::skip]
pub(super) const ENTRIES: &[Entry] = &[
    entry(&["size"], &[Text], Yields::Integer, "The number of characters.", |call| Ok(call.text(0).chars().count().into())),
    entry(&["concat"], &[Text, Text], Yields::String, "Both strings, one after the other; also written `+`.", concat),
    entry(&["substring"], &[Text, Integer, Integer], Yields::String, "From one position to another, both included; '' out of range.", |call| {
        Ok(Value::string(slice(call.text(0), call.integer(1), call.integer(2)).unwrap_or_default()))
    }),
    entry(&["at"], &[Text, Integer], Yields::String, "The character at a position; null out of range.", |call| {
        Ok(slice(call.text(0), call.integer(1), call.integer(1)).map(Value::string).into())
    }),
    entry(&["characters"], &[Text], Yields::Strings, "Each character as a string.", |call| {
        call.gather(Kind::Sequence, call.text(0).chars().map(Value::string))
    }),
    entry(&["indexOf"], &[Text, Text], Yields::Integer, "Where a piece first starts; 0 if nowhere.", |call| {
        let (text, piece) = (call.text(0), call.text(1));
        Ok(text.find(piece).filter(|_| !text.is_empty()).map_or(0, |offset| text[..offset].chars().count() + 1).into())
    }),
    entry(&["startsWith"], &[Text, Text], Yields::Boolean, "Whether it begins with the piece.", |call| Ok(call.text(0).starts_with(call.text(1)).into())),
    entry(&["endsWith"], &[Text, Text], Yields::Boolean, "Whether it ends with the piece.", |call| Ok(call.text(0).ends_with(call.text(1)).into())).gives_way(),
    entry(&["trim"], &[Text], Yields::String, "Without the white space at either end.", |call| Ok(Value::string(call.text(0).trim()))).gives_way(),
    entry(&["replace"], &[Text, Text, Text], Yields::String, "With each occurrence of the first piece replaced by the second.", |call| {
        let growth = call.text(0).matches(call.text(1)).count().saturating_mul(call.text(2).len());
        call.guard.limits.check(Limit::String, growth.saturating_add(call.text(0).len()))?;
        Ok(Value::string(call.text(0).replace(call.text(1), call.text(2))))
    }),
    entry(&["equalsIgnoreCase"], &[Text, Text], Yields::Boolean, "Whether both are the same apart from case.", |call| {
        Ok((call.text(0).to_lowercase() == call.text(1).to_lowercase()).into())
    }),
    entry(&["toUpperCase", "toUpper"], &[Text], Yields::String, "In upper case.", |call| Ok(Value::string(call.text(0).to_uppercase()))),
    entry(&["toLowerCase", "toLower"], &[Text], Yields::String, "In lower case.", |call| Ok(Value::string(call.text(0).to_lowercase()))),
    entry(&["toInteger"], &[Text], Yields::Integer, "The integer it spells, or null.", |call| Ok(call.text(0).parse().map_or(Value::Null, Value::Integer))),
    entry(&["toReal"], &[Text], Yields::Real, "The number it spells, or null.", |call| Ok(call.text(0).trim().parse().map_or(Value::Null, Value::real))),
    entry(&["toBoolean"], &[Text], Yields::Boolean, "Whether it spells true, in any case.", |call| Ok(call.text(0).eq_ignore_ascii_case("true").into())),
    entry(&["toString"], &[Defined], Yields::String, "The value as text. An enumeration literal gives its bare name.", to_string),
    entry(&["isDefined"], &[Anything], Yields::Boolean, "Whether the value is not null.", |call| Ok((!call.operands[0].is_null()).into())),
    entry(&["isUndefined", "oclIsUndefined"], &[Anything], Yields::Boolean, "Whether the value is null.", |call| Ok(call.operands[0].is_null().into())),
    entry(&["oclIsInvalid"], &[Anything], Yields::Boolean, "The same as `isUndefined`, since `invalid` is null.", |call| Ok(call.operands[0].is_null().into())).gives_way(),
    entry(&["useToId"], &[Object], Yields::String, "The object's name.", to_string),
];

fn concat(call: &mut Call) -> Outcome {
    call.guard
        .limits
        .check(Limit::String, call.text(0).len() + call.text(1).len())?;
    let mut receiver = std::mem::take(&mut call.operands[0]);
    if let Value::String(text) = &mut receiver {
        match Arc::get_mut(text) {
            Some(text) => text.push_str(call.text(1)),
            None => *text = Arc::new([text.as_str(), call.text(1)].concat()),
        }
    }
    Ok(receiver)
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
    let text = match &call.operands[0] {
        Value::String(_) => return Ok(call.operands[0].clone()),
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
