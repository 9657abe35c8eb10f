//! The bounds that a search tries. Small ones come first, since a state in them is found sooner and
//! is easier to read.

use std::rc::Rc;

use soil_ocl::model::{ClassifierId, Model};

use super::needs::{MOST_HINTED, needs};
use super::values::Defaults;
use super::{Bounds, Scope, is_concrete};
use crate::state::State;
use crate::survey::Constants;

/// With more classes than this, the first bounds have no object to spare.
const MANY_CLASSES: usize = 12;
const TOO_MANY_CLASSES: usize = 40;
const USUAL: usize = 3;
const AMPLE: usize = 5;

/// Each later one that is decided gives a better answer than those before it. The objects of `given`
/// are in all of them. `has_integers` says whether the choice of integers matters.
pub(crate) fn ladder(
    model: &Model,
    scope: &Rc<Scope>,
    constants: &Constants,
    given: &State,
    has_integers: bool,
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
    let needs = needs(model, &constants.sizes, start, &most);
    let hinted = |id: ClassifierId| {
        let hints = constants
            .sizes
            .iter()
            .filter(|it| model.is_kind_of(id, it.class) && it.size <= MOST_HINTED);
        hints.map(|it| it.size).max().unwrap_or(0)
    };
    let spare = usize::from(needs.iter().filter(|&&it| it > 0).count() <= MANY_CLASSES);
    let sizes: [&dyn Fn(ClassifierId) -> usize; 3] = [
        &|id| needs[id.index()].saturating_add(spare),
        &|id| needs[id.index()].saturating_add(2).max(USUAL),
        &|id| {
            needs[id.index()]
                .saturating_mul(2)
                .saturating_add(2)
                .max(AMPLE)
                .max(hinted(id))
        },
    ];
    let within_given = sizes.map(|size| by_class(&|id| size(id).min(most[id.index()])));
    let [small, usual, ample] =
        sizes.map(|size| by_class(&|id| ceiling(id).unwrap_or_else(|| size(id))));
    let narrow =
        part.into_iter()
            .chain(within_given)
            .chain([small.clone(), usual.clone(), ample.clone()]);
    let wide = [small, usual, ample].into_iter().filter(|_| has_integers);
    let mut ladder = Vec::<Bounds>::new();
    for (objects, is_wide) in narrow
        .map(|it| (it, false))
        .chain(wide.map(|it| (it, true)))
    {
        let is_whole = model
            .ids()
            .filter(|&id| is_concrete(model, id))
            .all(|id| ceiling(id).map_or(objects[id.index()] > 0, |it| it == objects[id.index()]));
        let defaults = Defaults::of(model, constants, scope, &objects, is_wide);
        let bounds = Bounds {
            scope: scope.clone(),
            objects,
            defaults,
            is_whole,
        };
        if !ladder.iter().any(|earlier| earlier.includes(&bounds)) {
            ladder.push(bounds);
        }
    }
    ladder
}
