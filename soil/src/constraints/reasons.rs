//! Why an object breaks a structural rule: what it is linked to, and what the model asks for.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use soil_ocl::model::Route;
use soil_ocl::{Machine, ObjectId, Outcome, World};

use super::structure::{Structure, far_end, wholes};

const OBJECTS_NAMED: usize = 12;

impl Structure {
    /// The links of `object` that the rule is about, a line for each role.
    pub(super) fn evidence(
        &self,
        machine: &mut Machine,
        world: &World,
        object: ObjectId,
    ) -> Outcome<Vec<String>> {
        let routes = match self {
            Structure::Multiplicity(route) => vec![*route],
            Structure::Subset(a, b) | Structure::Redefinition(a, b) => vec![*a, *b],
            Structure::OneWhole(routes) => routes.clone(),
            Structure::NoCycle(routes) => {
                let chain = names(world, &cycle(machine, world, routes, object)?, " in ");
                return Ok(vec![chain]);
            }
        };
        let model = world.model();
        let mut lines = Vec::new();
        for route in routes {
            if !model.is_kind_of(object.class, far_end(model, route.reversed()).class) {
                continue;
            }
            let reached = world.follow(machine, route, object, &[])?;
            lines.push(format!(
                "{}.{} in {}: {}",
                world.store.name(object),
                far_end(model, route).role,
                model[route.association].name,
                names(world, &reached, ", ")
            ));
        }
        Ok(lines)
    }

    /// What the rule asks of every object, in words.
    pub(super) fn demand(&self, world: &World) -> String {
        let model = world.model();
        let role = |route: &Route| &far_end(model, *route).role;
        let class = |route: Route| &model[far_end(model, route).class].name;
        match self {
            Structure::Multiplicity(route) => {
                let ends = &model[route.association].ends;
                let is_plain = ends.len() == 2 && ends.iter().all(|end| end.qualifiers.is_empty());
                format!(
                    "each {} must have {} {} as `{}`{}",
                    class(route.reversed()),
                    far_end(model, *route).multiplicity,
                    class(*route),
                    role(route),
                    if is_plain {
                        ""
                    } else {
                        ", for each choice of the other ends and qualifiers"
                    }
                )
            }
            Structure::Subset(special, general) => {
                format!("all of `{}` must be in `{}`", role(special), role(general))
            }
            Structure::Redefinition(special, general) => {
                format!("all of `{}` must be {}", role(general), class(*special))
            }
            Structure::OneWhole(_) => "only one of these links may stay".into(),
            Structure::NoCycle(_) => "one link of each such chain must go".into(),
        }
    }
}

fn names(world: &World, objects: &[ObjectId], separator: &str) -> String {
    let named = objects.iter().take(OBJECTS_NAMED);
    let names: Vec<_> = named.map(|&it| world.store.name(it).to_string()).collect();
    match objects.len() - names.len() {
        _ if objects.is_empty() => "none".into(),
        0 => names.join(separator),
        more => format!("{} and {more} more", names.join(separator)),
    }
}

/// The shortest chain of wholes from `start` back to it, with `start` at both ends.
fn cycle(
    machine: &mut Machine,
    world: &World,
    routes: &[Route],
    start: ObjectId,
) -> Outcome<Vec<ObjectId>> {
    let mut part_of = FxHashMap::default();
    let mut waiting = VecDeque::from([start]);
    while let Some(part) = waiting.pop_front()
        && !part_of.contains_key(&start)
    {
        machine.guard.poll()?;
        for whole in wholes(machine, world, routes, part)? {
            part_of.entry(whole).or_insert_with(|| {
                waiting.push_back(whole);
                part
            });
        }
    }
    let mut chain = vec![start];
    while let Some(part) = chain.last().and_then(|whole| part_of.remove(whole)) {
        chain.push(part);
    }
    chain.reverse();
    Ok(chain)
}
