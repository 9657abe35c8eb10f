//! Bounds in words, close to what one would write after `within`.

use std::collections::BTreeMap;
use std::fmt;

use soil_ocl::model::{AttributeId, ClassifierId, Model, Type};
use soil_ocl::{Value, World};

use super::{Bounds, Count, Domain, Field, Reach, Values, is_concrete, is_plain_association};

/// Of a longer list, the rest is only counted.
const MOST_LISTED: usize = 12;

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.most {
            Some(most) if most == self.least => write!(f, "{most}"),
            Some(most) => write!(f, "{}..{most}", self.least),
            None => write!(f, "{}..*", self.least),
        }
    }
}

fn values_text(values: &Values, world: &World) -> String {
    let values = match values {
        Values::Range(low, high) => return format!("{low}..{high}"),
        Values::Listed(values) => values,
    };
    let follows = |a: &Value, b: &Value| {
        a.as_integer()
            .and_then(|it| it.checked_add(1))
            .is_some_and(|it| Some(it) == b.as_integer())
    };
    let runs: Vec<_> = values.chunk_by(follows).collect();
    let run = |run: &&[Value]| match run {
        [first, .., last] => format!("{}..{}", world.brief(first), world.brief(last)),
        _ => world.printer().within(20).show(&run[0]),
    };
    let mut shown: Vec<_> = runs.iter().take(MOST_LISTED).map(run).collect();
    let more: usize = runs.iter().skip(MOST_LISTED).map(|run| run.len()).sum();
    shown.extend((more > 0).then(|| format!("and {more} more")));
    format!("Set{{{}}}", shown.join(", "))
}

pub(crate) fn domain_text(name: &str, domain: &Domain, world: &World) -> String {
    format!(
        "{name} = {}{}",
        values_text(&domain.values, world),
        if domain.has_null { " or null" } else { "" }
    )
}

/// Whether a value of the type can have a part that passes the test.
fn can_hold(model: &Model, ty: &Type, test: &impl Fn(&Type) -> bool) -> bool {
    let in_parts = |id: ClassifierId| {
        let attributes = model[id]
            .descendants
            .iter()
            .flat_map(|&it| &model[it].attributes);
        attributes
            .into_iter()
            .any(|&it| model[it].ty.mentions(&mut |ty| test(ty)))
    };
    ty.mentions(&mut |ty| test(ty) || matches!(ty, Type::Data(id) if in_parts(*id)))
}

impl super::Scope {
    /// The widest choice of values that can make a difference, if only these attributes `matter`.
    pub(crate) fn furthest(&self, model: &Model, matter: &dyn Fn(AttributeId) -> bool) -> Reach {
        let has_qualifiers = model
            .classifiers
            .iter()
            .flat_map(|it| &it.ends)
            .any(|it| !it.qualifiers.is_empty());
        let can_grow = |ty: &Type| matches!(ty, Type::Integer | Type::Any | Type::Collection(..));
        if has_qualifiers || self.leaves_open(model, matter, &can_grow) {
            Reach::Widest
        } else {
            Reach::Near
        }
    }

    /// The fields whose values are chosen from the model, of those that `matter`, and that can hold
    /// such a type.
    pub(crate) fn leaves_open(
        &self,
        model: &Model,
        matter: &dyn Fn(AttributeId) -> bool,
        test: &impl Fn(&Type) -> bool,
    ) -> bool {
        let classes = model.ids().filter(|&id| is_concrete(model, id));
        let mut fields = classes.flat_map(|class| {
            model[class]
                .attributes
                .iter()
                .map(move |&attribute| Field { class, attribute })
        });
        fields.any(|field| {
            let is_open = |ty: &Type| test(ty) && self.domain(model, Some(field), ty).is_none();
            matter(field.attribute) && can_hold(model, &model[field.attribute].ty, &is_open)
        })
    }
}

impl Bounds {
    /// The numbers of objects and links. The commonest is said once.
    fn counts_text(&self, model: &Model) -> Vec<String> {
        let classes = || model.ids().filter(|&id| is_concrete(model, id));
        let count = |id: ClassifierId| Count {
            least: self.least(id),
            most: Some(self.objects[id.index()]),
        };
        let mut votes = BTreeMap::<usize, usize>::new();
        for id in classes().filter(|&id| self.least(id) == 0) {
            *votes.entry(self.objects[id.index()]).or_default() += 1;
        }
        let commonest = votes
            .into_iter()
            .max_by_key(|&(_, votes)| votes)
            .map(|(most, _)| most);
        let others = classes()
            .map(|id| (id, count(id)))
            .filter(|(_, it)| it.least > 0 || it.most != commonest);
        let links = model
            .ids()
            .filter(|&id| is_plain_association(model, id))
            .filter_map(|id| Some((id, self.scope.count(id)?)));
        let named = others
            .chain(links)
            .map(|(id, count)| format!("{} = {count}", model[id].name));
        let mut parts: Vec<_> = named.collect();
        if parts.len() > MOST_LISTED && self.scope.counts.is_empty() {
            let more = parts.split_off(MOST_LISTED / 2).len();
            parts.push(format!("other numbers for {more} more"));
        }
        let other = if classes().all(|id| self.least(id) == 0 && count(id).most == commonest) {
            ""
        } else {
            " other"
        };
        parts.extend(commonest.map(|most| format!("{most} of each{other} class")));
        parts
    }

    /// What was chosen from the model for a type.
    fn chosen_text(&self, ty: &Type, world: &World) -> String {
        let values = self.domain(world.model(), None, ty).values;
        match (ty, &values) {
            (Type::Real, Values::Listed(all)) if let [first, .., last] = &all[..] => {
                format!(
                    "{} reals from {} to {}",
                    all.len(),
                    world.brief(first),
                    world.brief(last)
                )
            }
            (Type::Any, _) => format!("the objects and {} other values for OclAny", values.len()),
            (Type::String, _) => format!("{} strings", values.len()),
            _ => format!(
                "{} = {}",
                world.model().show(ty),
                values_text(&values, world)
            ),
        }
    }

    /// Values are left out if no attribute that can `matter` has them, as then any would do.
    pub(crate) fn text(&self, world: &World, matter: &dyn Fn(AttributeId) -> bool) -> String {
        let model = world.model();
        let mut parts = self.counts_text(model);
        for (ty, domain) in &self.scope.types {
            parts.push(domain_text(&model.show(ty), domain, world));
        }
        for (Field { class, attribute }, domain) in &self.scope.fields {
            parts.push(domain_text(
                &format!("{}.{}", model[*class].name, model[*attribute].name),
                domain,
                world,
            ));
        }
        let ends = model.classifiers.iter().flat_map(|it| &it.ends);
        let qualifiers: Vec<_> = ends
            .flat_map(|end| &end.qualifiers)
            .map(|(_, ty)| ty)
            .collect();
        for ty in [Type::Integer, Type::Real, Type::String, Type::Any] {
            let name = model.show(&ty);
            if self.scope.leaves_open(model, matter, &|it| *it == ty) {
                parts.push(self.chosen_text(&ty, world));
            }
            if qualifiers.contains(&&ty) && self.scope.domain(model, None, &ty).is_none() {
                parts.push(format!(
                    "{name} qualifiers in {}",
                    values_text(&self.keys(model, &ty), world)
                ));
            }
        }
        if self
            .scope
            .leaves_open(model, matter, &|ty| ty.element().is_some())
        {
            parts.push(format!(
                "collections of up to {} elements",
                self.defaults.elements
            ));
        }
        if parts.is_empty() {
            "0 objects".into()
        } else {
            parts.join(", ")
        }
    }
}
