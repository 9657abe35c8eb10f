//! Which ways of laying out are tried, and which result is taken.

use super::kept::{self, Spacing};
use super::needs::Needs;
use super::page::Company;
use super::{Layout, MARGIN, PAGE, WIDEST, layered, page};
use crate::geometry::Point;
use crate::places::Places;
use crate::stop::{Stop, Stopped};
use crate::{Direction, Tip};

/// Larger parts seldom fit a page in layers.
const MAX_NODES_IN_LAYERS: usize = 12;
/// Up to this many, layers that fit and do not cross cannot be bettered.
const ALWAYS_IN_LAYERS: usize = 5;
/// Layers show the way that edges run, which is worth this much more line.
const LAYERS_BONUS: f64 = 1.25;
/// Moving every box of an earlier picture must gain this share of the cost, and so much for each.
const MOVING_SHARE: f64 = 0.35;
const MOVING_COST: f64 = 25.0;
/// The eye finds a box that has moved less than this.
const NUDGE: f64 = 56.0;

pub(super) fn best(
    needs: &Needs,
    direction: Direction,
    places: &Places,
    stop: Stop,
) -> Result<Layout, Stopped> {
    let known = needs
        .nodes
        .keys()
        .filter(|id| places.get(id).is_some())
        .count();
    if places.are_authored
        && known > 0
        && let Some(layout) = authored(needs, places, stop)?
    {
        return Ok(layout);
    }
    let fresh = fresh(needs, direction, stop)?;
    if known < needs.nodes.len().div_ceil(2).max(2) || moved(&fresh, places) == 0 {
        return Ok(fresh);
    }
    let mut kept = Vec::from_iter(kept::lay_out(needs, places, Spacing::AsGiven, stop)?);
    if kept
        .first()
        .is_some_and(|it| it.cost() <= fresh.cost() && moved(it, places) == 0)
    {
        return Ok(kept.remove(0));
    }
    let settled = kept
        .first()
        .map(|layout| without_misfits(places, needs, layout));
    for places in [Some(places), settled.as_ref().filter(|it| *it != places)]
        .into_iter()
        .flatten()
    {
        kept.extend(kept::lay_out(needs, places, Spacing::Airy(0.0), stop)?);
    }
    kept.retain(|it| it.sheet.width <= fresh.sheet.width.max(PAGE.width) + 2.0 * MARGIN);
    let price = MOVING_COST + MOVING_SHARE * fresh.cost() / known as f64;
    let priced = kept
        .into_iter()
        .chain([fresh])
        .map(|it| (it.cost() + price * moved(&it, places) as f64, it));
    let best = priced.min_by(|a, b| a.0.total_cmp(&b.0));
    Ok(best.expect("the fresh layout is among them").1)
}

/// The places, less those of the boxes whose only line has to go a long way round.
fn without_misfits(places: &Places, needs: &Needs, layout: &Layout) -> Places {
    let mut places = places.clone();
    for key in needs.edges.keys() {
        let line = &layout.edges[key];
        let lone = key
            .ends
            .iter()
            .rfind(|end| needs.edges_at(&end.node).count() == 1);
        if let Some(end) = lone.filter(|_| line.join.is_none() && line.path.len() > 3) {
            places.points.remove(&end.node);
        }
    }
    places
}

fn fresh(needs: &Needs, direction: Direction, stop: Stop) -> Result<Layout, Stopped> {
    let parts = needs.parts();
    let packed = |is_crowded| {
        let company = Company {
            edges: needs.edges.len(),
            is_crowded,
        };
        let layouts = parts
            .iter()
            .map(|part| of_part(part, direction, company, stop));
        layouts.collect::<Result<_, _>>().map(Layout::packed)
    };
    let usual = packed(false)?;
    let can_widen = direction == Direction::Auto && usual.sheet.width < PAGE.width;
    if usual.sheet.height <= WIDEST.height || !can_widen {
        return Ok(usual);
    }
    let wide = packed(true)?;
    Ok(if wide.cost() < usual.cost() {
        wide
    } else {
        usual
    })
}

fn of_part(
    part: &Needs,
    direction: Direction,
    company: Company,
    stop: Stop,
) -> Result<Layout, Stopped> {
    let in_layers = || layered::lay_out(part, direction, stop);
    if direction != Direction::Auto || part.edges.is_empty() {
        return in_layers();
    }
    let has_arrows = part.has_tip(Tip::Arrow);
    if part.nodes.len() > MAX_NODES_IN_LAYERS && !has_arrows {
        return page::lay_out(part, company, stop)?.map_or_else(in_layers, Ok);
    }
    let layers = in_layers()?;
    let fits = layers.sheet.width + 2.0 * MARGIN <= PAGE.width;
    if merges_at_symbol(part, &layers) {
        return Ok(page::lay_out(part, company, stop)?.unwrap_or(layers));
    }
    let is_plain = layers.measures().crossings == 0 && part.nodes.len() <= ALWAYS_IN_LAYERS;
    if fits && (is_plain || has_arrows) {
        return Ok(layers);
    }
    Ok(match page::lay_out(part, company, stop)? {
        Some(page) if company.cost(&page) * LAYERS_BONUS < company.cost(&layers) => page,
        Some(page) if !fits && page.sheet.width < layers.sheet.width => page,
        _ => layers,
    })
}

/// Layers reach a diamond or a bullseye from few sides, so its lines may have to run together.
fn merges_at_symbol(part: &Needs, layout: &Layout) -> bool {
    part.nodes
        .iter()
        .filter(|(_, node)| node.shape.is_symbol())
        .any(|(id, _)| {
            let lines: Vec<_> = part.edges_at(id).map(|key| &layout.edges[key]).collect();
            (1..lines.len()).any(|i| lines[..i].iter().any(|other| lines[i].runs_along(other)))
        })
}

/// An author's arrangement is spread out unless that gains nothing, and then further until every
/// line has room.
fn authored(needs: &Needs, places: &Places, stop: Stop) -> Result<Option<Layout>, Stopped> {
    let attempt = |spacing| kept::lay_out(needs, places, spacing, stop);
    let tangle = |layout: &Layout| {
        let measures = layout.measures();
        let is_too_wide = layout.sheet.width > PAGE.width;
        (measures.bends + 3 * measures.crossings + 2) * (1 + usize::from(is_too_wide))
    };
    let near = [attempt(Spacing::AsGiven)?, attempt(Spacing::Airy(0.0))?];
    let mut best = near.into_iter().flatten().min_by_key(tangle);
    for air in [32.0, 96.0, 200.0] {
        if best.is_none() {
            best = attempt(Spacing::Airy(air))?;
        }
    }
    Ok(best)
}

/// How many boxes the eye would have to look for. A shift of most of them together does not count.
fn moved(layout: &Layout, places: &Places) -> usize {
    let shifts = layout.nodes.iter().filter_map(|(id, node)| {
        Some(node.rect.corner() - places.room(id, node.rect.size())?.corner())
    });
    let shifts: Vec<Point> = shifts.collect();
    let strays = |common: &Point| {
        shifts
            .iter()
            .filter(|it| (**it - *common).length() > NUDGE)
            .count()
    };
    shifts.iter().map(strays).min().unwrap_or(0)
}
