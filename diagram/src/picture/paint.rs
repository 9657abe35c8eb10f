//! Paints the elements of a drawing as pixels.
//!
//! `resvg` paints the shapes, and any text that `letters` does not take. It gets a few elements at
//! a time, which bounds the memory and lets the work be stopped.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::fontdb::{Database, Source};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree};

use super::element::Element;
use super::letters::Letters;
use crate::canvas::root_tag;
use crate::font;
use crate::geometry::Size;
use crate::stop::{Stop, Stopped};

const BATCH: usize = 32;

static FONTS: LazyLock<FontdbResolver> = LazyLock::new(|| {
    FontdbResolver::new(|| {
        let mut fonts = Database::new();
        for file in font::files() {
            fonts.load_font_source(Source::Binary(Arc::new(file)));
        }
        fonts
    })
});

/// Nothing if the sheet has no area.
pub(super) fn paint(
    shapes: &[Element],
    texts: &[Element],
    sheet: Size,
    scale: f64,
    stop: Stop,
) -> Result<Option<Pixmap>, Stopped> {
    let Some(mut pixmap) = blank(sheet, scale) else {
        return Ok(None);
    };
    let mut paint_all = |elements: &[Element]| {
        let markup: String = elements.iter().map(|it| it.markup()).collect();
        render(&(root_tag(sheet) + &markup + "</svg>"), scale, &mut pixmap);
    };
    let (plain, other): (Vec<Element>, Vec<Element>) =
        texts.iter().partition(|text| Letters::can_stamp(**text));
    for batch in shapes.chunks(BATCH).chain(other.chunks(BATCH)) {
        stop.poll()?;
        paint_all(batch);
    }
    let mut letters = Letters::new(scale);
    for batch in plain.chunks(BATCH) {
        stop.poll()?;
        for &text in batch {
            letters.stamp(text, &mut pixmap);
        }
    }
    Ok(Some(pixmap))
}

pub(super) fn blank(sheet: Size, scale: f64) -> Option<Pixmap> {
    let [columns, rows] = [sheet.width, sheet.height].map(|side| (side.ceil() * scale).ceil());
    let mut pixmap = Pixmap::new(columns as u32, rows as u32)?;
    // An opaque sheet needs no alpha channel, which makes the file smaller and quicker to write.
    pixmap.fill(Color::WHITE);
    Some(pixmap)
}

pub(super) fn render(svg: &str, scale: f64, pixmap: &mut Pixmap) {
    let resolvers = Resolvers {
        font: &*FONTS,
        ..Resolvers::default()
    };
    if let Ok(tree) = Tree::from_str(svg, &Options::default(), &resolvers) {
        let transform = Transform::from_scale(scale as f32, scale as f32);
        resvg::render(&tree, transform, &mut pixmap.as_mut());
    }
}
