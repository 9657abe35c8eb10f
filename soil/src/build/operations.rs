//! The operations that a classifier declares, with the bodies and conditions that `def` and
//! `context` add.

use soil_ocl::model::{
    AttributeId, AttributeKind, ByClass, ClassifierId, Nature, Operation, OperationId,
    OperationKind, Type,
};
use soil_ocl::{Name, syntax::Ident};
use soil_source::Diagnostic;

use super::{Builder, OperationParts, WithOrigin, checked};
use crate::catalogue::Origin;
use crate::syntax::{Addition, Body, Heading, OperationDecl};

fn kind_of(operation: &OperationDecl) -> OperationKind {
    match operation.body {
        None => OperationKind::Abstract,
        Some(Body::Expression(_)) => OperationKind::Query,
        Some(Body::Statements(_)) => OperationKind::Procedure,
    }
}

impl<'c> Builder<'c> {
    /// Whether every call that `inherited` takes fits `id`, with a result that fits too.
    pub(super) fn can_override(&self, id: OperationId, inherited: OperationId) -> bool {
        let model = &self.model;
        let own = &self.model[id];
        let other = &self.model[inherited];
        let results_fit = match (&own.result, &other.result) {
            (Some(own), Some(other)) => model.conforms(own, other),
            (own, other) => own == other,
        };
        let mut parameters = own.parameters.iter().zip(&other.parameters);
        results_fit
            && own.parameters.len() == other.parameters.len()
            && parameters.all(|(own, other)| model.conforms(&other.1, &own.1))
    }

    fn signature(
        &mut self,
        heading: &Heading,
        origin: &Origin,
    ) -> (Vec<(Name, Type)>, Option<Type>) {
        checked!(self, origin, |checker| {
            checker.distinct_names(heading.parameters.iter().map(|(name, _)| name), "parameter");
            let parameters = heading
                .parameters
                .iter()
                .map(|(name, ty)| (name.text.clone(), checker.type_(ty)))
                .collect();
            (
                parameters,
                heading.result.as_ref().map(|ty| checker.type_(ty)),
            )
        })
    }

    pub(super) fn own_operations(
        &mut self,
        class: ClassifierId,
        additions: &[WithOrigin<'c, Addition>],
    ) {
        let declared = self.declared(class);
        checked!(self, declared.origin, |checker| {
            checker.distinct_names(
                declared.item.operations.iter().map(|it| &it.heading.name),
                "operation",
            );
        });
        let constructs = |it: &&OperationDecl| {
            declared.item.nature == Nature::DataType
                && it.heading.name.text == declared.item.name.text
        };
        for operation in declared.item.operations.iter().filter(|it| !constructs(it)) {
            self.add_operation(class, (operation, &declared.origin));
        }
        if declared.item.nature == Nature::DataType {
            self.constructor(class, declared.item.operations.iter().find(constructs));
        }
        for &(addition, origin) in additions {
            let Addition::Operation(operation) = addition else {
                continue;
            };
            match self.own_operation(class, &operation.heading.name.text) {
                None => self.add_operation(class, (operation, origin)),
                Some(id) if self.matches(id, &operation.heading, origin, false) => {
                    let defined = &mut self.operations[id.index()].defined;
                    if defined.0.body.is_none() || defined.1.batch <= origin.batch {
                        *defined = (operation, origin);
                        self.model[id].kind = kind_of(operation);
                    }
                }
                Some(_) => {}
            }
        }
        for &(addition, origin) in additions {
            let Addition::Condition(heading, condition) = addition else {
                continue;
            };
            match self.own_operation(class, &heading.name.text) {
                Some(id) if self.matches(id, heading, origin, true) => self.operations[id.index()]
                    .conditions
                    .push((heading, (condition, origin))),
                Some(_) => {}
                None => self.diagnostics.push(
                    self.no_operation(class, &heading.name)
                        .at(&origin.source, heading.name.span),
                ),
            }
        }
    }

    fn own_operation(&self, class: ClassifierId, name: &str) -> Option<OperationId> {
        self.model
            .operation(class, name)
            .filter(|&id| self.model[id].owner == class)
    }

    pub(super) fn no_operation(&self, class: ClassifierId, name: &Ident) -> Diagnostic {
        let model = &self.model;
        let error = Diagnostic::error(format!(
            "`{}` declares no operation `{}`",
            model[class].name, name.text
        ));
        match model.operation(class, &name.text) {
            Some(id) => error.hint(format!(
                "it inherits it from `{}`",
                model[model[id].owner].name
            )),
            None => error.suggest(
                &name.text,
                model[class].operations.iter().map(|&id| &model[id].name),
            ),
        }
    }

    /// Whether a `def` or a `context` repeats the types of the operation. Its parameters may have
    /// other names.
    /// USE lets the heading of a condition differ `loosely`: by subtypes, and by leaving out the
    /// result.
    fn matches(
        &mut self,
        id: OperationId,
        heading: &Heading,
        origin: &Origin,
        loosely: bool,
    ) -> bool {
        let (parameters, result) = self.signature(heading, origin);
        let model = &self.model;
        let alike = |a: &Type, b: &Type| {
            a == b || loosely && (model.conforms(a, b) || model.conforms(b, a))
        };
        let same = parameters.len() == model[id].parameters.len()
            && parameters
                .iter()
                .zip(&model[id].parameters)
                .all(|(a, b)| alike(&a.1, &b.1))
            && match (&result, &model[id].result) {
                (Some(a), Some(b)) => alike(a, b),
                (written, declared) => written.is_none() && (loosely || declared.is_none()),
            };
        if !same {
            let message = format!(
                "this does not match the declared `{}`",
                self.model.signature(id)
            );
            self.error(origin, heading.name.span, message);
        }
        same
    }

    fn add_operation(
        &mut self,
        class: ClassifierId,
        declared @ (operation, origin): WithOrigin<'c, OperationDecl>,
    ) {
        let id = OperationId::new(self.model.operations.len());
        let name = &operation.heading.name;
        let (parameters, result) = self.signature(&operation.heading, origin);
        let kind = kind_of(operation);
        let dispatch = ByClass::Same(id);
        self.model.operations.push(Operation {
            name: name.text.clone(),
            owner: class,
            parameters,
            result,
            kind,
            dispatch,
        });
        let conditions = operation
            .conditions
            .iter()
            .map(|it| (&operation.heading, (it, origin)))
            .collect();
        self.operations.push(OperationParts {
            declared,
            defined: declared,
            conditions,
        });
        if operation.passed.is_some() {
            let message = "only the constructor of a data type passes parameters on, so the second list means nothing";
            self.warn(origin, name.span, message, "remove it");
        }
        if name.text == self.model[class].name && operation.body.is_none() {
            self.error(origin, name.span, "only a data type has a constructor");
        }
        let parents = self.model[class].parents.iter();
        let mut inherited = parents.filter_map(|&parent| self.model.operation(parent, &name.text));
        if let Some(other) = inherited.find(|&other| !self.can_override(id, other)) {
            let signature = self.model.signature(other);
            let message = format!("this does not fit the inherited `{signature}`");
            self.error(origin, name.span, message);
        }
        let model = &self.model;
        let others = model[class]
            .operations
            .iter()
            .copied()
            .filter(|&other| model[other].name != name.text);
        self.model[class].operations = others.chain([id]).collect();
    }

    /// A constructor's parameters are attributes, apart from those that it passes to its parent's.
    fn constructor(&mut self, class: ClassifierId, declared: Option<&'c OperationDecl>) {
        let origin = &self.declared(class).origin;
        let parent = self.model[class].parents.first().copied();
        let inherited = parent.map_or(Vec::new(), |parent| self.model[parent].constructor.clone());
        let Some(OperationDecl {
            heading,
            passed,
            body,
            ..
        }) = declared
        else {
            let stored = self.model[class]
                .attributes
                .iter()
                .copied()
                .filter(|&id| self.model[id].kind == AttributeKind::Stored);
            self.model[class].constructor = stored.collect();
            return;
        };
        if body.is_some() || heading.result.is_some() {
            self.error(
                origin,
                heading.name.span,
                "a constructor has no body and no result type",
            );
        }
        let passed = passed.as_deref().unwrap_or_default();
        self.check_passed(heading, passed, &inherited, origin);
        let types = self.signature(heading, origin).0;
        for ((name, written), (_, ty)) in heading.parameters.iter().zip(types) {
            let position = passed.iter().position(|it| it.text == name.text);
            let passed_to = position.and_then(|at| inherited.get(at).copied());
            let id = match passed_to.or(self.own_attribute(class, name)) {
                Some(id) => id,
                None => self.new_attribute(class, name, ty.clone(), origin, None),
            };
            if !self.model.conforms(&ty, &self.model[id].ty) {
                let wanted = self.model.show(&self.model[id].ty);
                self.error(
                    origin,
                    written.span,
                    format!("`{}` must be {wanted}", name.text),
                );
            }
            self.model[class].constructor.push(id);
        }
    }

    /// A constructor passes one of its own parameters for each of its parent's, which are
    /// `inherited`.
    fn check_passed(
        &mut self,
        heading: &Heading,
        passed: &[Ident],
        inherited: &[AttributeId],
        origin: &Origin,
    ) {
        if passed.len() != inherited.len() {
            let name = |&id: &AttributeId| self.model[id].name.as_str();
            let names = inherited.iter().map(name).collect::<Vec<_>>().join(", ");
            let message = format!("this constructor must pass ({names}) on to its parent's");
            self.error(origin, heading.name.span, message);
        }
        for Ident { text, span } in passed {
            if heading.parameters.iter().all(|(it, _)| it.text != *text) {
                let message = format!("`{text}` is not a parameter of this constructor");
                self.error(origin, *span, message);
            }
        }
    }
}
