//! The bounds that a search tries. Small ones come first, since a state in them is found sooner and
//! is easier to read.

use std::rc::Rc;

use soil_ocl::model::{ClassifierId, Model};

use super::needs::needs;
use super::values::{Defaults, Reach};
use super::{Bounds, Scope, is_concrete};
use crate::state::State;
use crate::survey::{Constants, SizeHint};

/// With more classes than this, the first bounds have no object to spare.
const MANY_CLASSES: usize = 12;
const TOO_MANY_CLASSES: usize = 40;
const USUAL: usize = 3;
const AMPLE: usize = 5;
/// Enough for the months of a year.
const RESERVE: usize = 13;

/// The objects of `given` are in all of them. `furthest` is the widest choice of values that can make
/// a difference.
pub(crate) fn ladder(
    model: &Model,
    scope: &Rc<Scope>,
    constants: &Constants,
    given: &State,
    furthest: Reach,
) -> Vec<Bounds> {
    let by_class = |count: &dyn Fn(ClassifierId) -> usize| -> Vec<usize> {
        model
            .ids()
            .map(|id| if is_concrete(model, id) { count(id) } else { 0 })
            .collect()
    };
    let live = by_class(&|id| given.count(id));
    let least = by_class(&|id| {
        scope
            .count(id)
            .map_or(0, |it| it.least)
            .max(live[id.index()])
    });
    let ceiling = |id: ClassifierId| {
        scope
            .count(id)
            .map_or(scope.each, |it| it.most)
            .map(|it| it.max(live[id.index()]))
    };
    let most = by_class(&|id| ceiling(id).unwrap_or(usize::MAX));
    let start = by_class(&|id| least[id.index()].max(1).min(most[id.index()]));
    let used: Vec<_> = model.ids().filter(|id| start[id.index()] > 0).collect();
    // Of a very large model, a part gives a state sooner, and one that fits a picture.
    let part = (used.len() > TOO_MANY_CLASSES).then(|| {
        let start =
            by_class(&|id| least[id.index()].max(usize::from(used[..MANY_CLASSES].contains(&id))));
        needs(model, &constants.sizes, start, &most)
    });
    let all_hints: Vec<_> = constants
        .sizes
        .iter()
        .map(|it| SizeHint {
            is_wanted: true,
            ..*it
        })
        .collect();
    let hinted = needs(model, &all_hints, start.clone(), &most);
    let needs = needs(model, &constants.sizes, start, &most);
    let spare = usize::from(used.len() <= MANY_CLASSES && needs.iter().all(|&it| it <= RESERVE));
    let grown = |times: usize, more: usize, least: usize| {
        by_class(&|id| {
            needs[id.index()]
                .saturating_mul(times)
                .saturating_add(more)
                .max(least)
        })
    };
    let joined = |a: &[usize], b: &[usize]| by_class(&|id| a[id.index()].max(b[id.index()]));
    let (small, usual) = (grown(1, spare, 0), grown(1, 2, USUAL));
    let ample = joined(&grown(2, 2, AMPLE), &hinted);
    let sizes = [small, usual.clone(), joined(&usual, &hinted), ample.clone()];
    let clipped = sizes
        .iter()
        .map(|size| by_class(&|id| size[id.index()].min(most[id.index()])));
    let whole = |size: &Vec<usize>| by_class(&|id| ceiling(id).unwrap_or(size[id.index()]));
    let near = part
        .into_iter()
        .chain(clipped)
        .chain(sizes.iter().map(whole))
        .map(|it| (it, Reach::Near, false));
    let wide = sizes
        .iter()
        .map(|it| (whole(it), Reach::Wide.min(furthest), false));
    let reserve = joined(&grown(3, 4, RESERVE), &ample);
    let reserves = [
        (&reserve, Reach::Near),
        (&usual, furthest),
        (&reserve, furthest),
    ]
    .map(|(size, reach)| (whole(size), reach, true));
    let mut ladder = Vec::<Bounds>::new();
    for (objects, reach, is_reserve) in near.chain(wide).chain(reserves) {
        let is_given = |id: ClassifierId| {
            ceiling(id).map_or(objects[id.index()] > 0, |it| it == objects[id.index()])
        };
        let is_whole = model
            .ids()
            .filter(|&id| is_concrete(model, id))
            .all(is_given);
        let defaults = Defaults::of(model, constants, scope, &objects, reach);
        let bounds = Bounds {
            scope: scope.clone(),
            objects,
            defaults,
            is_whole,
            is_reserve,
        };
        if !ladder.iter().any(|earlier| earlier.includes(&bounds)) {
            ladder.push(bounds);
        }
    }
    ladder
}
