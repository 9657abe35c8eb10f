//! The answers of the model finder, in words and as records.

use serde_json::{Map, Value, json};
use soil_finder::{Audit, Example, Proof};
use soil_ocl::World;
use soil_ocl::model::AttributeKind;

use super::counted;

const MOST_LISTED: usize = 12;
const WIDER: &str = "if more objects or other values could help, give them after `within`";

/// `a, b and c`, or the first few and how many more.
pub(crate) fn listed(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        _ if names.len() > MOST_LISTED => format!(
            "{} and {} more",
            names[..MOST_LISTED].join(", "),
            names.len() - MOST_LISTED
        ),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

pub(crate) fn size(world: &World) -> String {
    format!(
        "{} and {}",
        counted(world.store.object_count(), "object"),
        counted(world.store.link_count(), "link")
    )
}

pub(crate) fn slowness(constraints: &[String]) -> Option<String> {
    let names: Vec<_> = constraints
        .iter()
        .map(|it| format!("`{}`", super::cut(it, 60)))
        .collect();
    (!names.is_empty()).then(|| format!("part of {} has no encoding, so the evaluator refuted states one by one, which is slower", listed(&names)))
}

/// The constraints of a proof, one to a line, under a heading.
fn constraints(proof: &Proof, heading: &str, indent: &str) -> String {
    let caveat = if proof.is_minimal {
        ""
    } else {
        " (perhaps not all are needed)"
    };
    let lines: String = proof
        .conflict
        .iter()
        .map(|name| format!("\n{indent}  {name}"))
        .collect();
    format!("{heading}{caveat}:{lines}")
}

/// `what` there is not. `has_goal` says that more than the constraints was asked.
pub(crate) fn no_state(proof: &Proof, what: &str, has_goal: bool) -> String {
    let cause = match (proof.conflict.len(), has_goal) {
        (0, true) => "no constraint is to blame: nothing in this scope is as asked".into(),
        (0, false) => "no constraint is to blame: the scope itself allows none".into(),
        (1, _) => constraints(proof, "this constraint rules it out", ""),
        _ => constraints(proof, "these constraints rule it out together", ""),
    };
    let advice = if proof.is_chosen {
        format!("\n{WIDER}")
    } else {
        String::new()
    };
    format!("{what} within {}\n{cause}{advice}", proof.scope)
}

pub(crate) fn found(example: &Example, world: &World, is_first: bool) -> String {
    let which = if is_first { "a state" } else { "another state" };
    if let Some(proof) = example.why_empty.as_ref().filter(|_| is_first) {
        if !world
            .model()
            .classifiers
            .iter()
            .any(|it| it.has_objects() && !it.is_abstract)
        {
            return "there is only the empty state, as no class can have objects".into();
        }
        return format!(
            "only the empty state will do\n{}",
            no_state(proof, "there is no state with objects", false)
        );
    }
    let mut text = format!(
        "found {which} with {} within {}",
        size(world),
        example.scope
    );
    if !example.unused.is_empty() {
        text += &format!(
            "\nit has no instance of {}; `%audit` says whether any state can",
            listed(&example.unused)
        );
    }
    text
}

pub(crate) fn holds(proof: &Proof) -> String {
    let cause = match proof.conflict[..] {
        [] => "it needs no constraint".into(),
        _ => constraints(proof, "it follows from", ""),
    };
    format!("holds within {}\n{cause}{}", proof.scope, vacuity(proof))
}

/// A further line, if the proof may be worth little.
pub(crate) fn vacuity(proof: &Proof) -> String {
    match proof.empty_classes[..] {
        [] => String::new(),
        _ => format!(
            "\nbut this may say little: the scope then has no room for an object of {}",
            listed(&proof.empty_classes)
        ),
    }
}

pub(crate) fn audit(audit: &Audit) -> String {
    if let Some(proof) = &audit.inconsistency {
        return no_state(proof, "no valid state has objects", false);
    }
    let mut lines = vec![format!("audit within {}", audit.scope)];
    lines.extend(
        audit
            .has_objects
            .then(|| "some valid state has objects".to_owned()),
    );
    let mut findings = |findings: &[(String, Proof)], alone: &str, because: &str| {
        for (name, proof) in findings {
            lines.push(match proof.conflict[..] {
                [] => format!("{name} {alone}"),
                _ => constraints(proof, &format!("{name} {because}"), ""),
            });
            lines.extend(
                (proof.scope != audit.scope)
                    .then(|| format!("  shown only within {}", proof.scope)),
            );
        }
    };
    findings(
        &audit.empty,
        "can have no instance in this scope",
        "can have no instance, because of",
    );
    findings(
        &audit.implied,
        "is implied: it holds in every state of this scope",
        "is implied by",
    );
    lines.extend(
        audit
            .empty
            .iter()
            .any(|(_, it)| it.is_chosen)
            .then(|| WIDER.to_owned()),
    );
    let share = |count: usize, others: usize| {
        if others == 0 && audit.undecided.is_none() {
            format!("all {count}")
        } else {
            format!("{count} other")
        }
    };
    if audit.usable > 0 {
        lines.push(format!(
            "classes and associations that can have instances: {}",
            share(audit.usable, audit.empty.len())
        ));
    }
    if audit.independent > 0 {
        lines.push(format!(
            "invariants that a state can break alone: {}",
            share(audit.independent, audit.implied.len())
        ));
    }
    lines.join("\n")
}

/// Values are as OCL writes them.
pub(crate) fn state_record(world: &World) -> Value {
    let (model, store, printer) = (world.model(), &world.store, world.printer());
    let object = |id: soil_ocl::ObjectId| {
        let slots = model[id.class]
            .attributes
            .iter()
            .enumerate()
            .filter(|(_, it)| model[**it].kind != AttributeKind::Derived);
        let values: Map<_, _> = slots
            .map(|(slot, &it)| {
                (
                    model[it].name.to_string(),
                    printer.show(&store.get(id, slot)).into(),
                )
            })
            .collect();
        json!({ "name": store.name(id).as_str(), "class": model[id.class].name.as_str(), "attributes": values })
    };
    let link = |id: soil_ocl::store::LinkId| {
        let link = store.describe(id);
        let objects: Vec<_> = link
            .objects
            .iter()
            .map(|&it| store.name(it).to_string())
            .collect();
        let keys: Vec<_> = link.keys.iter().map(|it| printer.show(it)).collect();
        let object = link.object.map(|it| store.name(it).to_string());
        json!({ "association": model[id.association].name.as_str(), "objects": objects, "qualifiers": keys, "object": object })
    };
    let links: Vec<_> = model
        .ids()
        .flat_map(|id| store.links_of(id))
        .map(link)
        .collect();
    json!({ "objects": store.all_objects().map(object).collect::<Vec<_>>(), "links": links })
}

pub(crate) fn found_record(example: &Example, world: &World) -> Value {
    let mut record =
        json!({ "answer": "found", "scope": example.scope, "state": state_record(world) });
    if let Some(proof) = &example.why_empty {
        record["conflict"] = json!(proof.conflict);
    }
    record
}

pub(crate) fn proof_record(answer: &str, proof: &Proof) -> Value {
    json!({ "answer": answer, "scope": proof.scope, "conflict": proof.conflict, "vacuous_for": proof.empty_classes })
}

pub(crate) fn audit_record(audit: &Audit) -> Value {
    if let Some(proof) = &audit.inconsistency {
        return proof_record("inconsistent", proof);
    }
    let by_name = |findings: &[(String, Proof)]| {
        findings
            .iter()
            .map(|(name, it)| (name.clone(), json!(it.conflict)))
            .collect::<Map<_, _>>()
    };
    let answer = if audit.undecided.is_some() {
        "undecided"
    } else {
        "consistent"
    };
    json!({ "answer": answer, "scope": audit.scope, "empty": by_name(&audit.empty), "implied": by_name(&audit.implied) })
}
