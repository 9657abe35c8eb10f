//! The step player: a run as a page that needs no extension, network or kernel.

mod focus;
mod page;
mod pieces;
mod reel;

use std::ops::Range;

use crate::stop::{Stop, unstopped};
use crate::text::{clip, count};
use crate::tidy::tidy_rows;
use crate::{Diagram, Row};

const MAX_LISTED_STEPS: usize = 500;
const LINE_CHARS: usize = 120;

/// A run to step through.
///
/// ```
/// use soil_diagram::{Excerpt, Frame, Panel, Player};
///
/// let mut player = Player { sources: vec!["x := 1; x := 2".into()], ..Player::default() };
/// for (title, range) in [("x := 1", 0..6), ("x := 2", 8..14)] {
///     let panels = vec![Panel::new("Variables", [title.replace(":=", "=")])];
///     let source = Some(Excerpt { source: 0, range });
///     player.frames.push(Frame { title: title.into(), source, panels, ..Frame::default() });
/// }
/// assert!(player.html().contains("<script>"));
/// assert!(player.text().starts_with("1. x := 1\n2. x := 2"));
/// ```
///
/// The page keeps the first frames and the last one, within [`MAX_FRAMES`](Self::MAX_FRAMES) and
/// about 2 MB, and says how many it left out. Nodes with the same id stay in the same place from
/// frame to frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Player {
    /// In the order of the run.
    pub frames: Vec<Frame>,
    /// The texts that frames point into.
    pub sources: Vec<String>,
    /// The sizes of step to choose from, finest first: say "rule", "statement", "call". May be
    /// empty.
    pub levels: Vec<String>,
    /// How many steps just before the last frame were never recorded. A recorder can stop adding
    /// frames at `MAX_FRAMES - 1`, count the rest here, and add the final one.
    pub unrecorded: usize,
}

/// What the player shows at one step. Only the title is needed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// One line that says what the step did.
    pub title: String,
    /// An index into [`Player::levels`]. Stepping stops here at this level and at all finer ones.
    pub level: usize,
    /// The code to mark as running.
    pub source: Option<Excerpt>,
    /// Lists to show with the code.
    pub panels: Vec<Panel>,
    /// The state at this step.
    pub diagram: Option<Diagram>,
}

/// The marked part of a source text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Excerpt {
    /// An index into [`Player::sources`].
    pub source: usize,
    /// In bytes.
    pub range: Range<usize>,
}

/// A named list, such as the call stack or the variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Panel {
    /// The heading over the rows.
    pub name: String,
    /// From the top down.
    pub rows: Vec<Row>,
}

impl Panel {
    /// Takes plain strings for rows too.
    pub fn new(name: impl Into<String>, rows: impl IntoIterator<Item = impl Into<Row>>) -> Self {
        Panel {
            name: name.into(),
            rows: rows.into_iter().map(Into::into).collect(),
        }
    }

    fn tidy(&self) -> Panel {
        Panel {
            name: clip(&self.name, LINE_CHARS),
            rows: tidy_rows(&self.rows, LINE_CHARS),
        }
    }
}

impl Player {
    /// A longer run is shown with a gap before its last frame.
    pub const MAX_FRAMES: usize = 2000;

    /// An HTML fragment. Where scripts are stripped, it shows the last frame and the list of steps.
    pub fn html(&self) -> String {
        unstopped(|stop| page::page(self, stop))
    }

    /// The HTML, or nothing as soon as `is_stopped` says so.
    pub fn html_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<String> {
        page::page(self, Stop(is_stopped)).ok()
    }

    /// The first 500 steps and the last, then the last frame's panels and diagram.
    pub fn text(&self) -> String {
        let Some(last) = self.frames.last() else {
            return "no steps".to_owned();
        };
        let mut lines = self.step_list();
        for panel in last
            .panels
            .iter()
            .filter(|panel| !panel.rows.is_empty())
            .map(Panel::tidy)
        {
            lines.push(format!("\n{}", panel.name));
            lines.extend(panel.rows.iter().map(|row| format!("  {}", row.text)));
        }
        lines.extend(
            last.diagram
                .iter()
                .map(|diagram| format!("\n{}", diagram.text())),
        );
        lines.join("\n")
    }

    fn steps(&self) -> usize {
        self.frames.len().saturating_add(self.unrecorded)
    }

    /// The number that the user sees for a frame.
    fn step_number(&self, frame: usize) -> usize {
        if frame + 1 == self.frames.len() {
            self.steps()
        } else {
            frame + 1
        }
    }

    fn step_list(&self) -> Vec<String> {
        let Some(last) = self.frames.len().checked_sub(1) else {
            return Vec::new();
        };
        let line = |i: usize| {
            format!(
                "{}. {}",
                self.step_number(i),
                clip(&self.frames[i].title, LINE_CHARS)
            )
        };
        let mut lines: Vec<String> = (0..last.min(MAX_LISTED_STEPS)).map(line).collect();
        match self.steps() - lines.len() - 1 {
            0 => {}
            unlisted => lines.push(format!("… {}", count(unlisted, "more step"))),
        }
        lines.push(line(last));
        lines
    }
}
