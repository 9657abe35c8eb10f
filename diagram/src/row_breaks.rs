//! Breaks a long row into lines: between parameters if it can, and otherwise between words.

use crate::font::Font;

/// Before the later lines of a row.
const INDENT: &str = "   ";

/// A line is wider than `width` only if a single word is.
pub(crate) fn broken(row: &str, width: f64) -> Vec<String> {
    let fits = |line: &str| Font::BODY.width(line.trim_end()) <= width;
    if fits(row) {
        return vec![row.to_owned()];
    }
    let mut lines = vec![String::new()];
    for phrase in phrases(row) {
        let is_whole = fits(&format!("{INDENT}{phrase}"));
        for piece in phrase.split_inclusive(|c| c == ' ' && !is_whole) {
            let line = lines.last_mut().expect("there is a first line");
            let is_sign = matches!(piece.trim(), "" | "=" | ":");
            if line.trim().is_empty() || is_sign || fits(&format!("{line}{piece}")) {
                line.push_str(piece);
            } else {
                lines.push(format!("{INDENT}{}", piece.trim_start()));
            }
        }
    }
    lines
        .iter()
        .map(|line| line.trim_end().to_owned())
        .collect()
}

/// Of a heading, the name, each parameter and the result. Of anything else, what commas part.
fn phrases(row: &str) -> Vec<&str> {
    let opening = row
        .find('(')
        .filter(|at| !row[..*at].contains(' ') && !row[*at..].starts_with("()"));
    let result = row.rfind(") : ");
    let mut cuts: Vec<_> = row
        .match_indices(',')
        .map(|(at, _)| at)
        .chain(opening)
        .chain(result)
        .map(|at| at + 1)
        .collect();
    cuts.extend([0, row.len()]);
    cuts.sort_unstable();
    cuts.windows(2).map(|pair| &row[pair[0]..pair[1]]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_breaks_between_its_parts_and_not_inside_a_type() {
        assert_eq!(
            broken(
                "merge(first : Set(Harbour), second : Set(Harbour)) : Bag(Harbour)",
                190.0
            ),
            [
                "merge(first : Set(Harbour),",
                "   second : Set(Harbour))",
                "   : Bag(Harbour)"
            ]
        );
        assert_eq!(
            broken("allReachableHarbours() : Set(Harbour)", 190.0),
            ["allReachableHarbours()", "   : Set(Harbour)"]
        );
    }

    #[test]
    fn a_value_breaks_between_words() {
        assert_eq!(
            broken("note = 'held until the tide turns'", 140.0),
            ["note = 'held until the", "   tide turns'"]
        );
    }
}
