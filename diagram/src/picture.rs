//! A finished picture, and its rendering as PNG.
//!
//! Notebook viewers differ in what they show, so a picture has SVG, PNG and text. The PNG is
//! painted from the SVG a piece at a time, which bounds the memory.

use std::sync::{Arc, LazyLock};

use base64::Engine;
use resvg::usvg::fontdb::{Database, Source};
use resvg::{tiny_skia, usvg};

use crate::canvas::{document, opening, root_tag};
use crate::font;
use crate::geometry::Size;
use crate::stop::{Stop, Stopped, unstopped};
use crate::text::escape;

/// Small pictures get two pixels to each CSS pixel, to be sharp on dense screens.
const SHARP_SCALE: f64 = 2.0;
/// Beyond this many pixels, sharpness is given up for speed.
const SHARP_PIXELS: f64 = 5e5;
/// Beyond these, the picture is scaled down.
const MAX_PIXELS: f64 = 12e6;
const MAX_SIDE: f64 = 12_000.0;
/// So much SVG is painted at a time. The outlines of all the letters of a large diagram take
/// hundreds of megabytes.
const BATCH_BYTES: usize = 32 << 10;
/// Or so many pieces, since a short one may cover much of the sheet.
const BATCH_PIECES: usize = 32;

/// One drawing in the three forms that a notebook stores.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    /// A whole `<svg>` element, which can be a file or stand in a page.
    pub svg: String,
    /// Its pixel size differs from `width` and `height`, so pass those on to whatever shows it.
    pub png: Vec<u8>,
    /// The same content, for terminals and screen readers.
    pub text: String,
    /// The size to show it at, in CSS pixels.
    pub width: u32,
    /// In CSS pixels, like `width`.
    pub height: u32,
}

impl Picture {
    pub(crate) fn new(svg: String, sheet: Size, text: String) -> Picture {
        let png = unstopped(|stop| rasterize([svg.as_str()], sheet, stop));
        Picture::from_forms(svg, png, text, sheet)
    }

    /// `pieces` are SVG elements that do not refer to each other, in the order in which they are
    /// painted.
    pub(crate) fn of_elements(
        pieces: &[String],
        sheet: Size,
        text: String,
        stop: Stop,
    ) -> Result<Picture, Stopped> {
        let png = rasterize(batches(pieces, sheet), sheet, stop)?;
        Ok(Picture::from_forms(
            document(sheet, &pieces.concat()),
            png,
            text,
            sheet,
        ))
    }

    fn from_forms(svg: String, png: Vec<u8>, text: String, sheet: Size) -> Picture {
        Picture {
            svg,
            png,
            text,
            width: sheet.width.ceil() as u32,
            height: sheet.height.ceil() as u32,
        }
    }

    /// Gives the SVG a sentence that screen readers say in its place.
    pub fn described(mut self, description: &str) -> Picture {
        if let Some(end) = self.svg.find('>') {
            let label = format!(r#" role="img" aria-label="{}""#, escape(description));
            self.svg.insert_str(end, &label);
        }
        self
    }

    /// The sentence that [`Picture::described`] was given.
    pub fn description(&self) -> Option<String> {
        let root = format!("{}/>", self.svg.split_once('>')?.0);
        let root = roxmltree::Document::parse(&root).ok()?;
        Some(root.root_element().attribute("aria-label")?.to_owned())
    }

    /// The PNG as Jupyter messages and data URIs carry it.
    pub fn png_base64(&self) -> String {
        base64::engine::general_purpose::STANDARD.encode(&self.png)
    }
}

static FONTS: LazyLock<usvg::FontdbResolver> = LazyLock::new(|| {
    usvg::FontdbResolver::new(|| {
        let mut fonts = Database::new();
        for file in font::files() {
            fonts.load_font_source(Source::Binary(Arc::new(file)));
        }
        fonts
    })
});

/// Documents that, painted over one another, give the picture. Only the first has the paper.
fn batches(pieces: &[String], sheet: Size) -> Vec<String> {
    let mut batches = vec![opening(sheet)];
    let mut count = 0;
    for piece in pieces {
        match batches.last_mut() {
            Some(batch) if batch.len() < BATCH_BYTES && count < BATCH_PIECES => {
                batch.push_str(piece)
            }
            _ => {
                batches.push(root_tag(sheet) + piece);
                count = 0;
            }
        }
        count += 1;
    }
    batches.into_iter().map(|batch| batch + "</svg>").collect()
}

/// Paints the documents over one another. If that cannot be done, the PNG is empty.
fn rasterize(
    documents: impl IntoIterator<Item: AsRef<str>>,
    sheet: Size,
    stop: Stop,
) -> Result<Vec<u8>, Stopped> {
    let (width, height) = (sheet.width.ceil(), sheet.height.ceil());
    let fitting = |pixels: f64| (pixels / (width * height)).sqrt();
    let scale = fitting(SHARP_PIXELS)
        .clamp(1.0, SHARP_SCALE)
        .min(fitting(MAX_PIXELS))
        .min(MAX_SIDE / width.max(height));
    let columns = (width * scale).ceil() as u32;
    let rows = (height * scale).ceil() as u32;
    let Some(mut pixmap) = tiny_skia::Pixmap::new(columns, rows) else {
        return Ok(Vec::new());
    };
    // An opaque sheet needs no alpha channel, which makes the file smaller and quicker to write.
    pixmap.fill(tiny_skia::Color::WHITE);
    let resolvers = usvg::Resolvers {
        font: &*FONTS,
        ..Default::default()
    };
    for svg in documents {
        stop.poll()?;
        let Ok(tree) = usvg::Tree::from_str(svg.as_ref(), &usvg::Options::default(), &resolvers)
        else {
            return Ok(Vec::new());
        };
        resvg::render(
            &tree,
            tiny_skia::Transform::from_scale(scale as f32, scale as f32),
            &mut pixmap.as_mut(),
        );
    }
    stop.poll()?;
    let png = encode(pixmap).unwrap_or_default();
    stop.poll().map(|()| png)
}

fn encode(pixmap: tiny_skia::Pixmap) -> Option<Vec<u8>> {
    let (columns, rows) = (pixmap.width(), pixmap.height());
    // In place, since a second copy of the largest picture would be 36 MB.
    let pixels = columns as usize * rows as usize;
    let mut rgb = pixmap.take();
    for pixel in 0..pixels {
        rgb.copy_within(4 * pixel..4 * pixel + 3, 3 * pixel);
    }
    rgb.truncate(3 * pixels);

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, columns, rows);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Up);
    encoder.write_header().ok()?.write_image_data(&rgb).ok()?;
    Some(file)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Diagram, Edge, Lifeline, Message, Node, Sequence, Shape};

    #[test]
    fn painting_in_batches_gives_the_same_pixels() {
        let node = |i: usize| {
            Node::new(i.to_string(), Shape::Class, "Box").rows(vec!["a row of some length"; 20])
        };
        let edges = (1..40)
            .map(|i| Edge::arrow((i / 2).to_string(), i.to_string()).label("to"))
            .collect();
        let diagram = Diagram {
            nodes: (0..40).map(node).collect(),
            edges,
            ..Diagram::default()
        }
        .picture();
        assert!(diagram.svg.len() > 2 * BATCH_BYTES);
        let messages = vec![
            Message::Call {
                from: 0,
                to: 0,
                label: "a/>b</text>".into()
            };
            BATCH_PIECES
        ];
        let sequence = Sequence {
            lifelines: vec![Lifeline::Object("it".into())],
            messages,
            ..Sequence::default()
        };
        for picture in [diagram, sequence.picture()] {
            let sheet = crate::geometry::size(picture.width.into(), picture.height.into());
            assert!(!picture.png.is_empty());
            assert!(picture.png == Picture::new(picture.svg.clone(), sheet, String::new()).png);
        }
    }
}
