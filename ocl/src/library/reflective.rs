//! The operations that take a class or a state, or look at the call that is under way. The checker
//! gives each a node of its own, so they have no code here.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reflective {
    AllInstances,
    ByName,
    IsNew,
    InState,
    AsSet,
    Thrown,
}

pub(crate) struct Row {
    pub name: &'static str,
    pub meaning: Reflective,
    pub signature: &'static str,
    pub help: &'static str,
}

impl Reflective {
    pub(super) const ALL: &[Row] = &[
        Row {
            name: "allInstances",
            meaning: Reflective::AllInstances,
            signature: "C.allInstances() : Set(C)",
            help: "The objects of a class and its subclasses, or the links of an association.",
        },
        Row {
            name: "byUseId",
            meaning: Reflective::ByName,
            signature: "C.byUseId(String) : C",
            help: "The object with this name, or null.",
        },
        Row {
            name: "oclIsNew",
            meaning: Reflective::IsNew,
            signature: "Object.oclIsNew() : Boolean",
            help: "In a postcondition: whether the call made the object.",
        },
        Row {
            name: "oclIsInState",
            meaning: Reflective::InState,
            signature: "Object.oclIsInState(state) : Boolean",
            help: "Whether a state machine of the object is in the state.",
        },
        Row {
            name: "oclInState",
            meaning: Reflective::InState,
            signature: "Object.oclInState(state) : Boolean",
            help: "The older name of `oclIsInState`.",
        },
        Row {
            name: "oclAsSet",
            meaning: Reflective::AsSet,
            signature: "T.oclAsSet() : Set(T)",
            help: "The set of just this value; empty for null.",
        },
        Row {
            name: "excThrown",
            meaning: Reflective::Thrown,
            signature: "Object.excThrown(Type) : Boolean",
            help: "False, because SOIL throws nothing.",
        },
    ];

    pub(crate) fn named(name: &str) -> Option<Reflective> {
        let row = Reflective::ALL.iter().find(|row| row.name == name);
        row.map(|row| row.meaning)
    }

    /// Whether it follows the name of a class, and not a value.
    pub(crate) fn is_on_classes(self) -> bool {
        matches!(self, Reflective::AllInstances | Reflective::ByName)
    }

    pub(crate) fn on_classes() -> impl Iterator<Item = &'static Row> + Clone {
        Reflective::ALL
            .iter()
            .filter(|row| row.meaning.is_on_classes())
    }

    pub(crate) fn on_values() -> impl Iterator<Item = &'static Row> {
        Reflective::ALL
            .iter()
            .filter(|row| !row.meaning.is_on_classes())
    }
}
