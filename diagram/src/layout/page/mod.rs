//! The layout for a page that scrolls down: as wide as a notebook, and as long as it takes.
//!
//! `table` seats the boxes, `rows` turns the seats into pixels, and the router draws the lines. If
//! they find no room, it starts again with more.

mod rows;
mod table;

use super::needs::Needs;
use super::nets::Wiring;
use super::routing::{self, PITCH};
use super::{Layout, MARGIN, PAGE, WIDEST};
use crate::geometry::Size;
use crate::stop::{Stop, Stopped};

/// Between two boxes in a row: two lines can pass.
const GUTTER: f64 = 5.0 * PITCH;
/// An edge that needs more than this between two boxes in a row goes round.
const WIDEST_SPAN: f64 = 48.0 * PITCH;
/// What a box takes on average beyond its own size, with its share of the lines.
const SURROUNDINGS: Size = crate::geometry::size(56.0, 90.0);
/// A small diagram is seated several times, ever more loosely, since only its lines show which is
/// best.
const EDGES_TO_ROUTE: usize = 60;
const MOST_SEATINGS: usize = 3;
/// Each further seating needs so many more boxes, since a few have little choice.
const FEW_BOXES: usize = 4;
/// With this many more nets than boxes, the lines would take seconds to find no room.
const MOST_SURPLUS_NETS: usize = 90;

/// What a part must know of its whole diagram.
#[derive(Clone, Copy)]
pub(super) struct Company {
    pub edges: usize,
    /// Whether the parts must be as wide as can be read, to save length.
    pub is_crowded: bool,
}

impl Company {
    pub(super) fn cost(self, part: &Layout) -> f64 {
        part.cost_on(if self.is_crowded {
            WIDEST.width
        } else {
            PAGE.width
        })
    }
}

/// The boxes of a connected part.
struct Boxes<'a> {
    needs: &'a Needs,
    wiring: &'a Wiring,
    sizes: Vec<Size>,
    /// For each pair of nodes, the room between them if they are neighbours in a row.
    gaps: Vec<f64>,
    /// The least of those.
    gutter: f64,
    /// Multiplies the room that lines get on the sides of boxes and between rows.
    air: f64,
}

impl<'a> Boxes<'a> {
    fn new(needs: &'a Needs, wiring: &'a Wiring, gutter: f64, air: f64) -> Boxes<'a> {
        let count = needs.nodes.len();
        let mut gaps = vec![gutter; count * count];
        for net in wiring.nets.iter().filter(|net| net.edges.len() == 1) {
            let [a, b] = wiring.ends[net.edges[0]];
            let span = needs.edges[net.edges[0]].span(false).min(WIDEST_SPAN);
            for pair in [a * count + b, b * count + a] {
                gaps[pair] = span.max(gaps[pair]);
            }
        }
        Boxes {
            needs,
            wiring,
            sizes: routing::rooms(needs, wiring, air),
            gutter,
            air,
            gaps,
        }
    }

    fn gap(&self, left: usize, right: usize) -> f64 {
        self.gaps[left * self.sizes.len() + right]
    }

    fn lay_out(&self, sheet_width: f64, seed: u64, stop: Stop) -> Result<Option<Layout>, Stopped> {
        let width =
            ((sheet_width - 2.0 * MARGIN - 2.0 * (rows::RIM - PITCH)) / PITCH).floor() * PITCH;
        let gutter = self.gutter;
        let mean = self.sizes.iter().map(|it| it.width).sum::<f64>() / self.sizes.len() as f64;
        let columns = ((width + gutter) / (mean + gutter + 2.0 * PITCH) + 0.35) as usize;

        let seats = table::seat(self, columns.clamp(1, self.sizes.len()), width, seed, stop)?;
        routing::route(
            self.needs,
            self.wiring,
            &rows::floor(self, &seats, width),
            stop,
        )
    }
}

/// Nothing, if the lines find no room even on a sheet much wider than a page.
pub(super) fn lay_out(
    part: &Needs,
    company: Company,
    stop: Stop,
) -> Result<Option<Layout>, Stopped> {
    let wiring = Wiring::of(part);
    if wiring.nets.len() > part.nodes.len() + MOST_SURPLUS_NETS {
        return Ok(None);
    }
    let area =
        |size: &Size| (size.width + SURROUNDINGS.width) * (size.height + SURROUNDINGS.height);
    let area: f64 = routing::rooms(part, &wiring, 1.0).iter().map(area).sum();
    // A strip many times as long as it is wide has lines that nobody can follow.
    let broad = (area / 4.0).sqrt().max(WIDEST.width);
    let attempts = [
        (PAGE.width, GUTTER, 1.0),
        (broad, GUTTER + 2.0 * PITCH, 1.0),
        (broad, GUTTER + 8.0 * PITCH, 1.6),
        (1.6 * broad, 5.0 * GUTTER, 2.5),
    ];
    let is_large = company.is_crowded || area > 0.85 * PAGE.width * WIDEST.height;
    let edges = if company.is_crowded {
        part.edges.len()
    } else {
        company.edges
    };
    let seatings = (EDGES_TO_ROUTE / edges)
        .min(part.nodes.len() / FEW_BOXES)
        .clamp(1, MOST_SEATINGS);
    let mut best: Option<Layout> = None;
    for (width, gutter, air) in attempts.into_iter().skip(usize::from(is_large)) {
        for seed in 0..seatings {
            let boxes = Boxes::new(part, &wiring, gutter + 3.0 * PITCH * seed as f64, air);
            let layout = boxes.lay_out(width, seed as u64, stop)?;
            best = best
                .into_iter()
                .chain(layout)
                .min_by(|a, b| company.cost(a).total_cmp(&company.cost(b)));
            if best.as_ref().is_some_and(Layout::is_neat) {
                break;
            }
        }
        let is_good =
            |it: &Layout| width > PAGE.width || part.nodes.len() < 3 * FEW_BOXES || it.is_clear();
        if best.as_ref().is_some_and(is_good) {
            break;
        }
    }
    Ok(best)
}
