//! The one palette, and how each mark looks.
//!
//! Every picture is drawn on its own light sheet, so that it reads the same on light and dark
//! pages. Colour is never all that tells two marks apart: each has its own badge and line. The
//! green is bluish, so that those who confuse red and green still see two colours.

use crate::Mark;

pub(crate) const PAPER: &str = "#ffffff";
pub(crate) const INK: &str = "#1f2933";
pub(crate) const FAINT_INK: &str = "#56616d";
pub(crate) const DASHES: &str = "5 4";

/// The red, green and blue of a colour of the palette.
pub(crate) fn rgb(colour: &str) -> [u8; 3] {
    let colour = colour.parse().unwrap_or(svgtypes::Color::black());
    [colour.red, colour.green, colour.blue]
}

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub colour: &'static str,
    pub width: f64,
    /// An SVG dash pattern; empty for a solid line.
    pub dashes: &'static str,
}

impl Pen {
    pub(crate) const PLAIN: Pen = Pen {
        colour: "#52606d",
        width: 1.0,
        dashes: "",
    };

    pub(crate) fn solid(self) -> Pen {
        Pen { dashes: "", ..self }
    }

    pub(crate) fn dashed(self) -> Pen {
        Pen {
            dashes: DASHES,
            ..self
        }
    }
}

pub(crate) struct MarkStyle {
    pub pen: Pen,
    /// Behind a title or a marked row.
    pub tint: &'static str,
    pub badge: &'static str,
    /// The mark's name in legends and plain text.
    pub word: &'static str,
}

impl Mark {
    pub(crate) fn look(self) -> MarkStyle {
        let look = |colour, width, dashes, tint, badge, word| MarkStyle {
            pen: Pen {
                colour,
                width,
                dashes,
            },
            tint,
            badge,
            word,
        };
        match self {
            Mark::None => MarkStyle {
                pen: Pen::PLAIN,
                tint: "#edf1f6",
                badge: "",
                word: "",
            },
            Mark::Created => look("#007a63", 2.0, "", "#d8f5ec", "+", "created"),
            Mark::Changed => look("#9a6700", 1.5, "", "#ffefb8", "~", "changed"),
            Mark::Removed => look("#c2303a", 1.5, DASHES, "#fde7e7", "×", "removed"),
            Mark::Current => look("#0b62c4", 2.5, "", "#dbeafe", "▸", "current"),
            Mark::Eraser => look("#0b62c4", 1.0, DASHES, "#dbeafe", "−", "del"),
            Mark::Creator => look("#007a63", 2.5, "", "#d8f5ec", "+", "new"),
            Mark::Embargo => look("#c2303a", 2.5, "2 3", "#fde7e7", "!", "not"),
        }
    }

    /// In a graph rule the word is written out too, as the rule's text has it.
    pub(crate) fn rule_word(self) -> Option<&'static str> {
        matches!(self, Mark::Eraser | Mark::Creator | Mark::Embargo).then(|| self.look().word)
    }

    /// Follows a marked thing in plain text.
    pub(crate) fn suffix(self) -> String {
        if self == Mark::None {
            String::new()
        } else {
            format!("  [{}]", self.look().word)
        }
    }
}
