//! The first half of static analysis (4.4, passes 1 to 4): classes, the types of variables, and
//! signatures.

use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Guard, Span};

use crate::syntax::{Scope, Tree};
use crate::value::{PRIMITIVE_TYPES, Type};

#[derive(Debug, Default)]
pub(crate) struct Declarations {
    types: FxHashMap<String, Type>,
    /// For each class. Free of cycles.
    pub(crate) parents: Vec<Option<usize>>,
    pub(crate) variable_types: Vec<Type>,
    pub(crate) result_types: Vec<Type>,
    pub(crate) parameter_types: Vec<Vec<Type>>,
    variables: FxHashMap<(Option<usize>, Option<usize>, String), usize>,
    operations: FxHashMap<(usize, String), Vec<usize>>,
}

impl Declarations {
    pub(crate) fn of(
        tree: &Tree,
        faults: &mut Vec<Diagnostic>,
        guard: &Guard,
    ) -> Result<Declarations, Diagnostic> {
        let mut this = Declarations::default();
        this.types
            .extend(PRIMITIVE_TYPES.map(|(name, primitive)| (name.to_owned(), primitive)));
        for (index, class) in tree.classes.iter().enumerate() {
            let name = tree.text(class.name);
            if *this
                .types
                .entry(name.to_owned())
                .or_insert(Type::Class(index))
                != Type::Class(index)
            {
                faults.push(tree.error(class.name, format!("there is already a type `{name}`")));
            }
        }
        this.parents = vec![None; tree.classes.len()];
        for class in 0..tree.classes.len() {
            guard.poll()?;
            this.inherit(tree, class, faults);
        }
        for variable in 0..tree.variables.len() {
            guard.poll()?;
            this.declare_variable(tree, variable, faults);
        }
        for operation in 0..tree.operations.len() {
            guard.poll()?;
            this.declare_operation(tree, operation, faults);
        }
        for class in 0..tree.classes.len() {
            guard.poll()?;
            this.compare_with_ancestors(tree, class, faults);
        }
        Ok(this)
    }

    pub(crate) fn resolve(&self, tree: &Tree, name: Span, faults: &mut Vec<Diagnostic>) -> Type {
        let text = tree.text(name);
        self.types.get(text).copied().unwrap_or_else(|| {
            let classes = tree.classes.iter().map(|class| tree.text(class.name));
            let known = classes.chain(PRIMITIVE_TYPES.map(|(name, _)| name));
            faults.push(
                tree.error(name, format!("there is no class or type `{text}`"))
                    .suggest(text, known),
            );
            Type::Faulty
        })
    }

    fn inherit(&mut self, tree: &Tree, class: usize, faults: &mut Vec<Diagnostic>) {
        let Some(name) = tree.classes[class].parent else {
            return;
        };
        match self.resolve(tree, name, faults) {
            Type::Class(parent) if self.lineage(parent).any(|ancestor| ancestor == class) => {
                faults.push(tree.error(
                    name,
                    format!("`{}` would inherit from itself", tree.class_name(class)),
                ));
            }
            Type::Class(parent) => self.parents[class] = Some(parent),
            Type::Faulty => {}
            _ => faults.push(tree.error(name, "a class cannot extend a primitive type")),
        }
    }

    fn declare_variable(&mut self, tree: &Tree, index: usize, faults: &mut Vec<Diagnostic>) {
        let variable = &tree.variables[index];
        let name = tree.variable_name(index);
        self.variable_types
            .push(self.resolve(tree, variable.type_name, faults));
        let key = (
            variable.scope.class,
            variable.scope.operation,
            name.to_owned(),
        );
        if *self.variables.entry(key).or_insert(index) != index {
            faults.push(tree.error(variable.name, format!("`{name}` is declared twice")));
        }
    }

    fn declare_operation(&mut self, tree: &Tree, index: usize, faults: &mut Vec<Diagnostic>) {
        let operation = &tree.operations[index];
        let name = tree.text(operation.name);
        self.result_types.push(
            operation
                .result
                .map_or(Type::Null, |result| self.resolve(tree, result, faults)),
        );
        self.parameter_types.push(
            operation
                .parameters
                .iter()
                .map(|&variable| self.variable_types[variable])
                .collect(),
        );
        if self
            .with_signature_of(tree, index, operation.class)
            .is_some()
        {
            faults.push(tree.error(
                operation.header,
                format!("`{name}` is declared twice with these parameter types"),
            ));
        }
        self.operations
            .entry((operation.class, name.to_owned()))
            .or_default()
            .push(index);
        for initial in operation
            .parameters
            .iter()
            .filter_map(|&variable| tree.variables[variable].initial)
        {
            let unused = tree.error(
                tree.expressions[initial].span,
                "the initial value of a parameter is never used",
            );
            faults.push(unused.into_warning());
        }
    }

    fn compare_with_ancestors(&self, tree: &Tree, class: usize, faults: &mut Vec<Diagnostic>) {
        let Some(parent) = self.parents[class] else {
            return;
        };
        for &operation in &tree.classes[class].operations {
            let overridden = self
                .lineage(parent)
                .find_map(|above| self.with_signature_of(tree, operation, above));
            let Some(promised) = overridden.map(|other| self.result_types[other]) else {
                continue;
            };
            // An Integer would do for a Real, but no result at all would not do for either.
            let given = self.result_types[operation];
            if !self.conforms(given, promised) || (given == Type::Null && promised != Type::Null) {
                let (given, promised) = (type_name(tree, given), type_name(tree, promised));
                let message = format!(
                    "this operation returns {given}, but the one it overrides returns {promised}"
                );
                faults.push(tree.error(tree.operations[operation].header, message));
            }
        }
        for &attribute in &tree.classes[class].attributes {
            let name = tree.variable_name(attribute);
            if self.attribute(parent, name).is_some() {
                let message = format!(
                    "`{name}` hides an inherited attribute, so an object has two of that name"
                );
                faults.push(
                    tree.error(tree.variables[attribute].name, message)
                        .into_warning(),
                );
            }
        }
    }

    fn with_signature_of(&self, tree: &Tree, operation: usize, class: usize) -> Option<usize> {
        let namesakes = self.operations(class, tree.text(tree.operations[operation].name));
        namesakes
            .iter()
            .copied()
            .find(|&other| self.parameter_types[other] == self.parameter_types[operation])
    }

    /// The operations of this name that a class declares itself.
    pub(crate) fn operations(&self, class: usize, name: &str) -> &[usize] {
        self.operations
            .get(&(class, name.to_owned()))
            .map_or(&[], Vec::as_slice)
    }

    /// The variable of this name declared in exactly this scope.
    pub(crate) fn variable(&self, scope: Scope, name: &str) -> Option<usize> {
        self.variables
            .get(&(scope.class, scope.operation, name.to_owned()))
            .copied()
    }

    pub(crate) fn attribute(&self, class: usize, name: &str) -> Option<usize> {
        self.lineage(class).find_map(|class| {
            self.variable(
                Scope {
                    class: Some(class),
                    operation: None,
                },
                name,
            )
        })
    }

    /// A class, then its superclasses going up.
    pub(crate) fn lineage(&self, class: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(class), |&class| self.parents[class])
    }

    /// Section 4.3, without its rule that every type conforms to the null type: with that, any
    /// value could reach any variable.
    pub(crate) fn conforms(&self, given: Type, wanted: Type) -> bool {
        match (given, wanted) {
            (Type::Null | Type::Faulty, _) | (_, Type::Faulty) | (Type::Integer, Type::Real) => {
                true
            }
            (Type::Class(given), Type::Class(wanted)) => {
                self.lineage(given).any(|class| class == wanted)
            }
            _ => given == wanted,
        }
    }
}

pub(crate) fn type_name(tree: &Tree, of: Type) -> &str {
    match of {
        Type::Class(class) => tree.class_name(class),
        _ => PRIMITIVE_TYPES
            .iter()
            .find(|(_, primitive)| *primitive == of)
            .map_or("NullType", |(name, _)| name),
    }
}

/// As in `resize(Integer, Real)`.
pub(crate) fn signature_text(tree: &Tree, name: &str, parameters: &[Type]) -> String {
    format!(
        "{name}({})",
        parameters
            .iter()
            .map(|&of| type_name(tree, of))
            .collect::<Vec<_>>()
            .join(", ")
    )
}
