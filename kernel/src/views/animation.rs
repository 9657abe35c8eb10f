//! Frames for the player, from statements as they run.
//!
//! The running code reports each [`Moment`]. A frame is made at once, since the state moves on: the
//! statement, the call stack, the variables and a sketch of the objects. Only at the end is it
//! known which objects the run touches, and so which of them the diagrams show.

use std::cmp::Ordering;
use std::collections::HashSet;

use soil_diagram::{Excerpt, Frame, Panel, Player};
use soil_lang::Moment;
use soil_ocl::{Machine, ObjectId};
use soil_source::{Guard, Location, Source};

use super::cut;
use super::hidden::Hidden;
use super::objects::{AROUND_A_CHANGE, Derived, Marks, Reader, Scope, Sketch, WHOLE_STATE};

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
    hidden: Hidden,
    /// How many links from a change the diagrams reach.
    neighbours: usize,
    /// By frame.
    shots: Vec<Option<Shot>>,
    /// The objects that the last frames were about, the latest first.
    recent: Vec<ObjectId>,
    /// As of the last frame.
    derived: Derived,
}

/// The objects at one moment.
struct Shot {
    sketch: Sketch,
    /// How many of its first objects were changed, and how many are those or near them.
    changed: usize,
    near: usize,
}

impl Recorder {
    pub(crate) fn new(guard: Guard, hidden: Hidden, neighbours: usize) -> Recorder {
        Recorder {
            player: Player::default(),
            sources: Vec::new(),
            guard,
            depth: 0,
            hidden,
            neighbours,
            shots: Vec::new(),
            recent: Vec::new(),
            derived: Derived::default(),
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
            diagram: None,
        };
        self.player.frames.push(frame);
        let shot = (!is_stopped).then(|| self.shoot(moment));
        self.shots.push(shot);
    }

    fn shoot(&mut self, moment: &Moment) -> Shot {
        let world = moment.world;
        let scope = Scope {
            world,
            hidden: &self.hidden,
        };
        let mut marks = Marks::of(world, moment.delta);
        let change = scope.change(&marks, self.neighbours, &[]);
        let (near, rest) = change.objects.split_at(change.near);
        // Between two steps of `%history`, an edit may have taken a class away.
        let is_declared = |it: &&ObjectId| it.class.index() < world.model().classifiers.len();
        let wanted = near
            .iter()
            .chain(self.recent.iter().filter(is_declared))
            .chain(rest);
        self.recent = scope.neighbourhood(wanted.copied(), 0, WHOLE_STATE);
        let derived = Derived::of(&mut Machine::new(self.guard.clone()), world, &self.recent);
        marks.compare(&self.derived, &derived);
        self.derived = derived;
        Shot {
            sketch: Reader::new(scope, &marks, self.guard.clone()).sketch(&self.recent),
            changed: change.changed,
            near: change.near,
        }
    }

    /// The objects that the diagrams show: all if they are few, and otherwise those that the run
    /// touches, with neighbours while there is room.
    fn cast(&self) -> HashSet<String> {
        let first = |count: fn(&Shot) -> usize| {
            self.shots
                .iter()
                .flatten()
                .flat_map(move |it| it.sketch.ids(count(it)))
        };
        let all: HashSet<_> = first(|_| usize::MAX).cloned().collect();
        let mut cast: HashSet<_> = first(|it| it.changed).cloned().collect();
        if all.len() <= AROUND_A_CHANGE {
            return all;
        }
        let others = if cast.is_empty() {
            first(|_| usize::MAX)
        } else {
            first(|it| it.near)
        };
        for id in others {
            if cast.len() < AROUND_A_CHANGE {
                cast.insert(id.clone());
            }
        }
        cast
    }

    pub(crate) fn finish(mut self) -> Player {
        let cast = self.cast();
        for (frame, shot) in self.player.frames.iter_mut().zip(&self.shots) {
            frame.diagram = shot
                .as_ref()
                .map(|it| it.sketch.part(|_, node| cast.contains(&node.id)));
        }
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
