//! The oldest layout files, with lines such as `Object.ada.x=94.0`.

use std::collections::BTreeMap;

use super::{Contents, Entry, Kind, coordinate};

pub(super) fn read(text: &str) -> Result<Contents, String> {
    let mut entries: BTreeMap<(&str, &str), Entry> = BTreeMap::new();
    for (index, line) in text
        .split_terminator(['\n'])
        .flat_map(|it| it.trim_end().split('\r'))
        .enumerate()
    {
        let line = line.trim();
        if line.is_empty() || line.starts_with(['#', '!']) {
            continue;
        }
        let at_line = |cause: String| format!("line {}: {cause}", index + 1);
        let (key, value) = line
            .split_once('=')
            .ok_or_else(|| at_line("expected XML, or `NAME=VALUE`".into()))?;
        let Some((sort, rest)) = key.trim().split_once('.') else {
            continue;
        };
        let Some((name, axis @ ("x" | "y"))) = rest.rsplit_once('.') else {
            continue;
        };
        let entry = entries.entry((sort, name)).or_insert_with(|| Entry {
            kind: if sort == "Association" {
                Kind::Diamond
            } else {
                Kind::Box
            },
            name: name.to_owned(),
            ..Entry::default()
        });
        *(if axis == "x" {
            &mut entry.x
        } else {
            &mut entry.y
        }) = Some(coordinate(value).map_err(at_line)?);
    }
    Ok(Contents {
        entries: entries.into_values().collect(),
        hidden_details: Vec::new(),
        has_centres: true,
    })
}
