//! The layered layout, which shows the way that edges run.
//!
//! Every label is given room of its own before the algorithm runs, so none can collide afterwards:
//!
//! 1. `plan` turns a connected part into a `graph` of blocks, ports and wires that runs left to
//!    right. An edge's end labels become the size of a port; its middle label, or the turn of a
//!    self loop, becomes a block.
//! 2. `elk` places the blocks and routes the wires. If it fails or would take too long, `staircase`
//!    does.
//! 3. `plan` reads the result back, and `straighten` takes out the bends that `footprint` shows to
//!    be needless.
//! 4. A part that runs downwards is transposed.

mod elk;
mod flow;
mod footprint;
mod graph;
mod plan;
mod room;
mod staircase;
mod straighten;

use super::needs::Needs;
use super::{Layout, PAGE};
use crate::geometry::{Point, Size};
use crate::stop::{Stop, Stopped};
use crate::{Direction, Tip};
use graph::Graph;
use plan::Plan;

/// Larger parts are laid out in one direction only.
const MAX_EDGES_TO_TRY_BOTH: usize = 60;

pub(super) fn lay_out(part: &Needs, direction: Direction, stop: Stop) -> Result<Layout, Stopped> {
    using(part, direction, stop, &|graph| {
        if !elk::arrange(graph, stop) {
            staircase::arrange(graph);
        }
    })
}

fn using(
    part: &Needs,
    direction: Direction,
    stop: Stop,
    arrange: &dyn Fn(&mut Graph),
) -> Result<Layout, Stopped> {
    let running = |down: bool| {
        let turned = if down { &part.transposed() } else { part };
        let mut plan = Plan::new(turned);
        arrange(&mut plan.graph);
        stop.poll()?;
        let mut layout = plan.layout();
        straighten::straighten(&mut layout, turned, stop)?;
        if down {
            layout.transform(Point::transposed);
        }
        Ok(layout.trimmed())
    };
    let inherits = part.has_tip(Tip::Triangle);
    match direction {
        Direction::Down => running(true),
        Direction::Right => running(false),
        Direction::Auto if inherits => running(true),
        Direction::Auto => {
            let across = running(false)?;
            if awkwardness(across.sheet) <= 1.0 || part.edges.len() > MAX_EDGES_TO_TRY_BOTH {
                return Ok(across);
            }
            let down = running(true)?;
            Ok(if awkwardness(down.sheet) < awkwardness(across.sheet) {
                down
            } else {
                across
            })
        }
    }
}

/// How many screens a sheet needs. Width counts for more: a wide picture is shrunk, a tall one only
/// scrolled.
fn awkwardness(sheet: Size) -> f64 {
    (sheet.width / PAGE.width)
        .powi(2)
        .max(sheet.height / PAGE.height)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::tests::assert_sound;
    use crate::samples::random_diagram;
    use crate::stop::unstopped;

    #[test]
    fn elk_lays_out_random_diagrams_without_faults() {
        check(|graph| assert!(elk::arrange(graph, Stop(&|| false))));
    }

    #[test]
    fn so_does_the_fallback() {
        check(staircase::arrange);
    }

    fn check(arrange: fn(&mut Graph)) {
        for seed in 0..300 {
            let diagram = random_diagram(seed).tidy();
            let parts = Needs::of(&[&diagram]).parts();
            let lay_out = |part| unstopped(|stop| using(part, diagram.direction, stop, &arrange));
            let layout = Layout::packed(parts.iter().map(lay_out).collect()).framed();
            assert_sound(&diagram, &layout, seed);
        }
    }
}
