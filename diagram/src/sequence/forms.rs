//! A script as plain text and for PlantUML. Neither folds anything.

use super::Lifeline;
use super::script::{Fate, Kind, Row, Script};
use crate::Mark;
use crate::export::plantuml_literal as literal;
use crate::text::wrap;

/// Deeper calls are not indented further.
const MOST_INDENTS: usize = 24;

impl Script {
    /// A row's label, and what became of its call if that did not return.
    fn annotated(&self, row: &Row) -> String {
        let note = match self.fate(row) {
            Fate::Sound => "",
            Fate::Failed => "  [failed]",
            Fate::Abandoned => "  [did not return]",
        };
        format!("{}{note}", row.label)
    }

    pub(super) fn text(&self) -> String {
        let name = |lifeline: usize| match self.lifelines[lifeline].name() {
            "" => "actor",
            name => name,
        };
        let mut lines = Vec::new();
        let mut before = None;
        for row in &self.rows {
            let label = self.annotated(row);
            let colon = if label.is_empty() { "" } else { ": " };
            let line = match (row.kind, row.ends.map(|ends| ends.map(name))) {
                (_, None) => format!("… {label}"),
                (Kind::Failure, Some([place, _])) => format!("FAILED in {place}{colon}{label}"),
                (Kind::Return, Some([from, to])) => format!("{to} <-- {from}{colon}{label}"),
                (_, Some([from, to])) => format!("{from} -> {to}{colon}{label}"),
            };
            let is_back = matches!(row.kind, Kind::Return | Kind::Gap);
            let depth = self.depth(if is_back { row.top } else { before });
            lines.push("  ".repeat(depth.min(MOST_INDENTS)) + &line);
            before = row.top;
        }
        lines.extend(self.caption.lines().map(str::to_owned));
        lines.join("\n")
    }

    pub(super) fn plantuml(&self) -> String {
        let mut lines = vec!["@startuml".to_owned(), "hide footbox".to_owned()];
        for (i, lifeline) in self.lifelines.iter().enumerate() {
            let keyword = match lifeline {
                Lifeline::Actor(_) => "actor",
                Lifeline::Object(_) => "participant",
            };
            let name = literal(lifeline.name());
            lines.push(format!("{keyword} \"{name}\" as n{i}"));
        }
        let mut before = None;
        for row in &self.rows {
            lines.push(self.plantuml_row(row));
            if matches!(row.kind, Kind::Gap | Kind::Failure) {
                let lifeline = |id: &usize| self.activations[*id].lifeline;
                let [ended, begun] = self.change(before, row.top);
                lines.extend(
                    ended
                        .iter()
                        .map(|id| format!("deactivate n{}", lifeline(id))),
                );
                lines.extend(begun.iter().map(|id| format!("activate n{}", lifeline(id))));
            }
            before = row.top;
        }
        if !self.caption.is_empty() {
            lines.push(format!("caption {}", literal(&self.caption)));
        }
        lines.join("\n") + "\n@enduml\n"
    }

    fn plantuml_row(&self, row: &Row) -> String {
        let label = literal(&self.annotated(row));
        let [from, to] = row.ends.unwrap_or_default();
        let look = Mark::Embargo.look();
        let (colour, tint) = (look.pen.colour, look.tint);
        match row.kind {
            Kind::Call if self.fate(row) == Fate::Sound => format!("n{from} -> n{to} ++ : {label}"),
            Kind::Call => format!("n{from} -[{colour}]> n{to} ++ {tint} : {label}"),
            Kind::Return => format!("n{from} --> n{to} -- : {label}"),
            Kind::Create => format!("n{from} --> n{to} ** : {label}"),
            Kind::Destroy => format!("n{from} -> n{to} !! : {label}"),
            // A divider, since PlantUML lets no bar begin or end right after a delay.
            Kind::Gap => format!("== {label} =="),
            Kind::Failure => {
                let reason = wrap(&format!("failed: {}", row.label), 48, 8);
                format!("note over n{from} {tint} : {}", literal(&reason))
            }
        }
    }
}
