//! A finished picture.
//!
//! Notebook viewers differ in what they show, so a picture has SVG, PNG and text. A notebook stores
//! all three, so each is kept light: `compact` writes the SVG, `paint` makes the pixels, and
//! `indexed` writes those as PNG.

mod compact;
mod element;
mod indexed;
mod letters;
mod paint;
#[cfg(test)]
mod tests;

use base64::Engine;

use crate::canvas::document;
use crate::geometry::Size;
use crate::stop::{Stop, Stopped};
use crate::text::escape;
use element::Element;

/// A light picture gets two pixels to each CSS pixel, to be sharp on dense screens.
const SHARP_SCALE: f64 = 2.0;
/// What a sharp PNG may weigh, and about what it spends on a letter, a shape and a CSS pixel.
const SHARP_BYTES: f64 = 7_000.0;
const BYTES_PER_LETTER: f64 = 32.0;
const BYTES_PER_SHAPE: f64 = 40.0;
const BYTES_PER_PIXEL: f64 = 0.02;
/// Beyond these, the picture is scaled down.
const MAX_PIXELS: f64 = 12e6;
const MAX_SIDE: f64 = 12_000.0;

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
    /// `pieces` are SVG elements that do not refer to each other, in the order in which they are
    /// painted. Text is painted over all shapes. If the pixels cannot be made, the PNG is empty.
    pub(crate) fn of_elements(
        pieces: &[String],
        sheet: Size,
        text: String,
        stop: Stop,
    ) -> Result<Picture, Stopped> {
        stop.poll()?;
        let markup = format!("<g>{}</g>", pieces.concat());
        let parsed = roxmltree::Document::parse(&markup);
        let nodes = parsed.iter().flat_map(|it| it.root_element().children());
        let elements = nodes.filter(|node| node.is_element()).map(Element);
        let (texts, shapes): (Vec<_>, Vec<_>) = elements.partition(|it| it.name() == "text");
        let scale = scale(&shapes, &texts, sheet);
        let png = match paint::paint(&shapes, &texts, sheet, scale, stop)? {
            Some(pixmap) => indexed::encode(&pixmap, stop)?,
            None => None,
        };
        stop.poll()?;
        Ok(Picture {
            svg: document(sheet, &compact::compact(&shapes, &texts)),
            png: png.unwrap_or_default(),
            text,
            width: sheet.width.ceil() as u32,
            height: sheet.height.ceil() as u32,
        })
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

/// The pixels to each CSS pixel. It is a whole number if it can be, since lines blur otherwise.
fn scale(shapes: &[Element], texts: &[Element], sheet: Size) -> f64 {
    let (width, height) = (sheet.width.ceil(), sheet.height.ceil());
    let letters = texts
        .iter()
        .filter_map(|it| it.0.text())
        .flat_map(str::chars);
    let sharp_bytes = letters.count() as f64 * BYTES_PER_LETTER
        + shapes.len() as f64 * BYTES_PER_SHAPE
        + width * height * BYTES_PER_PIXEL;
    let wanted = if sharp_bytes <= SHARP_BYTES {
        SHARP_SCALE
    } else {
        1.0
    };
    wanted
        .min((MAX_PIXELS / (width * height)).sqrt())
        .min(MAX_SIDE / width.max(height))
}
