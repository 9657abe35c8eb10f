//! How soil knows its own files: each holds a checksum of the rest of it, in a comment near its
//! end.
//!
//! That needs no record outside the file, so it holds in a later kernel and on another machine.

use std::path::Path;

#[derive(Clone, Copy)]
enum Format {
    Soil,
    Xml,
    Dot,
    PlantUml,
    Png,
}

impl Format {
    /// Pictures go by their contents, since `write` puts a script in a file of any name.
    fn of(path: &Path, bytes: &[u8]) -> Format {
        let ending = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        match (ending.as_str(), bytes.first()) {
            ("svg" | "gxl" | "gst" | "gpr" | "clt" | "olt", Some(b'<')) => Format::Xml,
            ("dot" | "gv", Some(b'd' | b'g')) => Format::Dot,
            ("puml", Some(b'@')) => Format::PlantUml,
            ("png", Some(0x89)) => Format::Png,
            _ => Format::Soil,
        }
    }

    /// Where the seal goes: before whatever closes the file.
    fn place(self, bytes: &[u8]) -> usize {
        let last = |closer: &[u8]| {
            bytes
                .windows(closer.len())
                .rposition(|window| window == closer)
        };
        let place = match self {
            Format::Soil => None,
            Format::Xml => last(b"</"),
            Format::Dot => last(b"}"),
            Format::PlantUml => last(b"@enduml"),
            Format::Png => last(b"\0\0\0\0IEND"),
        };
        place.unwrap_or(bytes.len())
    }

    /// Its length does not depend on the checksum.
    fn seal(self, checksum: u32) -> Vec<u8> {
        let text = format!("written by soil, checksum {checksum:08x}");
        match self {
            Format::Soil => format!("-- {text}\n").into(),
            Format::Xml => format!("<!-- {text} -->").into(),
            Format::Dot => format!("// {text}\n").into(),
            Format::PlantUml => format!("' {text}\n").into(),
            Format::Png => {
                let chunk = format!("tEXtComment\0{text}").into_bytes();
                [
                    &(chunk.len() as u32 - 4).to_be_bytes(),
                    &chunk[..],
                    &crc32fast::hash(&chunk).to_be_bytes(),
                ]
                .concat()
            }
        }
    }
}

pub(super) fn sealed(path: &Path, bytes: &[u8]) -> Vec<u8> {
    let format = Format::of(path, bytes);
    let (body, closer) = bytes.split_at(format.place(bytes));
    [body, &format.seal(crc32fast::hash(bytes)), closer].concat()
}

/// Whether these are the bytes that soil wrote.
pub(super) fn is_intact(path: &Path, bytes: &[u8]) -> bool {
    let format = Format::of(path, bytes);
    let (before, closer) = bytes.split_at(format.place(bytes));
    let (body, seal) = before.split_at(before.len().saturating_sub(format.seal(0).len()));
    seal == format.seal(crc32fast::hash(&[body, closer].concat()))
}
