//! A finished picture, and its rendering as PNG.

use std::sync::{Arc, LazyLock};

use base64::Engine;
use resvg::usvg::fontdb::{Database, Source};
use resvg::{tiny_skia, usvg};

use crate::font;
use crate::geometry::Size;

/// Small pictures get two pixels to each CSS pixel, to be sharp on dense screens.
const SHARP_SCALE: f64 = 2.0;
/// Beyond this many pixels, sharpness is given up for speed.
const SHARP_PIXELS: f64 = 5e5;
/// Beyond these, the picture is scaled down.
const MAX_PIXELS: f64 = 12e6;
const MAX_SIDE: f64 = 12_000.0;

/// One drawing in the three forms that a notebook stores.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub svg: String,
    /// Its pixel size differs from `width` and `height`, so pass those on to whatever shows it.
    pub png: Vec<u8>,
    /// The same content, for terminals and screen readers.
    pub text: String,
    /// The size to show it at, in CSS pixels.
    pub width: u32,
    pub height: u32,
}

impl Picture {
    pub(crate) fn new(svg: String, sheet: Size, text: String) -> Picture {
        let (width, height) = (sheet.width.ceil(), sheet.height.ceil());
        let png = rasterize(&svg, width, height).unwrap_or_default();
        Picture { svg, png, text, width: width as u32, height: height as u32 }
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

fn rasterize(svg: &str, width: f64, height: f64) -> Option<Vec<u8>> {
    let fitting = |pixels: f64| (pixels / (width * height)).sqrt();
    let scale =
        fitting(SHARP_PIXELS).clamp(1.0, SHARP_SCALE).min(fitting(MAX_PIXELS)).min(MAX_SIDE / width.max(height));
    let resolvers = usvg::Resolvers { font: &*FONTS, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).ok()?;
    let (columns, rows) = ((width * scale).ceil() as u32, (height * scale).ceil() as u32);
    let mut pixmap = tiny_skia::Pixmap::new(columns, rows)?;
    // An opaque sheet needs no alpha channel, which makes the file smaller and quicker to write.
    pixmap.fill(tiny_skia::Color::WHITE);
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale as f32, scale as f32), &mut pixmap.as_mut());
    let mut rgb = vec![0; pixmap.data().len() / 4 * 3];
    for (to, from) in rgb.chunks_exact_mut(3).zip(pixmap.data().chunks_exact(4)) {
        to.copy_from_slice(&from[..3]);
    }

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, columns, rows);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Up);
    encoder.write_header().ok()?.write_image_data(&rgb).ok()?;
    Some(file)
}
