//! Builds every state in a scope, and names each by a text that its renamings share.

use std::collections::HashSet;

use soil_lang::Session;
use soil_ocl::model::ClassifierId;
use soil_ocl::store::Store;
use soil_ocl::{ObjectId, Value, World};
use soil_source::Source;

use crate::models::{CLASSES, Model};

/// The objects at the ends, and the qualifier values.
type Link = (Vec<ObjectId>, Vec<Value>);

fn product<T: Clone>(choices: &[Vec<T>]) -> Vec<Vec<T>> {
    let Some((first, rest)) = choices.split_first() else {
        return vec![Vec::new()];
    };
    let rest = product(rest);
    first
        .iter()
        .flat_map(|it| {
            rest.iter()
                .map(move |more| [std::slice::from_ref(it), more].concat())
        })
        .collect()
}

/// All sequences of up to `most` different numbers below `count`, in the order of a dictionary.
fn arrangements(count: usize, most: usize) -> Vec<Vec<usize>> {
    let all = (0..=most).flat_map(|length| product(&vec![(0..count).collect(); length]));
    all.filter(|it| it.iter().collect::<HashSet<_>>().len() == it.len())
        .collect()
}

/// The links, and for each object that has them in an order, that order.
fn describe_links(
    world: &World,
    association: ClassifierId,
    links: &[Link],
    name: &dyn Fn(ObjectId) -> String,
) -> String {
    let text = |(objects, keys): &Link| {
        format!(
            "{:?}{keys:?}",
            objects.iter().map(|&it| name(it)).collect::<Vec<_>>()
        )
    };
    let mut lines: Vec<_> = links.iter().map(text).collect();
    let ends = &world.model()[association].ends;
    for from in (0..ends.len()).filter(|&it| ends.len() == 2 && ends[1 - it].ordered) {
        for object in world.extent(ends[from].class) {
            let own: Vec<_> = links
                .iter()
                .filter(|it| it.0[from] == object)
                .map(text)
                .collect();
            lines.push(format!("{from} {} {own:?}", name(object)));
        }
    }
    lines.sort();
    lines.join(";")
}

/// Links that are no objects are made in one order only, as far as the state has none.
fn link_choices(world: &World, association: ClassifierId, most: usize) -> Vec<Vec<Link>> {
    let declared = &world.model()[association];
    let ends: Vec<Vec<_>> = declared
        .ends
        .iter()
        .map(|end| world.extent(end.class).collect())
        .collect();
    let keys = product(&vec![
        vec![false.into(), true.into()];
        declared.ends[0].qualifiers.len()
    ]);
    let candidates: Vec<Link> = product(&ends)
        .into_iter()
        .flat_map(|it| keys.iter().map(move |keys| (it.clone(), keys.clone())))
        .collect();
    let all = arrangements(candidates.len(), most).into_iter().map(|it| {
        it.into_iter()
            .map(|at| candidates[at].clone())
            .collect::<Vec<_>>()
    });
    let mut seen = HashSet::new();
    all.filter(|it| {
        declared.has_objects()
            || seen.insert(describe_links(world, association, it, &|it| {
                format!("{it:?}")
            }))
    })
    .collect()
}

fn canonical(world: &World, links: &[(ClassifierId, &Vec<Link>)]) -> String {
    let classes = CLASSES.map(|it| {
        world
            .store
            .objects(world.model().find(it).unwrap())
            .collect::<Vec<_>>()
    });
    let orders = classes.each_ref().map(|it| {
        arrangements(it.len(), it.len())
            .into_iter()
            .filter(|order| order.len() == it.len())
            .collect()
    });
    let under = |renaming: Vec<Vec<usize>>| {
        let name = |object: ObjectId| {
            let places = classes.iter().zip(&renaming).enumerate();
            let found = places.filter_map(|(class, (objects, order))| {
                Some((class, order[objects.iter().position(|&it| it == object)?]))
            });
            format!("{:?}", found.collect::<Vec<_>>())
        };
        let values = |object: ObjectId| {
            (0..world.model()[object.class].attributes.len())
                .map(move |slot| world.printer().show(&world.store.get(object, slot)))
        };
        let mut lines: Vec<_> = classes
            .iter()
            .flatten()
            .map(|&it| format!("{} {:?}", name(it), values(it).collect::<Vec<_>>()))
            .collect();
        lines.sort();
        lines.extend(
            links
                .iter()
                .map(|(association, links)| describe_links(world, *association, links, &name)),
        );
        lines.join("\n")
    };
    product(&orders).into_iter().map(under).min().unwrap()
}

/// For each attribute, its slot and its values. A set may have any of those that are listed.
fn domains(session: &mut Session, model: &Model) -> Vec<(usize, Vec<Value>)> {
    let domain = |&(name, values): &(&str, &[&str])| {
        let subsets = arrangements(values.len(), values.len())
            .into_iter()
            .filter(|it| it.is_sorted());
        let sets = subsets.map(|it| {
            format!(
                "Set{{{}}}",
                it.iter()
                    .map(|&at| values[at])
                    .collect::<Vec<_>>()
                    .join(",")
            )
        });
        let texts: Vec<_> = if name == "m" {
            sets.collect()
        } else {
            values.iter().map(|it| it.to_string()).collect()
        };
        let values = texts
            .into_iter()
            .map(|it| Source::new("", it))
            .map(|it| session.evaluate(&it.at(it.span())).unwrap().value)
            .collect();
        let declared = session.world().model();
        let mut attributes = declared.visible_attributes(declared.find("A").unwrap());
        (
            attributes
                .find(|(_, it)| declared[*it].name == name)
                .unwrap()
                .0,
            values,
        )
    };
    model.values.iter().map(domain).collect()
}

fn add_links(
    declared: &soil_ocl::model::Model,
    store: &mut Store,
    association: ClassifierId,
    links: &[Link],
) {
    for (objects, keys) in links {
        let object = declared[association]
            .has_objects()
            .then(|| store.create(association, None).unwrap());
        store.link(association, objects, keys, object).unwrap();
    }
}

/// `visit` gets the session in each state, and the text of that state.
pub(crate) fn visit_all(
    session: &mut Session,
    model: &Model,
    visit: &mut dyn FnMut(&mut Session, &str),
) {
    let program = session.world().program.clone();
    let id = |name| program.model.find(name).unwrap();
    let [a, r, s] = ["A", "R", "S"].map(id);
    let domains = domains(session, model);
    for counts in product(
        &model
            .objects
            .map(|(least, most)| (least..=most).collect::<Vec<_>>()),
    ) {
        let mark = session.change_state(|declared, store| {
            store.clear(declared);
            for (class, &count) in CLASSES.map(id).into_iter().zip(&counts) {
                for _ in 0..count {
                    store.create(class, None).unwrap();
                }
            }
            store.mark()
        });
        let owners: Vec<_> = session.world().extent(a).collect();
        let fields: Vec<_> = owners
            .iter()
            .flat_map(|&owner| {
                domains.iter().map(move |(slot, values)| {
                    values.iter().map(|it| (owner, *slot, it.clone())).collect()
                })
            })
            .collect();
        let choices = [(r, model.links[0]), (s, model.links[1])]
            .map(|(id, most)| link_choices(session.world(), id, most));
        for (links, values) in product(&choices)
            .iter()
            .flat_map(|links| product(&fields).into_iter().map(move |it| (links, it)))
        {
            let links = [(r, &links[0]), (s, &links[1])];
            session.change_state(|declared, store| {
                store.roll_back(mark);
                values
                    .into_iter()
                    .for_each(|(owner, slot, value)| store.set(owner, slot, value));
                links.iter().for_each(|(association, links)| {
                    add_links(declared, store, *association, links)
                });
            });
            let key = canonical(session.world(), &links);
            visit(session, &key);
        }
    }
}
