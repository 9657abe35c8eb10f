//! Class diagrams.
//!
//! A large model does not fit one picture. So the caller names the classifiers and the most boxes,
//! and gets those with the associations among them.

use std::collections::{HashMap, HashSet};

use soil_diagram::{Diagram, Edge, End, Mark, Node, Shape};
use soil_ocl::model::{AttributeId, AttributeKind, ClassifierId, EndId, Model, Nature};

use super::connector::{Connector, join};
use super::counted;
use super::hidden::{Detail, Hidden};

/// The most boxes in a class diagram that nobody asked for, and in one that somebody did.
pub(crate) const MOST_CLASSES: [usize; 2] = [30, 120];

pub(crate) fn has_box(model: &Model, id: ClassifierId) -> bool {
    model[id].nature != Nature::Association
}

/// These classifiers, up to `most` boxes, and the associations among them. A named association
/// brings its classes.
pub(crate) fn of(
    model: &Model,
    chosen: impl IntoIterator<Item = ClassifierId>,
    most: usize,
    hidden: &Hidden,
) -> Diagram {
    let mut shown = Vec::new();
    let is_visible = |id| has_box(model, id) && !hidden.has_classifier(model, id);
    let classes_at_ends = |id: ClassifierId| model[id].ends.iter().map(|end| end.class);
    for named in chosen {
        for id in [named].into_iter().chain(classes_at_ends(named)) {
            if is_visible(id) && shown.len() < most && !shown.contains(&id) {
                shown.push(id);
            }
        }
    }
    let name = |id: ClassifierId| model[id].name.to_string();
    let mut diagram = Diagram {
        nodes: shown.iter().map(|&id| node(model, id, hidden)).collect(),
        ..Diagram::default()
    };
    for &id in &shown {
        for &parent in &model[id].parents {
            if shown.contains(&parent) {
                let edge = Edge::generalization(name(id), name(parent));
                diagram.edges.push(edge);
            }
        }
    }
    for id in model.ids().filter(|&id| model[id].has_links()) {
        let has_same_ends =
            |&parent: &ClassifierId| classes_at_ends(parent).eq(classes_at_ends(id));
        let inherits_ends = model[id].parents.iter().any(has_same_ends);
        if inherits_ends
            || hidden.has_classifier(model, id)
            || !classes_at_ends(id).all(|class| shown.contains(&class))
        {
            continue;
        }
        let slash = if model[id].is_computed() { "/" } else { "" };
        let connector = Connector {
            hub: diamond_id(&model[id].name),
            name: hidden.unless(Detail::Names, format!("{slash}{}", name(id))),
            ends: model[id]
                .ends
                .iter()
                .map(|it| end(model, it, hidden))
                .collect(),
            aggregation: model[id].aggregation,
            attached: shown.contains(&id).then(|| name(id)),
            mark: Mark::None,
        };
        join(&mut diagram, connector);
    }
    let caption = match model.ids().filter(|&id| is_visible(id)).count() - shown.len() {
        0 if shown.is_empty() && hidden.classifiers.is_empty() => "there are no classes".into(),
        0 => String::new(),
        more => format!(
            "not shown: {}; choose a part with %classes NAME... --depth N",
            counted(more, "more class")
        ),
    };
    diagram.caption = hidden.noted_under(&caption);
    diagram
}

/// A box goes by the name of its class, which an association class shares with its diamond.
pub(crate) fn diamond_id(association: &str) -> String {
    format!("{association} diamond")
}

/// `start`, then the classes within `depth` associations or generalizations of it, nearest first.
pub(crate) fn neighbourhood(
    model: &Model,
    start: Vec<ClassifierId>,
    depth: usize,
    hidden: &Hidden,
) -> Vec<ClassifierId> {
    let visible = || model.ids().filter(|&id| !hidden.has_classifier(model, id));
    let mut neighbours: HashMap<_, Vec<_>> = HashMap::new();
    for id in visible() {
        let ends = model[id].ends.iter().map(|end| end.class);
        let joined: Vec<_> = ends.chain([id]).collect();
        for &member in &joined {
            neighbours.entry(member).or_default().extend(&joined);
        }
        for &parent in &model[id].parents {
            neighbours.entry(parent).or_default().push(id);
            neighbours.entry(id).or_default().push(parent);
        }
    }
    let mut seen: HashSet<_> = start.iter().copied().collect();
    let (mut found, mut done) = (start, 0);
    for _ in 0..depth.min(model.classifiers.len()) {
        let next = found[done..]
            .iter()
            .filter_map(|id| neighbours.get(id))
            .flatten()
            .copied();
        let is_new = |&id: &ClassifierId| {
            has_box(model, id) && !hidden.has_classifier(model, id) && seen.insert(id)
        };
        let next: Vec<_> = next.filter(is_new).collect();
        done = found.len();
        found.extend(next);
    }
    found
}

fn end(model: &Model, end: &soil_ocl::model::End, hidden: &Hidden) -> End {
    let related = |word: &str, ends: &[EndId]| {
        ends.iter()
            .map(|&it| format!("{word} {}", model.end(it).role))
            .collect::<Vec<_>>()
    };
    let flags = [(end.ordered, "ordered"), (end.union, "union")]
        .into_iter()
        .filter(|(set, _)| *set)
        .map(|(_, word)| word.to_owned());
    let properties: Vec<_> = flags
        .chain(related("subsets", &end.subsets))
        .chain(related("redefines", &end.redefines))
        .collect();
    let properties = if properties.is_empty() {
        String::new()
    } else {
        format!("\n{{{}}}", properties.join(", "))
    };
    let slash = if end.derived || end.union { "/" } else { "" };
    End {
        role: hidden.unless(Detail::Roles, format!("{slash}{}{properties}", end.role)),
        multiplicity: hidden.unless(Detail::Multiplicities, end.multiplicity.to_string()),
        qualifiers: end
            .qualifiers
            .iter()
            .map(|(name, ty)| format!("{name} : {}", model.show(ty)))
            .collect(),
        ..End::at(model[end.class].name.as_str())
    }
}

fn node(model: &Model, id: ClassifierId, hidden: &Hidden) -> Node {
    let class = &model[id];
    let node = Node::new(
        class.name.as_str(),
        if class.is_abstract {
            Shape::AbstractClass
        } else {
            Shape::Class
        },
        class.name.as_str(),
    );
    let node = match class.nature {
        Nature::Enum => {
            return node
                .stereotype("enumeration")
                .rows(class.literals.iter().map(|literal| literal.name.as_str()));
        }
        Nature::DataType => node.stereotype("dataType"),
        Nature::Signal => node.stereotype("signal"),
        _ => node,
    };
    let attribute = |it: AttributeId| {
        format!(
            "{}{} : {}",
            if model[it].kind == AttributeKind::Derived {
                "/"
            } else {
                ""
            },
            model[it].name,
            model.show(&model[it].ty)
        )
    };
    let attributes: Vec<_> = model
        .visible_attributes(id)
        .filter(|(_, it)| model[*it].owner == id && !hidden.has(Detail::Attributes))
        .map(|(_, it)| attribute(it))
        .collect();
    let operations: Vec<_> = class
        .operations
        .iter()
        .filter(|&&it| model[it].owner == id && !hidden.has(Detail::Operations))
        .map(|&it| model.heading(it))
        .collect();
    match (attributes.is_empty(), operations.is_empty()) {
        (true, true) => node,
        (_, true) => node.rows(attributes),
        (true, _) if hidden.has(Detail::Attributes) => node.rows(operations),
        _ => node.rows(attributes).rows(operations),
    }
}
