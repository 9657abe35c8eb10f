//! Lays out and draws a sequence diagram.

use super::{Arrow, Kind, Lifeline, Script};
use crate::canvas::{Canvas, TextStyle};
use crate::draw::draw_caption;
use crate::font::Font;
use crate::geometry::{Point, Rect, Size, point, size};
use crate::layout::MARGIN;
use crate::style::{PAPER, Pen};
use crate::{Mark, Tip};

const HEAD_HEIGHT: f64 = 28.0;
const FIGURE_HEIGHT: f64 = 30.0;
const ROW: f64 = 26.0;
const BAR_WIDTH: f64 = 10.0;
/// How far each nested activation is shifted, up to `MAX_NESTING` of them.
const NESTING: f64 = 5.0;
const MAX_NESTING: usize = 12;
const LOOP: Size = size(24.0, 12.0);
const LABEL_GAP: f64 = 8.0;

/// One lifeline, as the drawing goes down the page.
#[derive(Default)]
struct Column {
    x: f64,
    /// The top of the head of an object created on the way.
    born: Option<f64>,
    died: Option<f64>,
    /// Whether any message has touched it yet.
    involved: bool,
    /// Indices into the bars.
    active: Vec<usize>,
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

struct Page<'a> {
    lifelines: &'a [Lifeline],
    columns: Vec<Column>,
    bars: Vec<Rect>,
    /// Arrows and labels, which go over the lifelines and bars.
    front: Canvas,
    y: f64,
}

pub(super) fn draw(script: &Script) -> (Canvas, Size) {
    let (xs, width) = spread(script);
    let has_actor = script
        .lifelines
        .iter()
        .any(|lifeline| matches!(lifeline, Lifeline::Actor(_)));
    let top = MARGIN + 0.5 + if has_actor { FIGURE_HEIGHT - 10.0 } else { 0.0 };
    let columns = xs
        .into_iter()
        .map(|x| Column {
            x,
            ..Column::default()
        })
        .collect();
    let mut page = Page {
        lifelines: &script.lifelines,
        columns,
        bars: Vec::new(),
        front: Canvas::default(),
        y: top + HEAD_HEIGHT,
    };
    for arrow in &script.arrows {
        page.send(arrow);
    }
    let bottom = page.y + ROW * 0.75;
    for bar in page.columns.iter().flat_map(|column| &column.active) {
        page.bars[*bar].height = bottom - page.bars[*bar].y;
    }

    let mut canvas = page.front;
    let front = canvas.take();
    for (lifeline, column) in script.lifelines.iter().zip(&page.columns) {
        let head = head_size(lifeline).around(point(
            column.x,
            column.born.unwrap_or(top) + HEAD_HEIGHT / 2.0,
        ));
        let line = [
            point(column.x, head.bottom()),
            point(column.x, column.died.unwrap_or(bottom)),
        ];
        canvas.stroke(
            &line,
            Pen {
                colour: "#9aa5b1",
                ..Pen::PLAIN.dashed()
            },
        );
        draw_head(&mut canvas, lifeline, head);
    }
    for bar in page.bars {
        canvas.rect(bar, 0.0, Mark::None.look().tint, Some(Pen::PLAIN));
    }
    canvas.put_back(&front);
    let sheet = draw_caption(&mut canvas, &script.caption, size(width, bottom + MARGIN));
    (canvas, sheet)
}

fn head_size(lifeline: &Lifeline) -> Size {
    size(Font::BODY.width(lifeline.name()) + 20.0, HEAD_HEIGHT)
}

/// The x of each lifeline, and the width of the sheet. A label lies in the gap next to its arrow's
/// left end.
fn spread(script: &Script) -> (Vec<f64>, f64) {
    let halves: Vec<f64> = script
        .lifelines
        .iter()
        .map(|lifeline| head_size(lifeline).width / 2.0)
        .collect();
    let half = |i: usize| halves.get(i).copied().unwrap_or(0.0);
    let mut gaps: Vec<f64> = (0..halves.len())
        .map(|i| half(i) + half(i + 1) + MARGIN)
        .collect();
    let mut depths = vec![0_usize; halves.len()];
    for Arrow {
        kind,
        from,
        to,
        label,
    } in &script.arrows
    {
        depths[*to] += usize::from(*kind == Kind::Call);
        let left = *from.min(to);
        let extra = match kind {
            _ if from == to => LOOP.width,
            Kind::Create if from.abs_diff(*to) == 1 => half(*to),
            _ => 0.0,
        };
        let bars = BAR_WIDTH + depths[left].min(MAX_NESTING + 1) as f64 * NESTING;
        gaps[left] = gaps[left].max(bars + extra + Font::LABEL.width(label) + 2.5 * LABEL_GAP);
        depths[*from] = depths[*from].saturating_sub(usize::from(*kind == Kind::Return));
    }
    let mut x = MARGIN + half(0);
    let xs = gaps.iter().map(|gap| {
        let here = x.round() + 0.5;
        x += gap;
        here
    });
    (xs.collect(), x + MARGIN / 2.0)
}

impl Page<'_> {
    fn send(&mut self, arrow: &Arrow) {
        let Arrow {
            kind,
            from,
            to,
            ref label,
        } = *arrow;
        let is_birth = kind == Kind::Create && from != to && !self.columns[to].involved;
        self.y += if label.is_empty() { ROW * 0.6 } else { ROW };
        let (from_x, to_x) = (self.columns[from].x, self.columns[to].x);
        let start = point(self.columns[from].side(to_x), self.y);
        if kind == Kind::Return
            && let Some(bar) = self.columns[from].active.pop()
        {
            self.bars[bar].height = self.y - self.bars[bar].y;
        }
        if from == to {
            self.y += LOOP.height;
        }
        let receiver = &mut self.columns[to];
        if kind == Kind::Call {
            receiver.active.push(self.bars.len());
            self.bars.push(
                size(BAR_WIDTH, 0.0).at(point(to_x + receiver.shift() - BAR_WIDTH / 2.0, self.y)),
            );
        }
        let mut end = point(receiver.side(from_x), self.y);
        if is_birth {
            receiver.born = Some(self.y - HEAD_HEIGHT / 2.0);
            end.x = to_x + (from_x - to_x).signum() * head_size(&self.lifelines[to]).width / 2.0;
            self.y += HEAD_HEIGHT / 2.0;
        }
        if kind == Kind::Destroy {
            self.y += 13.0;
            receiver.died = Some(self.y);
            for slope in [-7.0, 7.0] {
                let arms = [-1.0, 1.0].map(|side| point(to_x + side * 7.0, self.y + side * slope));
                self.front.stroke(
                    &arms,
                    Pen {
                        width: 2.0,
                        ..Pen::PLAIN
                    },
                );
            }
        }
        self.columns[from].involved = true;
        self.columns[to].involved = true;
        self.draw_arrow(arrow, start, end);
    }

    fn draw_arrow(&mut self, arrow: &Arrow, start: Point, end: Point) {
        let pen = if matches!(arrow.kind, Kind::Return | Kind::Create) {
            Pen::PLAIN.dashed()
        } else {
            Pen::PLAIN
        };
        let label = Font::LABEL.measure(&arrow.label);
        let (path, corner) = if arrow.from == arrow.to {
            let x = start.x.max(end.x) + LOOP.width;
            (
                vec![start, point(x, start.y), point(x, end.y), end],
                point(x + LABEL_GAP / 2.0, start.y - 1.0),
            )
        } else {
            (
                vec![start, end],
                point(
                    start.x.min(end.x) + LABEL_GAP * 1.25,
                    start.y - label.height - 2.0,
                ),
            )
        };
        self.front.connector(&path, pen);
        let behind = path[path.len() - 2];
        if pen.dashes.is_empty() {
            let back = (behind.x - end.x).signum() * 9.0;
            self.front.polygon(
                &[end, end + point(back, 3.5), end + point(back, -3.5)],
                pen.colour,
                pen,
            );
        } else {
            self.front.tip(Tip::Arrow, end, behind, pen);
        }
        if !label.is_empty() {
            self.front.rect(label.at(corner), 0.0, PAPER, None);
            self.front
                .text(&arrow.label, label.at(corner), TextStyle::left(Font::LABEL));
        }
    }
}

fn draw_head(canvas: &mut Canvas, lifeline: &Lifeline, head: Rect) {
    match lifeline {
        Lifeline::Object(name) => {
            canvas.rect(head, 0.0, Mark::None.look().tint, Some(Pen::PLAIN));
            canvas.text(name, head, TextStyle::centred(Font::BODY));
            canvas.boxes.push((name.clone(), head));
        }
        Lifeline::Actor(name) => {
            let name_height = Font::BODY.measure(name).height;
            let feet = point(head.centre().x, head.bottom() - name_height - 2.0);
            let at = |x: f64, y: f64| feet + point(x, -y);
            canvas.circle(at(0.0, FIGURE_HEIGHT - 5.0), 5.0, PAPER, Some(Pen::PLAIN));
            canvas.stroke(&[at(0.0, 20.0), at(0.0, 9.0)], Pen::PLAIN);
            canvas.stroke(&[at(-8.0, 16.0), at(8.0, 16.0)], Pen::PLAIN);
            canvas.stroke(&[at(-7.0, 0.0), at(0.0, 9.0), at(7.0, 0.0)], Pen::PLAIN);
            canvas.text(
                name,
                Rect {
                    y: feet.y + 1.0,
                    height: name_height,
                    ..head
                },
                TextStyle::centred(Font::BODY),
            );
        }
    }
}
