//! The rules that the associations imply: multiplicities, whole and part, `subsets` and `redefines`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use soil_ocl::model::{Aggregation, ClassifierId, End, EndId, Model, Route, Stand};
use soil_ocl::store::Link;
use soil_ocl::{Machine, ObjectId, Outcome, Program, Reach, Trigger, Value, World};
use soil_source::Guard;

use super::Pass;

pub(super) enum Structure {
    /// The far end of the route holds an allowed number of objects, for each choice of the other ends and qualifiers.
    Multiplicity(Route),
    /// What the first route reaches, the second does too.
    Subset(Route, Route),
    /// What the second route reaches is of the class at the end of the first.
    Redefinition(Route, Route),
    /// Routes from a part to its wholes.
    OneWhole(Vec<Route>),
    NoCycle(Arc<[Route]>),
}

pub(super) enum Fault {
    /// How many there are, for these objects at the other ends or these qualifier values.
    Count(usize, Vec<Value>),
    Objects(Vec<ObjectId>),
}

/// The route to an end from the first of the other ends.
fn route_to(end: EndId) -> Route {
    Route {
        association: end.association,
        from: Stand::End(usize::from(end.index == 0)),
        to: Stand::End(end.index),
    }
}

fn ends(model: &Model, route: Route) -> (usize, usize, &[End]) {
    let index = |stand| {
        if let Stand::End(index) = stand {
            index
        } else {
            0
        }
    };
    (
        index(route.from),
        index(route.to),
        &model[route.association].ends,
    )
}

fn far_end(model: &Model, route: Route) -> &End {
    let (_, to, ends) = ends(model, route);
    &ends[to]
}

impl Structure {
    /// Each with the class that it is judged for.
    pub(super) fn all(model: &Model, guard: &Guard) -> Outcome<Vec<(ClassifierId, Structure)>> {
        let (mut all, mut to_wholes) = (Vec::new(), Vec::new());
        for association in model.ids() {
            for (index, end) in model[association].ends.iter().enumerate() {
                let route = route_to(EndId { association, index });
                let class = far_end(model, route.reversed()).class;
                let binary = |general: &&EndId| model[general.association].ends.len() == 2;
                all.extend(
                    (!end.multiplicity.allows_all())
                        .then_some((class, Structure::Multiplicity(route))),
                );
                all.extend(
                    end.subsets
                        .iter()
                        .filter(binary)
                        .map(|&it| (class, Structure::Subset(route, route_to(it)))),
                );
                all.extend(
                    end.redefines
                        .iter()
                        .filter(binary)
                        .map(|&it| (class, Structure::Redefinition(route, route_to(it)))),
                );
                to_wholes.extend(
                    (index == 0 && model[association].aggregation != Aggregation::None)
                        .then_some(route),
                );
            }
        }
        all.extend(Structure::of_parts(model, to_wholes.into(), guard)?);
        Ok(all)
    }

    /// The rules of whole and part, for the most general classes that can be parts.
    fn of_parts(
        model: &Model,
        to_wholes: Arc<[Route]>,
        guard: &Guard,
    ) -> Outcome<Vec<(ClassifierId, Structure)>> {
        let (mut by_part, mut wholes) = (BTreeMap::<_, Vec<_>>::new(), FxHashSet::default());
        for &route in to_wholes.iter() {
            by_part
                .entry(far_end(model, route.reversed()).class)
                .or_default()
                .push(route);
            wholes.insert(far_end(model, route).class);
        }
        let is_topmost = |part: &ClassifierId| {
            model[*part]
                .ancestors
                .iter()
                .all(|it| it == part || !by_part.contains_key(it))
        };
        let mut all = Vec::new();
        for part in by_part.keys().copied().filter(is_topmost) {
            guard.poll()?;
            // Every class that an object of this one can also be of.
            let kinds: FxHashSet<_> = model[part]
                .descendants
                .iter()
                .flat_map(|&it| &model[it].ancestors)
                .collect();
            let mut composite: Vec<_> = kinds
                .iter()
                .filter_map(|kind| by_part.get(kind))
                .flatten()
                .copied()
                .collect();
            composite
                .retain(|route| model[route.association].aggregation == Aggregation::Composite);
            composite.sort_unstable_by_key(|route| route.association);
            all.extend((!composite.is_empty()).then_some((part, Structure::OneWhole(composite))));
            let can_be_whole = kinds.iter().any(|kind| wholes.contains(kind));
            all.extend(can_be_whole.then(|| (part, Structure::NoCycle(to_wholes.clone()))));
        }
        Ok(all)
    }

    pub(super) fn reach(&self, program: &Program) -> Reach {
        let (mut reach, here) = (Reach::default(), Some(vec![Vec::new()]));
        let routes = match self {
            Structure::Multiplicity(route) => vec![*route],
            Structure::Subset(a, b) | Structure::Redefinition(a, b) => vec![*a, *b],
            Structure::OneWhole(routes) => routes.clone(),
            Structure::NoCycle(routes) => routes.to_vec(),
        };
        routes
            .into_iter()
            .for_each(|route| reach.add_route(program, route, &here));
        if let Structure::Multiplicity(route) = self {
            let (from, to, ends) = ends(&program.model, *route);
            let others = (0..ends.len())
                .filter(|&index| index != from && index != to && !ends[to].multiplicity.allows(0));
            others.for_each(|index| reach.add(Trigger::Extent(ends[index].class), &None));
        }
        reach
    }

    pub(super) fn name(&self, model: &Model) -> String {
        let end = |route: &Route| {
            format!(
                "`{}` in {}",
                far_end(model, *route).role,
                model[route.association].name
            )
        };
        match self {
            Structure::Multiplicity(route) => {
                format!(
                    "multiplicity {} of {}",
                    far_end(model, *route).multiplicity,
                    end(route)
                )
            }
            Structure::Subset(special, general) => {
                format!("{} subsets {}", end(special), end(general))
            }
            Structure::Redefinition(special, general) => {
                format!("{} redefines {}", end(special), end(general))
            }
            Structure::OneWhole(_) => "a part of a composition has one whole".into(),
            Structure::NoCycle(_) => "nothing is a part of itself".into(),
        }
    }

    pub(super) fn describe(&self, world: &World, object: ObjectId, fault: &Fault) -> String {
        let name = world.store.name(object);
        match (self, fault) {
            (_, Fault::Count(count, choice)) => {
                let choice = if choice.is_empty() {
                    String::new()
                } else {
                    format!(
                        " with {}",
                        world.printer().within(60).list(choice.iter().cloned())
                    )
                };
                format!(
                    "{name}{choice} has {}",
                    if *count == 0 {
                        "none".into()
                    } else {
                        count.to_string()
                    }
                )
            }
            (Structure::NoCycle(_), _) => format!("{name} is"),
            (_, Fault::Objects(objects)) => {
                let verb = if matches!(self, Structure::OneWhole(_)) {
                    "is a part of"
                } else {
                    "also reaches"
                };
                format!(
                    "{name} {verb} {}",
                    world.printer().list(objects.iter().take(5).copied())
                )
            }
        }
    }

    pub(super) fn fault(
        &self,
        machine: &mut Machine,
        world: &World,
        object: ObjectId,
        pass: &mut Pass,
    ) -> Outcome<Option<Fault>> {
        let model = world.model();
        let strays = match self {
            Structure::Multiplicity(route) => return wrong_count(machine, world, *route, object),
            Structure::Subset(special, general) => {
                let allowed: FxHashSet<_> = world
                    .follow(machine, *general, object, &[])?
                    .into_iter()
                    .collect();
                world
                    .follow(machine, *special, object, &[])?
                    .into_iter()
                    .filter(|it| !allowed.contains(it))
                    .collect()
            }
            Structure::Redefinition(special, general) => {
                let reached = world.follow(machine, *general, object, &[])?.into_iter();
                reached
                    .filter(|it| !model.is_kind_of(it.class, far_end(model, *special).class))
                    .collect()
            }
            Structure::OneWhole(routes) => rival_wholes(machine, world, routes, object)?,
            Structure::NoCycle(routes) => {
                Vec::from_iter(is_on_cycle(machine, world, routes, object, pass)?.then_some(object))
            }
        };
        Ok((!strays.is_empty()).then_some(Fault::Objects(strays)))
    }
}

fn wholes(
    machine: &mut Machine,
    world: &World,
    routes: &[Route],
    part: ObjectId,
) -> Outcome<Vec<ObjectId>> {
    let (model, mut wholes) = (world.model(), Vec::new());
    for &route in routes
        .iter()
        .filter(|route| model.is_kind_of(part.class, far_end(model, route.reversed()).class))
    {
        wholes.extend(world.follow(machine, route, part, &[])?);
    }
    wholes.sort_unstable();
    wholes.dedup();
    Ok(wholes)
}

/// The wholes of a part, if it is held twice. Two links to one whole are one if either subsets or redefines the other.
fn rival_wholes(
    machine: &mut Machine,
    world: &World,
    routes: &[Route],
    part: ObjectId,
) -> Outcome<Vec<ObjectId>> {
    let (model, mut held) = (world.model(), Vec::new());
    for association in routes.iter().map(|route| route.association) {
        held.extend(
            world
                .own_links_at(machine, association, 1, part)?
                .iter()
                .map(|link| (association, link.objects[0])),
        );
    }
    let related = |a, b| model.is_kind_of(a, b) || model.is_kind_of(b, a);
    let rivals = held
        .iter()
        .any(|a| held.iter().any(|b| a.1 != b.1 || !related(a.0, b.0)));
    Ok(held
        .into_iter()
        .filter(|_| rivals)
        .map(|(_, whole)| whole)
        .collect())
}

fn is_on_cycle(
    machine: &mut Machine,
    world: &World,
    routes: &[Route],
    start: ObjectId,
    pass: &mut Pass,
) -> Outcome<bool> {
    let (mut seen, mut waiting, mut met_again) =
        (FxHashSet::from_iter([start]), vec![start], false);
    while let Some(part) = waiting.pop() {
        machine.guard.poll()?;
        for whole in wholes(machine, world, routes, part)?
            .into_iter()
            .filter(|whole| !pass.grounded.contains(whole))
        {
            if whole == start {
                return Ok(true);
            }
            if seen.insert(whole) {
                waiting.push(whole)
            } else {
                met_again = true
            }
        }
    }
    if !met_again {
        pass.grounded.extend(seen);
    }
    Ok(false)
}

/// A number of objects at the far end that its multiplicity does not allow.
fn wrong_count(
    machine: &mut Machine,
    world: &World,
    route: Route,
    object: ObjectId,
) -> Outcome<Option<Fault>> {
    let (model, association) = (world.model(), &world.model()[route.association]);
    let (from, to, ends) = ends(model, route);
    let (allowed, keys) = (&ends[to].multiplicity, ends[from].qualifiers.len());
    if association.includes.len() == 1
        && !association.is_computed()
        && ends.len() == 2
        && ends.iter().all(|end| end.qualifiers.is_empty())
    {
        let count = world.store.degree(route.association, from, object);
        return Ok((!allowed.allows(count)).then(|| Fault::Count(count, Vec::new())));
    }
    let mut groups: FxHashMap<Vec<Value>, FxHashSet<ObjectId>> = FxHashMap::default();
    for part in association.includes.iter().filter(|part| !part.implied) {
        let skipped: usize = model[part.association].ends[..part.ends[from]]
            .iter()
            .map(|end| end.qualifiers.len())
            .sum();
        for Link {
            objects,
            keys: values,
            ..
        } in world.own_links_at(machine, part.association, part.ends[from], object)?
        {
            let others = (0..ends.len())
                .filter(|&end| end != from && end != to)
                .map(|end| objects[part.ends[end]].into());
            let group = others
                .chain(values.into_iter().skip(skipped).take(keys))
                .collect();
            groups
                .entry(group)
                .or_default()
                .insert(objects[part.ends[to]]);
        }
    }
    let wrong = groups
        .iter()
        .filter(|(_, reached)| !allowed.allows(reached.len()));
    if let Some((choice, reached)) = wrong.max_by_key(|(choice, reached)| {
        (
            reached.len(),
            Reverse(world.printer().list(choice.iter().cloned())),
        )
    }) {
        return Ok(Some(Fault::Count(reached.len(), choice.clone())));
    }
    if allowed.allows(0) || keys > 0 && !groups.is_empty() {
        return Ok(None);
    }
    // One choice more than there are groups is enough to meet one that has no link.
    let mut choices = vec![Vec::new()];
    for end in (0..ends.len()).filter(|&end| end != from && end != to) {
        let longer = |start: Vec<Value>| {
            world
                .extent(ends[end].class)
                .map(move |it| [&start[..], &[it.into()]].concat())
        };
        choices = choices
            .into_iter()
            .flat_map(longer)
            .take(groups.len() + 1)
            .collect();
    }
    Ok(choices
        .into_iter()
        .find(|choice| !groups.contains_key(choice))
        .map(|choice| Fault::Count(0, choice)))
}
