//! Paints plain text by stamping each letter, which is drawn only once.
//!
//! That is many times quicker than filling outlines. A letter also has the same pixels wherever it
//! stands, so the PNG's compression finds it again.

use std::collections::HashMap;

use resvg::tiny_skia::{FillRule, Mask, PathBuilder, Pixmap, Transform};
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size as FontSize};
use skrifa::outline::{Engine, HintingInstance, HintingOptions, OutlinePen, SmoothMode, Target};

use super::element::Element;
use crate::font::Font;
use crate::style::{INK, rgb};

/// A letter's coverage of a pixel is rounded to so many steps.
const SHADES: u16 = 4;

/// The size in pixels as its bits, whether it is bold, and whether it is italic.
type Face = (u32, bool, bool);

/// The pixels that a letter covers: right of its origin, below it, and by how many shades.
type Stamp = Vec<(i32, i32, u16)>;

pub(super) struct Letters {
    scale: f64,
    /// At how many places within a pixel a letter can start. Small type needs two to be even.
    phases: i32,
    hinters: HashMap<Face, Option<HintingInstance>>,
    stamps: HashMap<(Face, char, i32), Stamp>,
}

fn font_of(text: Element) -> Font {
    Font {
        size: text.number("font-size").unwrap_or(Font::BODY.size),
        bold: text.0.has_attribute("font-weight"),
        italic: text.0.has_attribute("font-style"),
    }
}

impl Letters {
    pub(super) fn new(scale: f64) -> Letters {
        Letters {
            scale,
            phases: if scale < 1.5 { 2 } else { 1 },
            hinters: HashMap::new(),
            stamps: HashMap::new(),
        }
    }

    /// Whether a canvas wrote the text, in letters that neither join nor combine nor run leftwards.
    pub(super) fn can_stamp(text: Element) -> bool {
        let stands_alone = |c: char| match c {
            ' '..='\u{2ff}' | '\u{370}'..='\u{482}' => c != '\u{ad}',
            '\u{2010}'..='\u{2027}' | '\u{2190}'..='\u{27bf}' => true,
            _ => false,
        };
        let content = text.0.text().unwrap_or_default();
        !text.0.has_attribute("dy") && content.chars().all(stands_alone)
    }

    pub(super) fn stamp(&mut self, text: Element, pixmap: &mut Pixmap) {
        let (font, content) = (font_of(text), text.0.text().unwrap_or_default());
        let colour = rgb(text.0.attribute("fill").unwrap_or(INK));
        let width: f64 = content.chars().map(|c| font.advance(c)).sum();
        let before = match text.0.attribute("text-anchor") {
            Some("middle") => width / 2.0,
            Some("end") => width,
            _ => 0.0,
        };
        let [x, y] = ["x", "y"].map(|name| text.number(name).unwrap_or_default());
        // From a whole pixel, so that a word has the same pixels wherever it starts a line. A lone
        // sign stays in the middle of its badge.
        let mut left = (x - before) * self.scale;
        if content.chars().nth(1).is_some() {
            left = left.round();
        }
        let baseline = (y * self.scale).round() as i32;
        let (mut pen, phases) = (left, self.phases);
        for c in content.chars() {
            let place = (pen * f64::from(phases)).round() as i32;
            let start = place.div_euclid(phases);
            for &(right, down, shade) in self.stamp_of(font, c, place.rem_euclid(phases)) {
                blend(pixmap, start + right, baseline + down, colour, shade);
            }
            pen += font.advance(c) * self.scale;
        }
        let drop = match text.0.attribute("text-decoration") {
            Some("underline") => 1.0,
            Some(_) => -0.33 * font.size,
            None => return,
        };
        let top = baseline + (drop * self.scale).round() as i32;
        for y in top..top + self.scale.round().max(1.0) as i32 {
            for x in left as i32..pen as i32 {
                blend(pixmap, x, y, colour, SHADES - 1);
            }
        }
    }

    fn stamp_of(&mut self, font: Font, c: char, phase: i32) -> &Stamp {
        let size = (font.size * self.scale) as f32;
        let face = (size.to_bits(), font.bold, font.italic);
        self.stamps.entry((face, c, phase)).or_insert_with(|| {
            let hinter = self.hinters.entry(face);
            let hinter = hinter.or_insert_with(|| hinter_for(font, size)).as_ref();
            let shift = phase as f32 / self.phases as f32;
            hinter
                .and_then(|it| draw(font, it, c, shift))
                .unwrap_or_default()
        })
    }
}

/// It moves strokes up and down to whole pixels, and leaves the widths that layout has measured.
fn hinter_for(font: Font, size: f32) -> Option<HintingInstance> {
    let options = HintingOptions {
        engine: Engine::Interpreter,
        target: Target::Smooth {
            mode: SmoothMode::Light,
            symmetric_rendering: true,
            preserve_linear_metrics: true,
        },
    };
    let outlines = font.file().outline_glyphs();
    HintingInstance::new(
        &outlines,
        FontSize::new(size),
        LocationRef::default(),
        options,
    )
    .ok()
}

fn draw(font: Font, hinter: &HintingInstance, c: char, shift: f32) -> Option<Stamp> {
    let glyph = font.file().charmap().map(c).unwrap_or_default();
    let mut outline = Outline(PathBuilder::new());
    let glyph = font.file().outline_glyphs().get(glyph)?;
    glyph.draw(hinter, &mut outline).ok()?;
    let upright = Transform::from_row(1.0, 0.0, 0.0, -1.0, shift, 0.0);
    let path = outline.0.finish()?.transform(upright)?;
    let bounds = path.bounds().round_out()?;
    let mut mask = Mask::new(bounds.width(), bounds.height())?;
    let into_mask = Transform::from_translate(-bounds.x() as f32, -bounds.y() as f32);
    mask.fill_path(&path, FillRule::Winding, true, into_mask);
    let columns = bounds.width() as i32;
    let pixel = |(i, &coverage): (i32, &u8)| {
        let shade = (u16::from(coverage) * SHADES + 150) / 255;
        (shade > 0).then_some((bounds.x() + i % columns, bounds.y() + i / columns, shade))
    };
    Some((0..).zip(mask.data()).filter_map(pixel).collect())
}

fn blend(pixmap: &mut Pixmap, x: i32, y: i32, colour: [u8; 3], shade: u16) {
    let (Ok(x), Ok(y)) = (u32::try_from(x), u32::try_from(y)) else {
        return;
    };
    if x < pixmap.width() && y < pixmap.height() {
        let start = 4 * (y * pixmap.width() + x) as usize;
        for (channel, ink) in pixmap.data_mut()[start..].iter_mut().zip(colour) {
            let mixed = u16::from(ink) * shade + u16::from(*channel) * (SHADES - shade);
            *channel = (mixed / SHADES) as u8;
        }
    }
}

struct Outline(PathBuilder);

impl OutlinePen for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
