//! Which ways of laying out are tried, and which result is taken.

use super::kept::{self, Spacing};
use super::needs::Needs;
use super::page::Company;
use super::{Layout, MARGIN, PAGE, WIDEST, layered, page};
use crate::Direction;
use crate::places::Places;
use crate::stop::{Stop, Stopped};

/// Larger parts seldom fit a page in layers.
const MAX_NODES_IN_LAYERS: usize = 12;
/// Up to this many, layers that fit and do not cross cannot be bettered.
const ALWAYS_IN_LAYERS: usize = 5;
/// Layers show the way that edges run, which is worth this much more line.
const LAYERS_BONUS: f64 = 1.25;
/// So is finding the boxes where they were, and a little more in a small diagram.
const KEPT_BONUS: f64 = 1.5;
const KEPT_ALLOWANCE: f64 = 400.0;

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
    if known < needs.nodes.len().div_ceil(2).max(2) || stands_at(&fresh, places) {
        return Ok(fresh);
    }
    for spacing in [Spacing::AsGiven, Spacing::Airy(0.0)] {
        if let Some(kept) = kept::lay_out(needs, places, spacing, stop)?
            && kept.cost() <= fresh.cost() * KEPT_BONUS + KEPT_ALLOWANCE
            && kept.sheet.width <= fresh.sheet.width.max(PAGE.width) + 2.0 * MARGIN
        {
            return Ok(kept);
        }
    }
    Ok(fresh)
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
    if part.nodes.len() > MAX_NODES_IN_LAYERS {
        return page::lay_out(part, company, stop)?.map_or_else(in_layers, Ok);
    }
    let layers = in_layers()?;
    let fits = layers.sheet.width + 2.0 * MARGIN <= PAGE.width;
    if fits && layers.measures().crossings == 0 && part.nodes.len() <= ALWAYS_IN_LAYERS {
        return Ok(layers);
    }
    Ok(match page::lay_out(part, company, stop)? {
        Some(page) if page.cost() * LAYERS_BONUS < layers.cost() => page,
        Some(page) if !fits && page.sheet.width < layers.sheet.width => page,
        _ => layers,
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

/// Whether no box has moved so far that the eye would have to look for it.
fn stands_at(layout: &Layout, places: &Places) -> bool {
    layout.nodes.iter().all(|(id, node)| {
        let place = places.room(id, node.rect.size());
        place.is_none_or(|it| (it.corner() - node.rect.corner()).length() < 3.0 * MARGIN)
    })
}
