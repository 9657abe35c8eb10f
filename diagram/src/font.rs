//! Measures text in the bundled DejaVu Sans, so that no system font is needed.

use std::sync::LazyLock;

use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size as FontSize};
use skrifa::metrics::GlyphMetrics;
use skrifa::{FontRef, MetadataProvider};

use crate::geometry::{Size, size};

/// Verdana has nearly the same widths, for browsers that lack DejaVu.
pub(crate) const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";

/// For a character that the font lacks, a browser most often finds a square ideograph or emoji.
const MISSING_GLYPH_EMS: f32 = 1.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Font {
    pub size: f64,
    pub bold: bool,
    pub italic: bool,
}

/// Regular, bold, italic, and both.
pub(crate) fn files() -> [&'static [u8]; 4] {
    use dejavu::sans;
    [
        sans::regular(),
        sans::bold(),
        sans::oblique(),
        sans::bold_oblique(),
    ]
}

static FACES: LazyLock<[(FontRef, Charmap, GlyphMetrics); 4]> = LazyLock::new(|| {
    files().map(|file| {
        let font = FontRef::new(file).expect("the bundled fonts are valid");
        let metrics = font.glyph_metrics(FontSize::new(1000.0), LocationRef::default());
        (font.clone(), font.charmap(), metrics)
    })
});

impl Font {
    pub(crate) const BODY: Font = Font {
        size: 12.0,
        bold: false,
        italic: false,
    };
    pub(crate) const LABEL: Font = Font {
        size: 11.0,
        ..Font::BODY
    };

    pub(crate) fn line_height(self) -> f64 {
        self.size + 3.0
    }

    /// How far the baseline is below the middle of a line.
    pub(crate) fn baseline(self) -> f64 {
        0.35 * self.size
    }

    fn face(self) -> &'static (FontRef<'static>, Charmap<'static>, GlyphMetrics<'static>) {
        &FACES[usize::from(self.bold) + 2 * usize::from(self.italic)]
    }

    pub(crate) fn file(self) -> &'static FontRef<'static> {
        &self.face().0
    }

    fn ems(self, c: char) -> f32 {
        let (_, glyphs, metrics) = self.face();
        let units = glyphs.map(c).and_then(|glyph| metrics.advance_width(glyph));
        units.map_or(MISSING_GLYPH_EMS, |units| units / 1000.0)
    }

    /// How far a character moves the pen.
    pub(crate) fn advance(self, c: char) -> f64 {
        f64::from(self.ems(c)) * self.size
    }

    pub(crate) fn width(self, line: &str) -> f64 {
        let ems: f32 = line.chars().map(|c| self.ems(c)).sum();
        (f64::from(ems) * self.size).ceil()
    }

    /// The size of a block of lines; no text has no size.
    pub(crate) fn measure(self, text: &str) -> Size {
        let width = text
            .lines()
            .map(|line| self.width(line))
            .fold(0.0, f64::max);
        size(width, text.lines().count() as f64 * self.line_height())
    }
}
