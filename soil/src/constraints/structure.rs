//! The rules that the associations imply: multiplicities, whole and part, `subsets` and
//! `redefines`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use soil_ocl::model::{Aggregation, ClassifierId, End, EndId, Model, Route, Stand};
use soil_ocl::store::Link;
use soil_ocl::{Machine, ObjectId, Outcome, Program, Reach, Trigger, Value, World};
use soil_source::Guard;

use super::Pass;

/// A rule that an association implies for the objects of one class.
pub enum Structure {
    /// The far end of the route holds an allowed number of objects, for each choice of the other
    /// ends and qualifiers.
    Multiplicity(Route),
    /// What the first route reaches, the second does too.
    Subset(Route, Route),
    /// What the second route reaches is of the class at the end of the first.
    Redefinition(Route, Route),
    /// Routes from a part to its wholes.
    OneWhole(Vec<Route>),
    /// No chain of these routes, each from a part to a whole, leads back to its start.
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

/// The positions of the two ends that a route joins, and all the ends.
pub fn ends(model: &Model, route: Route) -> (usize, usize, &[End]) {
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

/// The end that a route leads to.
pub fn far_end(model: &Model, route: Route) -> &End {
    let (_, to, ends) = ends(model, route);
    &ends[to]
}

/// ` with` the objects at the other ends and the qualifier values, in about so many bytes, if there
/// are any.
pub(super) fn with_choice(world: &World, choice: &[Value], bytes: usize) -> String {
    if choice.is_empty() {
        return String::new();
    }
    format!(
        " with {}",
        world.printer().within(bytes).list(choice.iter().cloned())
    )
}

impl Structure {
    /// Each with the class that it is judged for.
    pub(super) fn all(model: &Model, guard: &Guard) -> Outcome<Vec<(ClassifierId, Structure)>> {
        let mut all = Vec::new();
        let mut to_wholes = Vec::new();
        for association in model.ids() {
            for (index, end) in model[association].ends.iter().enumerate() {
                let route = route_to(EndId { association, index });
                let class = far_end(model, route.reversed()).class;
                let binary = |general: &&EndId| model[general.association].ends.len() == 2;
                if !end.multiplicity.allows_all() {
                    all.push((class, Structure::Multiplicity(route)));
                }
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
                if index == 0 && model[association].aggregation != Aggregation::None {
                    to_wholes.push(route);
                }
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
        let mut by_part = BTreeMap::<_, Vec<_>>::new();
        let mut wholes = FxHashSet::default();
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
            if !composite.is_empty() {
                all.push((part, Structure::OneWhole(composite)));
            }
            let can_be_whole = kinds.iter().any(|kind| wholes.contains(kind));
            if can_be_whole {
                all.push((part, Structure::NoCycle(to_wholes.clone())));
            }
        }
        Ok(all)
    }

    /// The routes that it follows.
    pub fn routes(&self) -> Vec<Route> {
        match self {
            Structure::Multiplicity(route) => vec![*route],
            Structure::Subset(a, b) | Structure::Redefinition(a, b) => vec![*a, *b],
            Structure::OneWhole(routes) => routes.clone(),
            Structure::NoCycle(routes) => routes.to_vec(),
        }
    }

    pub(super) fn reach(&self, program: &Program) -> Reach {
        let mut reach = Reach::default();
        let here = Some(vec![Vec::new()]);
        for route in self.routes() {
            reach.add_route(program, route, &here);
        }
        if let Structure::Multiplicity(route) = self {
            let (from, to, ends) = ends(&program.model, *route);
            let others = (0..ends.len())
                .filter(|&index| index != from && index != to && !ends[to].multiplicity.allows(0));
            for index in others {
                reach.add(Trigger::Extent(ends[index].class), &None);
            }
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
                let choice = with_choice(world, choice, 60);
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

pub(super) fn wholes(
    machine: &mut Machine,
    world: &World,
    routes: &[Route],
    part: ObjectId,
) -> Outcome<Vec<ObjectId>> {
    let model = world.model();
    let mut wholes = Vec::new();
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

/// The wholes of a part, if it is held twice. Two links to one whole are one if either subsets or
/// redefines the other.
fn rival_wholes(
    machine: &mut Machine,
    world: &World,
    routes: &[Route],
    part: ObjectId,
) -> Outcome<Vec<ObjectId>> {
    let model = world.model();
    let mut held = Vec::new();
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
    let mut seen = FxHashSet::from_iter([start]);
    let mut waiting = vec![start];
    let mut met_again = false;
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
    let model = world.model();
    let association = &world.model()[route.association];
    let (from, to, ends) = ends(model, route);
    let allowed = &ends[to].multiplicity;
    let keys = ends[from].qualifiers.len();
    if association.includes.len() == 1
        && !association.is_computed()
        && ends.len() == 2
        && ends.iter().all(|end| end.qualifiers.is_empty())
    {
        let count = world.store.degree(route.association, from, object);
        return Ok((!allowed.allows(count)).then(|| Fault::Count(count, Vec::new())));
    }
    let groups = reached_by_choice(machine, world, route, object)?;
    let wrong = groups
        .iter()
        .filter(|(_, reached)| !allowed.allows(reached.len()));
    let worst = wrong.max_by_key(|(choice, reached)| {
        let text = world.printer().list(choice.iter().cloned());
        (reached.len(), Reverse(text))
    });
    if let Some((choice, reached)) = worst {
        return Ok(Some(Fault::Count(reached.len(), choice.clone())));
    }
    if allowed.allows(0) || keys > 0 && !groups.is_empty() {
        return Ok(None);
    }
    Ok(unlinked_choice(world, route, &groups).map(|choice| Fault::Count(0, choice)))
}

/// The objects at the far end, for each choice of objects at the other ends followed by qualifier
/// values.
type Groups = FxHashMap<Vec<Value>, FxHashSet<ObjectId>>;

fn reached_by_choice(
    machine: &mut Machine,
    world: &World,
    route: Route,
    object: ObjectId,
) -> Outcome<Groups> {
    let model = world.model();
    let (from, to, ends) = ends(model, route);
    let key_count = ends[from].qualifiers.len();
    let parts = &model[route.association].includes;
    let mut groups = Groups::default();
    for part in parts.iter().filter(|part| !part.implied) {
        let earlier_ends = &model[part.association].ends[..part.ends[from]];
        let skipped: usize = earlier_ends.iter().map(|end| end.qualifiers.len()).sum();
        let links = world.own_links_at(machine, part.association, part.ends[from], object)?;
        for Link { objects, keys, .. } in links {
            let others = (0..ends.len()).filter(|&end| end != from && end != to);
            let mut choice: Vec<Value> = others.map(|end| objects[part.ends[end]].into()).collect();
            choice.extend(keys.into_iter().skip(skipped).take(key_count));
            let reached = objects[part.ends[to]];
            groups.entry(choice).or_default().insert(reached);
        }
    }
    Ok(groups)
}

/// The first choice of objects at the other ends that has no link.
fn unlinked_choice(world: &World, route: Route, groups: &Groups) -> Option<Vec<Value>> {
    let (from, to, ends) = ends(world.model(), route);
    // One choice more than there are groups is enough to meet one.
    let enough = groups.len() + 1;
    let mut choices = vec![Vec::new()];
    for end in (0..ends.len()).filter(|&end| end != from && end != to) {
        let longer = |start: Vec<Value>| {
            let candidates = world.extent(ends[end].class);
            candidates.map(move |it| [&start[..], &[it.into()]].concat())
        };
        choices = choices.into_iter().flat_map(longer).take(enough).collect();
    }
    choices.into_iter().find(|it| !groups.contains_key(it))
}
