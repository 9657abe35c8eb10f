//! The pictures that stand under the cells of a notebook. Those of a cell that was taken back are
//! marked as stale.

use std::collections::HashMap;

use soil_jupyter::{Bundle, Io};

use crate::output::Output;

const NOTE: &str = "stale: this cell was taken back";
/// Pixels that the note takes.
const NOTE_SIZE: (u32, u32) = (240, 26);

#[derive(Default)]
pub(crate) struct Pictures(HashMap<String, Shown>);

/// What the last run of one cell has shown.
#[derive(Default)]
struct Shown {
    /// Each with its display id.
    outputs: Vec<(String, Output)>,
    is_stale: bool,
}

/// A picture or a page in the forms that a front end can show.
pub(crate) fn bundle(output: &Output) -> Bundle {
    let bundle = Bundle::text(output.text());
    match output {
        Output::Picture(it) => bundle
            .with("image/svg+xml", it.svg.as_str())
            .png(&it.png, it.width, it.height)
            .alt(&it.description().unwrap_or_default()),
        Output::Html { html, .. } => bundle.with("text/html", html.as_str()),
        _ => bundle,
    }
}

fn stale_bundle(output: &Output) -> Bundle {
    let bundle = Bundle::text(format!("{NOTE}\n{}", output.text()));
    match output {
        Output::Picture(it) => {
            let width = it.width.max(NOTE_SIZE.0);
            let height = it.height + NOTE_SIZE.1;
            let top = NOTE_SIZE.1;
            let svg = format!(
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\
                 <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\
                 <text x=\"8\" y=\"18\" font-family=\"sans-serif\" font-size=\"13\" font-style=\"italic\" fill=\"#444\">{NOTE}</text>\
                 <g opacity=\"0.35\" transform=\"translate(0 {top})\">{}</g></svg>",
                it.svg
            );
            let alt = format!("{NOTE}. {}", it.description().unwrap_or_default());
            bundle.with("image/svg+xml", svg).alt(&alt)
        }
        Output::Html { html, .. } => bundle.with(
            "text/html",
            format!("<p><em>{NOTE}</em></p><div style=\"opacity:.5\">{html}</div>"),
        ),
        _ => bundle,
    }
}

impl Pictures {
    /// The front end has cleared these cells.
    pub(crate) fn forget<'a>(&mut self, cells: impl IntoIterator<Item = &'a String>) {
        for cell in cells {
            self.0.remove(cell);
        }
    }

    pub(crate) fn show(&mut self, io: &Io, cell: &str, output: Output) {
        let id = io.display_updatable(bundle(&output));
        self.0
            .entry(cell.to_owned())
            .or_default()
            .outputs
            .push((id, output));
    }

    /// Marks the pictures that have become stale, and restores those that an undo has made true
    /// again.
    pub(crate) fn refresh(&mut self, io: &Io, is_stale: impl Fn(&str) -> bool) {
        let mut changed: Vec<_> = self
            .0
            .iter_mut()
            .filter(|(cell, shown)| is_stale(cell) != shown.is_stale)
            .collect();
        changed.sort_by_key(|(cell, _)| *cell);
        for (_, shown) in changed {
            shown.is_stale = !shown.is_stale;
            for (id, output) in &shown.outputs {
                io.update(
                    id,
                    if shown.is_stale {
                        stale_bundle(output)
                    } else {
                        bundle(output)
                    },
                );
            }
        }
    }
}
