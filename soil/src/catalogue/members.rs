//! The members of a class one by one, so that one can be left out while the class and its objects
//! stay.

use soil_ocl::Name;
use soil_ocl::syntax::Ident;

use super::Declared;
use crate::syntax::{ClassifierDecl, Condition, InvariantDecl};

/// An attribute, an operation, a condition, an invariant or a state machine that is written inside
/// its class.
pub(super) struct Member {
    /// Its offset in the text.
    pub start: u32,
    pub name: Name,
}

fn named(name: &Ident) -> Member {
    Member {
        start: name.span.start,
        name: name.text.clone(),
    }
}

fn of_invariant(it: &InvariantDecl) -> Member {
    it.name.as_ref().map_or(
        Member {
            start: it.text.start,
            name: "inv".into(),
        },
        named,
    )
}

fn of_condition(it: &Condition) -> Member {
    let word = if it.is_post { "post" } else { "pre" };
    it.name.as_ref().map_or(
        Member {
            start: it.text.start,
            name: word.into(),
        },
        named,
    )
}

impl Declared<ClassifierDecl> {
    pub(super) fn members(&self) -> impl Iterator<Item = Member> {
        let class = &self.item;
        let attributes = class.attributes.iter().map(|it| named(&it.name));
        let operations = class.operations.iter().map(|it| named(&it.heading.name));
        let conditions = class
            .operations
            .iter()
            .flat_map(|it| &it.conditions)
            .map(of_condition);
        let machines = class.machines.iter().map(|it| named(&it.name));
        attributes
            .chain(operations)
            .chain(conditions)
            .chain(machines)
            .chain(class.invariants.iter().map(of_invariant))
    }

    /// The member that an offset lies in, unless that is in the heading or among the ends.
    pub(super) fn member_at(&self, offset: u32) -> Option<Member> {
        let is_in_end = self
            .item
            .ends
            .iter()
            .any(|end| end.span.contains(offset as usize));
        self.members()
            .filter(|it| it.start <= offset && !is_in_end)
            .max_by_key(|it| it.start)
    }

    /// The class without the members that start at these offsets.
    pub(super) fn without(&self, starts: &[u32]) -> Self {
        let mut class = self.item.clone();
        let stays = |member: Member| !starts.contains(&member.start);
        class.attributes.retain(|it| stays(named(&it.name)));
        class.operations.retain(|it| stays(named(&it.heading.name)));
        for operation in &mut class.operations {
            operation.conditions.retain(|it| stays(of_condition(it)));
        }
        class.machines.retain(|it| stays(named(&it.name)));
        class.invariants.retain(|it| stays(of_invariant(it)));
        Declared {
            item: class,
            span: self.span,
            origin: self.origin.clone(),
        }
    }
}
