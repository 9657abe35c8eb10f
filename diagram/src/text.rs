//! Makes users' text safe and short enough to show.

/// Replaces what XML forbids, and what would break or reorder a line.
pub(crate) fn printable(c: char) -> char {
    match c {
        '\t' | '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{fffe}' | '\u{ffff}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// One printable line of at most `chars` characters.
pub(crate) fn clip(text: &str, chars: usize) -> String {
    let mut line: String = text.chars().take(chars).map(printable).collect();
    if text.chars().nth(chars).is_some() {
        line.pop();
        line.push('…');
    }
    line
}

/// At most `max_lines` printable lines of at most `chars` characters, broken between words. A
/// single word may be twice as long, since a name that is cut can no longer be typed.
pub(crate) fn wrap(text: &str, chars: usize, max_lines: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        let first = lines.len();
        for word in paragraph.split_whitespace() {
            let word = clip(word, 2 * chars);
            let full = lines.len() == max_lines;
            match lines[first..].last_mut() {
                Some(line) if line.chars().count() + 1 + word.chars().count() <= chars => {
                    line.push(' ');
                    line.push_str(&word);
                }
                _ if full => return lines.join("\n") + "…",
                _ => lines.push(word),
            }
        }
    }
    lines.join("\n")
}

/// Text as the content of an XML or HTML element or attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            _ => escaped.push(printable(c)),
        }
    }
    escaped
}

/// "1 node", "2 nodes".
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// A caption, and under it a line that counts what was not drawn, if anything.
pub(crate) fn footnote(caption: &str, left_out: &[(usize, &str)]) -> String {
    let caption = wrap(caption, 90, 6);
    let counts: Vec<String> = left_out
        .iter()
        .filter(|(n, _)| *n > 0)
        .map(|(n, noun)| count(*n, noun))
        .collect();
    if counts.is_empty() {
        return caption;
    }
    format!("{caption}\n{} not drawn", counts.join(" and "))
        .trim_start()
        .to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_counts_characters() {
        assert_eq!(clip("größer", 6), "größer");
        assert_eq!(clip("größer", 4), "grö…");
        assert_eq!(clip("a\nb\0", 9), "a b\u{fffd}");
    }

    #[test]
    fn wrapping_keeps_breaks_and_bounds_the_lines() {
        assert_eq!(wrap("a b\nc dd eee", 4, 9), "a b\nc dd\neee");
        assert_eq!(wrap("aaa bbb ccc", 4, 2), "aaa\nbbb…");
    }
}
