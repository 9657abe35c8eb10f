//! Draws the bands of a sequence diagram, one under the other.

use std::collections::BTreeMap;

use super::Lifeline;
use super::bands::{
    BADGE_ROOM, BAR_WIDTH, Band, LABEL_GAP, LOOP, MAX_NESTING, NESTING, NOTE_PADDING, bands,
};
use super::fold::folded;
use super::script::{Fate, Kind, Row, Script};
use crate::canvas::{BADGE_RADIUS, Canvas, TextStyle};
use crate::draw::draw_caption;
use crate::font::Font;
use crate::geometry::{Point, Rect, Size, point, size};
use crate::layout::MARGIN;
use crate::style::{FAINT_INK, INK, PAPER, Pen};
use crate::{Mark, Tip};

const FIGURE_HEIGHT: f64 = 30.0;
/// Between an arrow and the label of the next.
const ROW_GAP: f64 = 12.0;
const LIFELINE: Pen = Pen {
    colour: "#9aa5b1",
    ..Pen::PLAIN
};
const KEY: &str = "a bar with a dotted outline is a call that did not return";

/// One lifeline, as the drawing goes down a band.
#[derive(Default)]
struct Column {
    x: f64,
    /// Nothing until the object is created.
    head: Option<Rect>,
    died: Option<f64>,
    /// For each activation, its index among the bars. The deepest ones share the last bar.
    active: Vec<Option<usize>>,
}

impl Column {
    fn shift(&self) -> f64 {
        self.active.len().saturating_sub(1).min(MAX_NESTING) as f64 * NESTING
    }

    /// Where an arrow to or from `other` touches this column.
    fn side(&self, other: f64) -> f64 {
        let half = if self.active.is_empty() {
            0.0
        } else {
            BAR_WIDTH / 2.0
        };
        self.x + self.shift() + if other < self.x { -half } else { half }
    }
}

/// One band while it is drawn.
struct Page<'a> {
    script: &'a Script,
    band: &'a Band<'a>,
    canvas: &'a mut Canvas,
    columns: BTreeMap<usize, Column>,
    bars: Vec<(Rect, Fate)>,
    /// The innermost activation so far.
    top: Option<usize>,
    y: f64,
}

pub(super) fn draw(script: &Script) -> (Canvas, Size) {
    let rows = folded(script);
    let bands = bands(script, &rows);
    let width = bands.iter().fold(MARGIN, |most, band| band.width.max(most));
    let mut canvas = Canvas::default();
    let mut drawn = String::new();
    let (mut y, mut top) = (0.0, None);
    for band in &bands {
        if y > 0.0 {
            let rule = [0.0, width].map(|x| point(x, y + 0.5));
            canvas.stroke(&rule, LIFELINE);
            drawn += &canvas.take();
        }
        let mut page = Page {
            script,
            band,
            canvas: &mut canvas,
            columns: BTreeMap::new(),
            bars: Vec::new(),
            top: None,
            y: y + MARGIN + 0.5,
        };
        page.begin(top);
        for row in band.rows {
            page.add(row);
        }
        top = page.top;
        y = (page.finish() + MARGIN).floor();
        drawn += &canvas.take();
    }
    canvas.put_back(&drawn);
    let is_broken = |row: &Row| script.fate(row) != Fate::Sound;
    let key = if rows.iter().any(is_broken) { KEY } else { "" };
    let caption = format!("{key}\n{}", script.caption);
    let sheet = draw_caption(&mut canvas, caption.trim(), size(width, y.max(MARGIN)));
    (canvas, sheet)
}

/// The line of a call or its bar.
fn pen_of(fate: Fate) -> Pen {
    match fate {
        Fate::Sound => Pen::PLAIN,
        Fate::Failed | Fate::Abandoned => Pen {
            width: 1.5,
            ..Mark::Embargo.look().pen
        },
    }
}

impl Page<'_> {
    /// Places the heads of the objects that are there already, and takes up the calls under way.
    fn begin(&mut self, top: Option<usize>) {
        let (script, band) = (self.script, self.band);
        let start = band.rows.first().map_or(0, |row| row.time);
        let is_born_here = |lifeline: usize| {
            let birth = script.births[lifeline];
            let is_birth = |row: &Row| row.kind == Kind::Create && Some(row.time) == birth;
            band.rows.iter().any(is_birth)
        };
        let is_there = |lifeline: &usize| {
            let is_touched = |row: &Row| row.ends.is_some_and(|ends| ends.contains(lifeline));
            let is_alive = script.births[*lifeline].is_none_or(|birth| birth < start)
                && script.deaths[*lifeline].is_none_or(|death| death >= start);
            (is_alive || band.rows.iter().any(is_touched)) && !is_born_here(*lifeline)
        };
        let present: Vec<usize> = band.columns.keys().copied().filter(is_there).collect();
        let height = |&lifeline: &usize| {
            let head = band.measure.head(script, lifeline).1;
            match script.lifelines[lifeline] {
                Lifeline::Actor(_) => head.height + FIGURE_HEIGHT - 10.0,
                Lifeline::Object(_) => head.height,
            }
        };
        self.y += present.iter().map(height).fold(0.0, f64::max);
        for (&lifeline, &x) in &band.columns {
            let head = band.measure.head(script, lifeline).1;
            let head = head.around(point(x, self.y - head.height / 2.0));
            let column = Column {
                x,
                head: present.contains(&lifeline).then_some(head),
                ..Column::default()
            };
            self.columns.insert(lifeline, column);
        }
        self.move_to(top);
    }

    /// Ends and begins bars here, so that `top` is the innermost activation.
    fn move_to(&mut self, top: Option<usize>) {
        let [ended, begun] = self.script.change(self.top, top);
        self.top = top;
        for id in ended {
            let column = self.columns.get_mut(&self.script.activations[id].lifeline);
            if let Some(bar) = column.and_then(|column| column.active.pop()?) {
                self.bars[bar].0.height = self.y - self.bars[bar].0.y;
            }
        }
        for id in begun.into_iter().rev() {
            let activation = &self.script.activations[id];
            let Some(column) = self.columns.get_mut(&activation.lifeline) else {
                continue;
            };
            let has_bar = column.active.len() <= MAX_NESTING;
            column.active.push(has_bar.then_some(self.bars.len()));
            if has_bar {
                let corner = point(column.x + column.shift() - BAR_WIDTH / 2.0, self.y);
                let bar = size(BAR_WIDTH, 0.0).at(corner);
                self.bars.push((bar, activation.fate));
            }
        }
    }

    fn add(&mut self, row: &Row) {
        match row.ends {
            None => self.add_gap(row),
            Some([place, _]) if row.kind == Kind::Failure => self.add_failure(row, place),
            Some(ends) => self.add_message(row, ends),
        }
    }

    /// A strip across all the lifelines, behind which bars begin and end.
    fn add_gap(&mut self, row: &Row) {
        let (label, room) = self.band.measure.label(self.script, row);
        let extent = size(self.band.width - MARGIN, room.height + NOTE_PADDING);
        let strip = extent.at(point(MARGIN / 2.0, self.y + ROW_GAP));
        self.y = strip.centre().y;
        self.move_to(row.top);
        for (&lifeline, column) in &mut self.columns {
            if self.script.deaths[lifeline].is_some_and(|death| death <= row.time) {
                column.died.get_or_insert(self.y);
            }
        }
        self.y = strip.bottom();
        self.canvas.rect(strip, 0.0, PAPER, None);
        for y in [strip.y, strip.bottom()] {
            let edge = [point(strip.x, y), point(strip.right(), y)];
            self.canvas.stroke(&edge, LIFELINE.dashed());
        }
        let font = Font {
            italic: true,
            ..Font::LABEL
        };
        let style = TextStyle::centred(font).colour(FAINT_INK);
        self.canvas.text(&label, strip, style);
    }

    /// A note in which the bar of the failed call ends. The bars of its callers break off there.
    fn add_failure(&mut self, row: &Row, place: usize) {
        let (label, room) = self.band.measure.label(self.script, row);
        let extent = room.at(Point::default()).grown(NOTE_PADDING).size();
        let rightmost = self.band.width - MARGIN / 2.0 - extent.width;
        let x = (self.columns[&place].x - extent.width / 2.0).min(rightmost);
        self.y += 1.5 * ROW_GAP;
        self.move_to(row.top);
        let note = extent.at(point(x.max(MARGIN / 2.0).round(), self.y));
        let look = Mark::Embargo.look();
        let pen = pen_of(Fate::Failed).solid();
        self.canvas.rect(note, 4.0, look.tint, Some(pen));
        self.write_badged(&label, note.grown(-NOTE_PADDING), INK);
        self.y = note.bottom();
    }

    fn write_badged(&mut self, label: &str, room: Rect, colour: &'static str) {
        let badge = room.corner() + point(BADGE_RADIUS, BADGE_RADIUS);
        self.canvas.badge(Mark::Embargo, badge);
        let text = size(room.width - BADGE_ROOM, room.height);
        let text = text.at(room.corner() + point(BADGE_ROOM, 0.0));
        let style = TextStyle::left(Font::LABEL).colour(colour);
        self.canvas.text(label, text, style);
    }

    fn add_message(&mut self, row: &Row, [from, to]: [usize; 2]) {
        let (label, room) = self.band.measure.label(self.script, row);
        let is_birth = self.columns[&to].head.is_none();
        let head = self.band.measure.head(self.script, to).1;
        let above = match () {
            () if from == to => 0.0,
            () if is_birth => room.height.max(head.height / 2.0).ceil(),
            () => room.height,
        };
        self.y += ROW_GAP + above.max(4.0);
        let (from_x, to_x) = (self.columns[&from].x, self.columns[&to].x);
        let start = point(self.columns[&from].side(to_x), self.y);
        if row.kind == Kind::Return {
            self.move_to(row.top);
        }
        if from == to {
            self.y += LOOP.height.max(room.height - 2.0);
        }
        self.move_to(row.top);
        let mut end = point(self.columns[&to].side(from_x), self.y);
        if is_birth && let Some(receiver) = self.columns.get_mut(&to) {
            receiver.head = Some(head.around(point(to_x, self.y)));
            end.x = to_x + (from_x - to_x).signum() * head.width / 2.0;
            self.y += (head.height / 2.0).ceil();
        }
        if row.kind == Kind::Destroy {
            self.add_cross(row, to);
        }

        let (path, corner) = if from == to {
            let x = start.x.max(end.x) + LOOP.width;
            let path = vec![start, point(x, start.y), point(x, end.y), end];
            (path, point(x + LABEL_GAP / 2.0, start.y - 1.0))
        } else {
            // Beside the sender, where the eye starts.
            let x = if from < to {
                start.x + LABEL_GAP
            } else {
                start.x - LABEL_GAP - room.width
            };
            (vec![start, end], point(x, start.y - room.height - 2.0))
        };
        self.draw_arrow(row, &path);
        self.write_label(row, &label, room.at(corner));
    }

    fn add_cross(&mut self, row: &Row, lifeline: usize) {
        self.y += 13.0;
        let Some(column) = self.columns.get_mut(&lifeline) else {
            return;
        };
        if self.script.deaths[lifeline] == Some(row.time) {
            column.died = Some(self.y);
        }
        let pen = Pen {
            width: 2.0,
            ..Pen::PLAIN
        };
        for slope in [-7.0, 7.0] {
            let arms = [-1.0, 1.0].map(|side| point(column.x + side * 7.0, self.y + side * slope));
            self.canvas.stroke(&arms, pen);
        }
    }

    fn draw_arrow(&mut self, row: &Row, path: &[Point]) {
        let [.., behind, end] = *path else { return };
        if matches!(row.kind, Kind::Return | Kind::Create) {
            self.canvas.connector(path, Pen::PLAIN.dashed());
            self.canvas.tip(Tip::Arrow, end, behind, Pen::PLAIN);
        } else {
            let pen = pen_of(self.script.fate(row)).solid();
            let back = (behind.x - end.x).signum() * 9.0;
            let tip = [end, end + point(back, 3.5), end + point(back, -3.5)];
            self.canvas.connector(path, pen);
            self.canvas.polygon(&tip, pen.colour, pen);
        }
    }

    fn write_label(&mut self, row: &Row, label: &str, room: Rect) {
        let is_crossed = |column: &Column| {
            let reach = column.x + column.shift() + BAR_WIDTH / 2.0;
            room.x < reach && column.x - BAR_WIDTH / 2.0 < room.right()
        };
        if self.columns.values().any(is_crossed) {
            self.canvas.rect(room, 0.0, PAPER, None);
        }
        if self.script.fate(row) == Fate::Failed {
            self.write_badged(label, room, pen_of(Fate::Failed).colour);
        } else {
            self.canvas.text(label, room, TextStyle::left(Font::LABEL));
        }
    }

    /// Puts the lifelines, heads and bars under the rows. Gives the bottom of the band.
    fn finish(mut self) -> f64 {
        self.y += ROW_GAP;
        self.move_to(None);
        let rows = self.canvas.take();
        for (&lifeline, column) in &self.columns {
            let Some(head) = column.head else { continue };
            let line = [head.bottom(), column.died.unwrap_or(self.y)].map(|y| point(column.x, y));
            self.canvas.stroke(&line, LIFELINE.dashed());
            let name = self.band.measure.head(self.script, lifeline).0;
            match self.script.lifelines[lifeline] {
                Lifeline::Actor(_) => draw_actor(self.canvas, &name, head),
                Lifeline::Object(_) => draw_object(self.canvas, name, head),
            }
        }
        for (bar, fate) in self.bars {
            let mark = match fate {
                Fate::Sound => Mark::None,
                Fate::Failed | Fate::Abandoned => Mark::Embargo,
            };
            let pen = Some(pen_of(fate));
            self.canvas.rect(bar, 0.0, mark.look().tint, pen);
        }
        self.canvas.put_back(&rows);
        self.y
    }
}

fn draw_object(canvas: &mut Canvas, name: String, head: Rect) {
    canvas.rect(head, 0.0, Mark::None.look().tint, Some(Pen::PLAIN));
    canvas.text(&name, head, TextStyle::centred(Font::BODY));
    canvas.boxes.push((name, head));
}

fn draw_actor(canvas: &mut Canvas, name: &str, head: Rect) {
    let name_height = Font::BODY.measure(name).height;
    let feet = point(head.centre().x, head.bottom() - name_height - 2.0);
    let at = |x: f64, y: f64| feet + point(x, -y);
    canvas.circle(at(0.0, FIGURE_HEIGHT - 5.0), 5.0, PAPER, Some(Pen::PLAIN));
    canvas.stroke(&[at(0.0, 20.0), at(0.0, 9.0)], Pen::PLAIN);
    canvas.stroke(&[at(-8.0, 16.0), at(8.0, 16.0)], Pen::PLAIN);
    canvas.stroke(&[at(-7.0, 0.0), at(0.0, 9.0), at(7.0, 0.0)], Pen::PLAIN);
    let room = size(head.width, name_height).at(point(head.x, feet.y + 1.0));
    canvas.text(name, room, TextStyle::centred(Font::BODY));
}
