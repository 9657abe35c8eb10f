//! The live objects as a graph, and the live classes as the diagram that such graphs are typed
//! against (5.2).

use std::collections::BTreeMap;

use soil_graph::{Association, Attribute, Class, DataType, Graph, Node, ORDER_FIRST, ORDER_NEXT};
use soil_ocl::model::{Classifier, ClassifierId, End, Model, Route, Stand, Type};
use soil_ocl::{Machine, ObjectId, Outcome, Value, World};

/// For each class, the ways that lead from its objects, without the inherited ones, each with the
/// end it arrives at.
fn routes(model: &Model) -> Vec<Vec<(Route, &End)>> {
    let mut routes: Vec<Vec<_>> = model.ids().map(|_| Vec::new()).collect();
    for association in model.ids() {
        let ends = &model[association].ends;
        for (to, end) in ends.iter().enumerate() {
            let route = |from| {
                (
                    Route {
                        association,
                        from,
                        to: Stand::End(to),
                    },
                    end,
                )
            };
            routes[association.index()].push(route(Stand::Link));
            if ends.len() == 2 && ends[1 - to].class != association {
                routes[ends[1 - to].class.index()].push(route(Stand::End(1 - to)));
            }
        }
    }
    routes
}

/// The associations whose links a graph has no way to show.
pub(crate) fn left_out(model: &Model) -> impl Iterator<Item = &str> {
    model
        .names_where(|it: &Classifier| it.ends.len() > 2 && !it.has_objects())
        .map(|name| name.as_str())
}

pub(crate) fn flatten(machine: &mut Machine, world: &World) -> Outcome<Graph> {
    let model = world.model();
    let mut graph = Graph::default();
    let objects: Vec<ObjectId> = world.store.all_objects().collect();
    let nodes: BTreeMap<ObjectId, Node> = objects
        .iter()
        .map(|&object| (object, graph.add_node()))
        .collect();
    let routes = routes(model);
    for object in objects {
        machine.guard.poll()?;
        let node = nodes[&object];
        let class = &model[object.class];
        graph.set_name(node, world.store.name(object));
        graph.inscribe(node, &class.name);
        for &ancestor in &class.ancestors {
            graph.inscribe(node, &model[ancestor].name);
        }
        for (_, id) in model.visible_attributes(object.class) {
            match (world.attribute(machine, &object.into(), id)?, &model[id].ty) {
                (Value::Object(target), Type::Object(_)) => {
                    if let Some(&target) = nodes.get(&target) {
                        graph.connect(node, &model[id].name, target);
                    }
                }
                (_, Type::Object(_)) => {}
                (value, _) => {
                    let value = world.printer().show(&value);
                    graph.inscribe(node, &format!("{} = {value}", model[id].name));
                }
            }
        }
        let ancestors = class.ancestors.iter();
        for (route, end) in ancestors.flat_map(|it| &routes[it.index()]) {
            let targets = world.follow(machine, *route, object, &[])?;
            let targets: Vec<Node> = targets
                .iter()
                .filter_map(|target| nodes.get(target).copied())
                .collect();
            for &target in &targets {
                machine.guard.poll()?;
                graph.connect(node, &end.role, target);
            }
            if is_ordered(*route, end)
                && let Some(&first) = targets.first()
            {
                graph.connect(node, ORDER_FIRST, first);
                for pair in targets.windows(2) {
                    graph.connect(pair[0], ORDER_NEXT, pair[1]);
                }
            }
        }
    }
    Ok(graph)
}

pub(crate) fn class_diagram(model: &Model) -> Vec<Class> {
    let classes: Vec<ClassifierId> = model.ids().filter(|&id| model[id].has_objects()).collect();
    let position = |id: &ClassifierId| classes.binary_search(id).ok();
    let routes = routes(model);
    let describe = |&id: &ClassifierId| {
        let parents = model[id].parents.iter().filter_map(position).collect();
        let mut class = Class {
            name: model[id].name.to_string(),
            parents,
            ..Class::default()
        };
        for attribute in model
            .visible_attributes(id)
            .map(|(_, at)| &model[at])
            .filter(|it| it.owner == id)
        {
            let name = attribute.name.to_string();
            match attribute.ty.classifier().as_ref().and_then(position) {
                Some(target) => class.associations.push(Association {
                    name,
                    target,
                    multiplicity: vec![(0, Some(1))],
                    ordered: false,
                }),
                None => class.attributes.push(Attribute {
                    name,
                    data_type: data_type(model, &attribute.ty),
                }),
            }
        }
        for &(route, end) in &routes[id.index()] {
            if let Some(target) = position(&end.class) {
                class.associations.push(Association {
                    name: end.role.to_string(),
                    target,
                    multiplicity: multiplicity(model, route, end),
                    ordered: is_ordered(route, end),
                });
            }
        }
        class
    };
    classes.iter().map(describe).collect()
}

fn data_type(model: &Model, ty: &Type) -> DataType {
    match ty {
        Type::Boolean => DataType::Boolean,
        Type::Integer => DataType::Integer,
        Type::Real => DataType::Real,
        Type::String => DataType::String,
        Type::Enum(id) => {
            let spellings = |name| [format!("{}::{name}", model[*id].name), format!("#{name}")];
            DataType::OneOf(
                model[*id]
                    .literals
                    .iter()
                    .flat_map(|literal| spellings(&literal.name))
                    .collect(),
            )
        }
        _ => DataType::Opaque,
    }
}

/// From a link object, an end has just one object, and so no order.
fn is_ordered(route: Route, end: &End) -> bool {
    end.ordered && route.from != Stand::Link
}

fn multiplicity(model: &Model, route: Route, end: &End) -> Vec<(usize, Option<usize>)> {
    let range = |&(low, high): &(u64, Option<u64>)| (low as usize, high.map(|it| it as usize));
    match model.start_of(route) {
        None => vec![(1, Some(1))],
        // A qualified multiplicity holds for each key, and a graph has no keys.
        Some(start) if !start.qualifiers.is_empty() => vec![(0, None)],
        Some(_) => end.multiplicity.0.iter().map(range).collect(),
    }
}
