//! Writes pixels as a PNG with a small palette.
//!
//! A drawing has a few flat colours, which are kept exactly, and many blends at the edges of its
//! lines and letters. A blend is replaced by a commoner colour that is near it. Nothing is
//! dithered, since noise does not compress.

use std::cmp::Reverse;
use std::io::Write;

use resvg::tiny_skia::Pixmap;
use rustc_hash::FxHashMap;

use crate::stop::{Stop, Stopped};

type Colour = [u8; 4];

/// A colour that has a run of so many pixels is a flat one.
const FLAT_RUN: usize = 12;
/// A blend gets an entry of its own if its `distance` from all others is more than this.
const NEAR: u32 = 44 * 44;
/// The same, tried first: it is worth some fidelity to fit two pixels in a byte.
const ROUGHLY_NEAR: u32 = 64 * 64;
const NIBBLE_COLOURS: usize = 16;
const MOST_COLOURS: usize = 256;
/// The best compression saves a tenth and takes twice as long, so it is for so many bytes.
const THOROUGH_BYTES: usize = 1_000_000;
/// So many rows are done between two looks at the stop.
const STRIP: usize = 256;

/// Nothing if the encoder fails.
pub(super) fn encode(pixmap: &Pixmap, stop: Stop) -> Result<Option<Vec<u8>>, Stopped> {
    let (pixels, _) = pixmap.data().as_chunks::<4>();
    let width = pixmap.width() as usize;
    let strips = pixels.chunks(STRIP * width);
    let mut uses = FxHashMap::<Colour, Use>::default();
    for strip in strips.clone() {
        stop.poll()?;
        for (colour, length) in runs(strip) {
            let known = uses.entry(colour).or_default();
            known.is_flat |= length >= FLAT_RUN;
            known.pixels += length;
        }
    }
    let mut palette = Palette::of(&uses, ROUGHLY_NEAR);
    if palette.pixels_per_byte() == 1 {
        palette = Palette::of(&uses, NEAR);
    }

    let mut file = Vec::new();
    let Ok(mut writer) = palette.encoder(&mut file, pixmap).write_header() else {
        return Ok(None);
    };
    let Ok(mut stream) = writer.stream_writer_with_size(1 << 16) else {
        return Ok(None);
    };
    for strip in strips {
        stop.poll()?;
        if stream.write_all(&palette.bytes(strip, width)).is_err() {
            return Ok(None);
        }
    }
    let written = stream.finish().and_then(|()| writer.finish());
    Ok(written.ok().map(|()| file))
}

/// Each stretch of one colour, with its length.
fn runs(mut pixels: &[Colour]) -> impl Iterator<Item = (Colour, usize)> {
    std::iter::from_fn(move || {
        let colour = *pixels.first()?;
        // Most of a sheet is blank, and passes quicker in blocks.
        let (blocks, _) = pixels.as_chunks::<8>();
        let sure = 8 * blocks.iter().take_while(|it| **it == [colour; 8]).count();
        let length = sure
            + pixels[sure..]
                .iter()
                .take_while(|it| **it == colour)
                .count();
        pixels = &pixels[length..];
        Some((colour, length))
    })
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    is_flat: bool,
    pixels: usize,
}

#[derive(Default)]
struct Palette {
    entries: Vec<Colour>,
    /// The entry that stands for each colour of the picture.
    indices: FxHashMap<Colour, u8>,
}

impl Palette {
    fn of(uses: &FxHashMap<Colour, Use>, near: u32) -> Palette {
        let mut colours = Vec::from_iter(uses);
        colours.sort_unstable_by_key(|&(colour, used)| (Reverse(used), colour));
        let mut palette = Palette::default();
        for (&colour, used) in colours {
            let distances = palette.entries.iter().map(|&it| distance(it, colour));
            let is_full = palette.entries.len() == MOST_COLOURS;
            let index = match distances.zip(0..=u8::MAX).min() {
                Some((distance, index)) if is_full || !used.is_flat && distance <= near => index,
                _ => {
                    palette.entries.push(colour);
                    (palette.entries.len() - 1) as u8
                }
            };
            palette.indices.insert(colour, index);
        }
        palette
    }

    fn pixels_per_byte(&self) -> usize {
        1 + usize::from(self.entries.len() <= NIBBLE_COLOURS)
    }

    fn encoder<W: Write>(&self, file: W, pixmap: &Pixmap) -> png::Encoder<'static, W> {
        let mut encoder = png::Encoder::new(file, pixmap.width(), pixmap.height());
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(Vec::from_iter(
            self.entries.iter().flat_map(|it| &it[..3]).copied(),
        ));
        if self.pixels_per_byte() == 2 {
            encoder.set_depth(png::BitDepth::Four);
        }
        let bytes = pixmap.pixels().len() / self.pixels_per_byte();
        let level = if bytes <= THOROUGH_BYTES { 8 } else { 6 };
        encoder.set_deflate_compression(png::DeflateCompression::Level(level));
        // The difference of two indices means nothing, and hides the letters that repeat.
        encoder.set_filter(png::Filter::NoFilter);
        encoder
    }

    /// Whole rows of pixels, as the file has them.
    fn bytes(&self, pixels: &[Colour], width: usize) -> Vec<u8> {
        let mut indices = Vec::with_capacity(pixels.len());
        for (colour, length) in runs(pixels) {
            indices.resize(indices.len() + length, self.indices[&colour]);
        }
        if self.pixels_per_byte() == 1 {
            return indices;
        }
        let mut bytes = Vec::with_capacity(pixels.len());
        for row in indices.chunks(width) {
            let (pairs, odd) = row.as_chunks();
            bytes.extend(pairs.iter().map(|[left, right]| left << 4 | right));
            bytes.extend(odd.iter().map(|last| last << 4));
        }
        bytes
    }
}

/// Squared. A change of hue counts more than one of lightness, as it shows more.
fn distance(a: Colour, b: Colour) -> u32 {
    let [red, green, blue] = [0, 1, 2].map(|i| i32::from(a[i]) - i32::from(b[i]));
    let hue = (red - green).pow(2) + (blue - green).pow(2);
    (red.pow(2) + green.pow(2) + blue.pow(2) + 2 * hue).unsigned_abs()
}
