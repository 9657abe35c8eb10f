//! The cells run so far, for the arrow keys of a console.

use std::collections::{HashSet, VecDeque};

use serde::Deserialize;
use serde_json::{Value, json};
use wildmatch::WildMatch;

/// The oldest cells are forgotten beyond this.
const MAX_BYTES: usize = 16 << 20;
/// Nothing outlives the process, so there is one session. Requests may also call it 0, "the current
/// one".
const SESSION: i64 = 1;

#[derive(Default)]
pub(crate) struct History {
    entries: VecDeque<Entry>,
    bytes: usize,
}

pub(crate) struct Entry {
    pub(crate) line: u64,
    pub(crate) code: String,
    pub(crate) result: Option<String>,
}

impl Entry {
    fn bytes(&self) -> usize {
        size_of::<Entry>() + self.code.len() + self.result.as_ref().map_or(0, String::len)
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Query {
    hist_access_type: Access,
    output: bool,
    session: Option<i64>,
    start: Option<u64>,
    stop: Option<u64>,
    n: Option<usize>,
    pattern: Option<String>,
    unique: bool,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Access {
    #[default]
    Tail,
    Range,
    Search,
}

impl History {
    pub(crate) fn record(&mut self, entry: Entry) {
        self.bytes += entry.bytes();
        self.entries.push_back(entry);
        while self.bytes > MAX_BYTES
            && let Some(oldest) = self.entries.pop_front()
        {
            self.bytes -= oldest.bytes();
        }
    }

    pub(crate) fn reply(&self, query: &Query) -> Value {
        let pattern = WildMatch::new(query.pattern.as_deref().unwrap_or("*"));
        let lines = query.start.unwrap_or(0)..query.stop.unwrap_or(u64::MAX);
        let wanted = |entry: &&Entry| match query.hist_access_type {
            Access::Tail => true,
            Access::Range => {
                matches!(query.session, None | Some(0 | SESSION)) && lines.contains(&entry.line)
            }
            Access::Search => pattern.matches(&entry.code),
        };
        let row = |entry: &Entry| match query.output {
            true => json!([SESSION, entry.line, [entry.code, entry.result]]),
            false => json!([SESSION, entry.line, entry.code]),
        };
        let mut seen = HashSet::new();
        let newest_first = self.entries.iter().rev().filter(wanted);
        let distinct = newest_first.filter(|entry| !query.unique || seen.insert(&entry.code));
        let mut rows: Vec<Value> = distinct
            .take(query.n.unwrap_or(usize::MAX))
            .map(row)
            .collect();
        rows.reverse();
        json!({ "status": "ok", "history": rows })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ask(history: &History, query: Value) -> Value {
        history.reply(&serde_json::from_value(query).unwrap())["history"].take()
    }

    #[test]
    fn cells_are_found_by_tail_range_and_pattern() {
        let mut history = History::default();
        for (line, code) in (1..).zip(["ab", "c", "ab", "ad"]) {
            history.record(Entry {
                line,
                code: code.into(),
                result: Some(code.to_uppercase()),
            });
        }
        assert_eq!(
            ask(&history, json!({ "n": 1, "output": true })),
            json!([[1, 4, ["ad", "AD"]]])
        );
        assert_eq!(
            ask(
                &history,
                json!({ "hist_access_type": "range", "start": 2, "stop": 3 })
            ),
            json!([[1, 2, "c"]])
        );
        assert_eq!(
            ask(
                &history,
                json!({ "hist_access_type": "range", "session": -1 })
            ),
            json!([])
        );
        let search = json!({ "hist_access_type": "search", "pattern": "a?", "unique": true });
        assert_eq!(ask(&history, search), json!([[1, 3, "ab"], [1, 4, "ad"]]));
    }

    #[test]
    fn the_oldest_cells_make_room() {
        let mut history = History::default();
        for line in 1..=5 {
            history.record(Entry {
                line,
                code: "x".repeat(MAX_BYTES / 3),
                result: None,
            });
        }
        assert_eq!(
            history
                .entries
                .iter()
                .map(|entry| entry.line)
                .collect::<Vec<_>>(),
            [4, 5]
        );
    }
}
