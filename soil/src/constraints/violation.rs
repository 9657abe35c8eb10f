//! What one object breaks, in few enough words for its box in a diagram.

use soil_ocl::model::{EndId, Stand};
use soil_ocl::{Machine, ObjectId, Outcome, World};

use super::structure::{Fault, Structure, far_end, with_choice};
use super::{Kind, Pass, Rule};
use crate::wording::unqualified;

/// A rule that one object breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The name of an invariant without its class, or what is wrong with the object's links.
    pub label: String,
    /// The end of a plain binary association at which the object has too few or too many partners.
    pub end: Option<EndId>,
}

impl Rule {
    pub(crate) fn violation(
        &self,
        machine: &mut Machine,
        world: &World,
        object: ObjectId,
    ) -> Outcome<Option<Violation>> {
        let model = world.model();
        if !model.is_kind_of(object.class, self.class)
            || self.holds(machine, world, object, &mut Pass::default())?
        {
            return Ok(None);
        }
        let labelled = |label| Ok(Some(Violation { label, end: None }));
        let structure = match &self.kind {
            Kind::Invariant(invariant) => return labelled(unqualified(&invariant.name).to_owned()),
            Kind::Structure(structure) => structure,
        };
        let route = match structure {
            Structure::Multiplicity(route) => route,
            Structure::OneWhole(_) => return labelled("is a part of several wholes".into()),
            Structure::NoCycle(_) => return labelled("is a part of itself".into()),
            _ => return labelled(format!("breaks {}", structure.name(model))),
        };
        let fault = machine
            .attempt(|machine| structure.fault(machine, world, object, &mut Pass::default()))?;
        let (Ok(Some(Fault::Count(count, choice))), Stand::End(index)) = (fault, route.to) else {
            return labelled(structure.name(model));
        };
        let end = far_end(model, *route);
        let association = route.association;
        let with = with_choice(world, &choice, 40);
        Ok(Some(Violation {
            label: format!(
                "{}: has {count}{with}, needs {}",
                end.role, end.multiplicity
            ),
            end: choice.is_empty().then_some(EndId { association, index }),
        }))
    }
}
