//! Mutations that tend to keep a text well formed, so that inputs get past the parser.

use std::ops::Range;

const AWKWARD_VALUES: &[&str] = &[
    "0",
    "-1",
    "9223372036854775807",
    "1e308",
    "0.5",
    "''",
    "'é😀'",
    "null",
    "true",
    "self",
    "Set{}",
    "Sequence{null}",
];

/// Half the time, replaces or repeats a piece of the text. Otherwise leaves the bytes to libFuzzer.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = std::str::from_utf8(&data[..size])
        .ok()
        .filter(|_| random.bool());
    match text
        .and_then(|text| rearranged(text, &mut random))
        .filter(|text| text.len() <= max_size)
    {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

fn rearranged(text: &str, random: &mut fastrand::Rng) -> Option<String> {
    let pieces = match random.u8(..6) {
        0 => bracketed(text),
        1 => stretches(text, |c| !"\n\x0c;".contains(c)),
        2 => stretches(text, |c| c != '\x0c'),
        _ => stretches(text, char::is_alphanumeric),
    };
    let (place, other) = (
        random.choice(&pieces)?.clone(),
        &text[random.choice(&pieces)?.clone()],
    );
    let separator = text[place.end..].chars().next().unwrap_or('\x0c');
    let replacement = match random.u8(..6) {
        0 => random.choice(AWKWARD_VALUES)?.to_string(),
        1 => format!("{}{separator}{other}", &text[place.clone()]),
        _ => other.to_owned(),
    };
    Some(format!(
        "{}{replacement}{}",
        &text[..place.start],
        &text[place.end..]
    ))
}

/// The longest stretches of characters that belong together.
fn stretches(text: &str, belongs: fn(char) -> bool) -> Vec<Range<usize>> {
    let start = |piece: &str| piece.as_ptr().addr() - text.as_ptr().addr();
    let pieces = text
        .split(|c| !belongs(c))
        .filter(|piece| !piece.is_empty());
    pieces
        .map(|piece| start(piece)..start(piece) + piece.len())
        .collect()
}

/// What stands between each pair of brackets.
fn bracketed(text: &str) -> Vec<Range<usize>> {
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b'(' | b'[' | b'{' => open.push(offset + 1),
            b')' | b']' | b'}' => found.extend(open.pop().map(|start| start..offset)),
            _ => {}
        }
    }
    found
}
