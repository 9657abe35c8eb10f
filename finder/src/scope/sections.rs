//! The syntax of a `.properties` file: keys with values, under `[sections]`.

use std::collections::BTreeMap;

use soil_ocl::Outcome;
use soil_source::{Location, Source, Span};

use super::error;

/// The values of a section by their keys, each key with its place.
pub(super) type Entries = BTreeMap<String, (Location, Location)>;

/// The sections in their order. What stands before the first has no name.
pub(super) fn sections(file: &Source) -> Outcome<Vec<(Option<String>, Entries)>> {
    let mut sections = vec![(None, Entries::new())];
    let at = |start, end| file.at(file.trim(Span::new(start, end)));
    let mut lines = file.text().split_inclusive('\n');
    let mut end = 0;
    while let Some(mut line) = lines.next() {
        let start = end;
        end += line.len();
        if line.trim().is_empty()
            || ["#", "!", ";", "--"]
                .iter()
                .any(|it| line.trim_start().starts_with(it))
        {
            continue;
        }
        while line.trim_end().ends_with('\\')
            && let Some(next) = lines.next()
        {
            (line, end) = (next, end + next.len());
        }
        let whole = &file.text()[start..end];
        let text = whole
            .match_indices([';', '#'])
            .map(|(at, _)| &whole[..at])
            .find(|before| {
                before.ends_with([' ', '\t'])
                    && before.matches('\'').count() % 2 == 0
                    && before.matches('{').count() == before.matches('}').count()
            });
        let text = text.unwrap_or(whole);
        if let Some(name) = text
            .trim()
            .strip_prefix('[')
            .and_then(|it| it.strip_suffix(']'))
        {
            sections.push((Some(name.trim().to_owned()), Entries::new()));
        } else if let (Some(sign), Some((_, entries))) =
            (text.find(['=', ':']), sections.last_mut())
        {
            let key = at(start, start + sign);
            entries.insert(
                key.text().to_owned(),
                (key, at(start + sign + 1, start + text.len())),
            );
        } else {
            return Err(error(
                &at(start, end),
                "expected `key = value` or `[section]`",
            ));
        }
    }
    Ok(sections)
}

/// The items of a `Set{...}`, without their quotes and brackets.
pub(super) fn items(at: &Location) -> Outcome<Vec<String>> {
    let inner = at
        .text()
        .strip_prefix("Set")
        .and_then(|it| it.trim_start().strip_prefix('{')?.strip_suffix('}'));
    let inner = inner.ok_or_else(|| error(at, "expected `Set{...}`"))?;
    let mut is_quoted = false;
    let pieces = inner.split(|c| {
        is_quoted ^= c == '\'';
        c == ',' && !is_quoted
    });
    let bare = pieces.map(|it| it.trim_matches(|c: char| c.is_whitespace() || "()\\".contains(c)));
    Ok(bare
        .filter(|it| !it.is_empty())
        .map(|it| it.trim_matches('\'').to_owned())
        .collect())
}
