//! Frames for the player, from statements as they run.
//!
//! The running code reports each [`Moment`]. A frame is made at once, since the state moves on: the
//! statement, the call stack, the variables and a diagram of the change.

use std::cmp::Ordering;

use soil_diagram::{Excerpt, Frame, Panel, Player};
use soil_lang::Moment;
use soil_source::{Guard, Location, Source};

use super::{cut, objects};

/// Each frame has a diagram, so fewer are kept than the player could hold.
const MOST_FRAMES: usize = 400;
const CALLS_LISTED: usize = 12;
const CALL_STACK: &str = "Call stack";

pub(crate) struct Recorder {
    player: Player,
    sources: Vec<Source>,
    guard: Guard,
    /// How many calls were under way in the last frame.
    depth: usize,
}

impl Recorder {
    pub(crate) fn new(guard: Guard) -> Recorder {
        Recorder {
            player: Player::default(),
            sources: Vec::new(),
            guard,
            depth: 0,
        }
    }

    fn excerpt(&mut self, at: &Location) -> Excerpt {
        let source = self
            .sources
            .iter()
            .position(|source| *source == at.source)
            .unwrap_or_else(|| {
                self.sources.push(at.source.clone());
                self.player.sources.push(at.source.text().to_owned());
                self.sources.len() - 1
            });
        Excerpt {
            source,
            range: at.span.range(),
        }
    }

    pub(crate) fn has_room(&self) -> bool {
        self.player.frames.len() < MOST_FRAMES
    }

    /// Counts a step that gets no frame.
    pub(crate) fn skip(&mut self) {
        self.player.unrecorded += 1;
    }

    /// `title` is for a frame that is not of a statement.
    pub(crate) fn add(&mut self, moment: &Moment, title: Option<&str>) {
        let depth = moment.calls.len();
        // A call has two frames with the same statement.
        let turn = match depth.cmp(&self.depth) {
            Ordering::Greater => " (called)",
            Ordering::Less => " (returned)",
            Ordering::Equal => "",
        };
        self.depth = depth;
        let mut lines = moment.at.text().lines().map(str::trim);
        let first_line = lines.find(|line| !line.is_empty()).unwrap_or_default();
        let is_stopped = self.guard.poll().is_err();
        let frame = Frame {
            title: title.map_or_else(|| cut(first_line, 100) + turn, str::to_owned),
            level: usize::from(depth == 0),
            source: Some(self.excerpt(moment.at)),
            panels: vec![call_stack(moment), variables(moment)],
            diagram: (!is_stopped)
                .then(|| objects::of_change(moment.world, &self.guard, moment.delta)),
        };
        self.player.frames.push(frame);
    }

    pub(crate) fn finish(mut self) -> Player {
        if self.player.frames.iter().any(|frame| frame.level == 0) {
            self.player.levels = vec!["statement".into(), "outer statement".into()];
        } else {
            for frame in &mut self.player.frames {
                frame.panels.retain(|panel| panel.name != CALL_STACK);
            }
        }
        self.player
    }
}

fn call_stack(moment: &Moment) -> Panel {
    let innermost = moment.calls.iter().rev().take(CALLS_LISTED);
    Panel::new(
        CALL_STACK,
        innermost.map(String::as_str).chain(["(the cell)"]),
    )
}

fn variables(moment: &Moment) -> Panel {
    let lines = moment.variables.iter().filter_map(|(name, value)| {
        let value = moment.world.brief(value);
        // An object's own name says nothing that the diagram does not.
        (*name != value).then(|| format!("{name} = {}", cut(&value, 60)))
    });
    Panel::new("Variables", lines)
}
