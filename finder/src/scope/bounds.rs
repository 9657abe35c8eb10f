//! A scope with nothing left open.

use std::rc::Rc;

use soil_ocl::Value;
use soil_ocl::model::{AttributeId, ClassifierId, Model, Type};

use super::values::Defaults;
use super::{Count, Domain, Field, Scope, Values, is_plain_association};

#[derive(Clone)]
pub(crate) struct Bounds {
    pub scope: Rc<Scope>,
    /// By classifier, the most direct instances.
    pub objects: Vec<usize>,
    pub(super) defaults: Defaults,
    /// Whether they leave out nothing of what was given.
    pub is_whole: bool,
    /// Whether they are worth trying only when something has no instance in smaller ones.
    pub is_reserve: bool,
}

impl Bounds {
    pub(crate) fn least(&self, class: ClassifierId) -> usize {
        self.scope.count(class).map_or(0, |count| count.least)
    }

    /// The most objects of a class and its subclasses.
    pub(crate) fn extent(&self, model: &Model, class: ClassifierId) -> usize {
        let counts = model[class]
            .descendants
            .iter()
            .map(|it| self.objects[it.index()]);
        counts.fold(0, usize::saturating_add)
    }

    /// The values of a type that has no parts and no objects.
    pub(crate) fn domain(&self, model: &Model, field: Option<Field>, ty: &Type) -> Domain {
        let may_be_null = field.is_some_and(|it| it.bound_in(model, &self.scope.defined).is_some());
        if let Some(given) = self.scope.domain(model, field, ty) {
            return Domain {
                has_null: given.has_null || may_be_null,
                ..given.clone()
            };
        }
        let Defaults {
            integers,
            reals,
            strings,
            ..
        } = &self.defaults;
        let values = match ty {
            Type::Boolean => Values::listed([false.into(), true.into()]),
            Type::Enum(id) => Values::listed(model[*id].literals.iter().cloned().map(Value::Enum)),
            Type::Integer | Type::UnlimitedNatural => integers.clone(),
            Type::Real => reals.clone(),
            Type::String => strings.clone(),
            Type::Any => {
                let simple = [Type::Integer, Type::Real, Type::String]
                    .map(|it| self.defaults.keys(&it).to_vec());
                Values::listed(
                    simple
                        .concat()
                        .into_iter()
                        .chain([false.into(), true.into()]),
                )
            }
            _ => Values::Listed(Vec::new()),
        };
        Domain {
            has_null: may_be_null || !self.scope.forbids_null || values.len() == 0,
            values,
        }
    }

    /// The values of a qualifier that is no object.
    pub(crate) fn keys(&self, model: &Model, ty: &Type) -> Values {
        match (self.scope.domain(model, None, ty), ty) {
            (None, Type::Integer | Type::Real | Type::String) => self.defaults.keys(ty),
            _ => self.domain(model, None, ty).values,
        }
    }

    /// The states of the machine with this hidden attribute.
    pub(crate) fn states(&self, holder: AttributeId) -> Vec<Value> {
        let own = self.scope.states.iter().filter(|(it, _)| *it == holder);
        Values::listed(own.flat_map(|(_, states)| states.clone())).to_vec()
    }

    /// How many elements a collection in an attribute has.
    pub(crate) fn elements(&self, model: &Model, field: Field) -> (usize, usize) {
        let Count { least, most } =
            field
                .bound_in(model, &self.scope.sizes)
                .copied()
                .unwrap_or(Count {
                    least: 0,
                    most: None,
                });
        (least, most.unwrap_or(self.defaults.elements.max(least)))
    }

    /// How many links an association could have, counted before any is made.
    fn candidates(&self, model: &Model, association: ClassifierId) -> usize {
        let count = |ty: &Type| match ty {
            Type::Object(class) => self.extent(model, *class),
            _ => self.keys(model, ty).len(),
        };
        let ends = &model[association].ends;
        let keys = ends
            .iter()
            .flat_map(|end| &end.qualifiers)
            .map(|(_, ty)| count(ty));
        let copies = if is_plain_association(model, association) {
            1
        } else {
            self.objects[association.index()]
        };
        ends.iter()
            .map(|end| self.extent(model, end.class))
            .chain(keys)
            .fold(copies, usize::saturating_mul)
    }

    /// About how many gates the objects and links take, before any constraint.
    pub(crate) fn weight(&self, model: &Model) -> usize {
        const OF_OBJECT: usize = 40;
        const OF_LINK: usize = 4;
        let of = |id: ClassifierId| {
            let objects = self.objects[id.index()]
                .saturating_mul(OF_OBJECT * (1 + model[id].attributes.len()));
            let links = if model[id].has_links() {
                self.candidates(model, id)
            } else {
                0
            };
            objects.saturating_add(links.saturating_mul(OF_LINK))
        };
        model.ids().map(of).fold(0, usize::saturating_add)
    }

    /// Whether the other bounds allow no more than these.
    pub(crate) fn includes(&self, other: &Bounds) -> bool {
        self.defaults.reach >= other.defaults.reach
            && self.objects.iter().zip(&other.objects).all(|(a, b)| a >= b)
    }
}
