//! An interaction as rows that each know which calls are under way after them.
//!
//! So any stretch of rows can be left out or drawn apart, and the activation bars stay right.

use super::{Interaction, Lifeline, Message, Step};
use crate::text::{clip, count, wrap};

const NAME_CHARS: usize = 80;
const LABEL_CHARS: usize = 96;
const REASON_CHARS: usize = 240;
/// Of a longer script, the middle is left out.
const MOST_ROWS: usize = 300;
const LAST_ROWS: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Call,
    Return,
    Create,
    Destroy,
    Gap,
    Failure,
}

#[derive(Clone)]
pub(super) struct Row {
    pub kind: Kind,
    /// Lifelines. A failure has its own in both, and a gap has none.
    pub ends: Option<[usize; 2]>,
    pub label: String,
    /// The innermost activation after this row.
    pub top: Option<usize>,
    /// Its place among the steps. A gap has that of the last step that it stands for.
    pub time: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// It returns, or is still under way at the end.
    Sound,
    Failed,
    /// A call that it led to has failed.
    Abandoned,
}

pub(super) struct Activation {
    /// Nothing if the call is not drawn.
    ends: Option<[usize; 2]>,
    pub lifeline: usize,
    outer: Option<usize>,
    /// How many calls are under way, this one included.
    depth: usize,
    pub fate: Fate,
}

pub(super) struct Script {
    pub lifelines: Vec<Lifeline>,
    /// For each lifeline, the time of its creation, if nothing touches it before that.
    pub births: Vec<Option<usize>>,
    /// For each lifeline, the time of its destruction, if no message reaches it after that.
    pub deaths: Vec<Option<usize>>,
    pub activations: Vec<Activation>,
    pub rows: Vec<Row>,
    pub caption: String,
}

impl Row {
    /// A gap in place of the rows up to this one.
    pub(super) fn as_gap(&self, label: String) -> Row {
        Row {
            kind: Kind::Gap,
            ends: None,
            label,
            ..*self
        }
    }
}

impl Script {
    pub(super) fn of(interaction: &Interaction) -> Script {
        let tidy = |lifeline: &Lifeline| match lifeline {
            Lifeline::Actor(name) => Lifeline::Actor(clip(name, NAME_CHARS)),
            Lifeline::Object(name) => Lifeline::Object(clip(name, NAME_CHARS)),
        };
        let mut script = Script {
            lifelines: interaction.lifelines.iter().map(tidy).collect(),
            births: vec![None; interaction.lifelines.len()],
            deaths: vec![None; interaction.lifelines.len()],
            activations: Vec::new(),
            rows: Vec::new(),
            caption: wrap(&interaction.caption, 90, 7),
        };
        let mut top = None;
        for step in &interaction.steps {
            let (kind, ends, label) = script.perform(step, &mut top);
            if ends.is_some() || kind == Kind::Gap {
                let time = script.rows.len();
                script.rows.push(Row {
                    kind,
                    ends,
                    label,
                    top,
                    time,
                });
            }
        }
        script.find_lifetimes();
        script.bound();
        script
    }

    /// Moves `top` past a step. A message between lifelines that do not exist has no ends.
    fn perform(
        &mut self,
        step: &Step,
        top: &mut Option<usize>,
    ) -> (Kind, Option<[usize; 2]>, String) {
        let lifelines = self.lifelines.len();
        let known = |from: usize, to: usize| (from.max(to) < lifelines).then_some([from, to]);
        match step {
            Step::Message(Message::Call { from, to, label }) => {
                self.activate(*to, known(*from, *to), top);
                (Kind::Call, known(*from, *to), clip(label, LABEL_CHARS))
            }
            Step::Message(Message::Return { value }) => {
                let call = top.map(|id| &self.activations[id]);
                *top = call.and_then(|call| call.outer);
                let ends = call.and_then(|call| call.ends).map(|[from, to]| [to, from]);
                (Kind::Return, ends, clip(value, LABEL_CHARS))
            }
            Step::Message(Message::Create { from, to }) => {
                (Kind::Create, known(*from, *to), "«create»".into())
            }
            Step::Message(Message::Destroy { from, to }) => {
                (Kind::Destroy, known(*from, *to), "«destroy»".into())
            }
            Step::Gap {
                label,
                depth,
                running,
            } => {
                self.unwind(top, *depth, Fate::Sound);
                if let Some(lifeline) = running {
                    self.activate(*lifeline, None, top);
                }
                (Kind::Gap, None, clip(label, NAME_CHARS))
            }
            Step::Failure { reason, depth } => {
                let innermost = top.filter(|_| self.depth(*top) > *depth);
                let running = top.map(|id| self.activations[id].lifeline);
                let place = running.filter(|&it| it < lifelines).unwrap_or(0);
                self.unwind(top, *depth, Fate::Abandoned);
                if let Some(id) = innermost {
                    self.activations[id].fate = Fate::Failed;
                }
                (
                    Kind::Failure,
                    known(place, place),
                    clip(reason, REASON_CHARS),
                )
            }
        }
    }

    fn activate(&mut self, lifeline: usize, ends: Option<[usize; 2]>, top: &mut Option<usize>) {
        self.activations.push(Activation {
            ends,
            lifeline,
            outer: *top,
            depth: self.depth(*top) + 1,
            fate: Fate::Sound,
        });
        *top = Some(self.activations.len() - 1);
    }

    fn unwind(&mut self, top: &mut Option<usize>, depth: usize, fate: Fate) {
        while let Some(id) = top.filter(|_| self.depth(*top) > depth) {
            self.activations[id].fate = fate;
            *top = self.activations[id].outer;
        }
    }

    fn find_lifetimes(&mut self) {
        let mut is_touched = vec![false; self.lifelines.len()];
        for row in &self.rows {
            let Some([from, to]) = row.ends else { continue };
            is_touched[from] = true;
            if !std::mem::replace(&mut is_touched[to], true) && row.kind == Kind::Create {
                self.births[to] = Some(row.time);
            }
            match row.kind {
                Kind::Destroy => self.deaths[to] = Some(row.time),
                // A failure has brought the object back.
                Kind::Call | Kind::Create => self.deaths[to] = None,
                _ => {}
            }
        }
    }

    /// Keeps the start, and the end with the last failure.
    fn bound(&mut self) {
        if self.rows.len() <= MOST_ROWS {
            return;
        }
        let start = MOST_ROWS - 2 * LAST_ROWS;
        let failure = self.rows.iter().rposition(|row| row.kind == Kind::Failure);
        let end = failure.filter(|&it| it >= start);
        let end = end.map_or(self.rows.len(), |failure| failure + 1);
        for stretch in [end..self.rows.len(), start..end.saturating_sub(LAST_ROWS)] {
            if !stretch.is_empty() {
                let label = format!("{} not drawn", count(stretch.len(), "message"));
                let gap = self.rows[stretch.end - 1].as_gap(label);
                self.rows.splice(stretch, [gap]);
            }
        }
    }

    /// How many calls are under way when `top` is the innermost.
    pub(super) fn depth(&self, top: Option<usize>) -> usize {
        top.map_or(0, |id| self.activations[id].depth)
    }

    /// The activations that end and those that begin between two moments, each innermost first.
    /// Those of lifelines that do not exist are left out.
    pub(super) fn change(&self, before: Option<usize>, after: Option<usize>) -> [Vec<usize>; 2] {
        let mut tops = [before, after];
        let mut change = [Vec::new(), Vec::new()];
        while tops[0] != tops[1] {
            let side = usize::from(self.depth(tops[0]) < self.depth(tops[1]));
            let Some(id) = tops[side] else { break };
            if self.activations[id].lifeline < self.lifelines.len() {
                change[side].push(id);
            }
            tops[side] = self.activations[id].outer;
        }
        change
    }

    /// What becomes of the call that a row makes.
    pub(super) fn fate(&self, row: &Row) -> Fate {
        let call = row.top.filter(|_| row.kind == Kind::Call);
        call.map_or(Fate::Sound, |id| self.activations[id].fate)
    }
}
