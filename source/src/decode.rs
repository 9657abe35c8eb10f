//! Bytes to text, for files as people save them.
//!
//! Models come from old editors and many systems, with no word on their encoding. So it is guessed:
//! from a byte order mark, from the zero bytes of UTF-16, and else line by line between UTF-8 and
//! Windows-1252.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Reads UTF-8 or UTF-16 (with or without a mark) or else Windows-1252, and turns every line end
/// into `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let text = match Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(bytes))
    {
        Some(encoding) => encoding.decode(bytes).0,
        None => match std::str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => mixed_utf8(bytes).into(),
        },
    };
    // Old DOS editors end a file with Ctrl-Z, and some tools write the mark twice.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\r') {
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

/// Program text is mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(512);
    let mostly_zero = |side: usize| {
        pairs()
            .filter(|pair| pair[side] == 0 && pair[1 - side] != 0)
            .count()
            * 2
            > pairs().len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(side, _)| mostly_zero(side))
        .map(|(_, encoding)| encoding)
}

/// Decides line by line, since a file edited in two editors can hold both encodings.
fn mixed_utf8(bytes: &[u8]) -> String {
    bytes
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| {
            std::str::from_utf8(line).map_or_else(
                |_| WINDOWS_1252.decode_without_bom_handling(line).0,
                Into::into,
            )
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "class Café\nend\n";
        let utf16 = |to_bytes: fn(u16) -> [u8; 2], mark: &str| -> Vec<u8> {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(to_bytes)
                .collect()
        };
        for bytes in [
            text.as_bytes().to_vec(),
            format!("\u{feff}{text}").into_bytes(),
            utf16(u16::to_le_bytes, "\u{feff}"),
            utf16(u16::to_be_bytes, "\u{feff}"),
            utf16(u16::to_le_bytes, ""),
            utf16(u16::to_be_bytes, ""),
            b"class Caf\xe9\r\nend\r\n\x1a".to_vec(),
            b"class Caf\xe9\rend\r".to_vec(),
        ] {
            assert_eq!(decode(&bytes), text, "{bytes:?}");
        }
    }

    #[test]
    fn lines_may_differ_in_encoding() {
        assert_eq!(decode(b"Zo\xc3\xab\nZo\xeb"), "Zoë\nZoë");
    }
}
