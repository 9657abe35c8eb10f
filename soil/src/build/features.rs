//! The attributes and operations of each classifier, its own and those it inherits.

use std::sync::Arc;

use soil_ocl::model::{
    Attribute, AttributeId, AttributeKind, ByClass, ClassifierId, Literal, Nature, Operation, OperationId,
    OperationKind, Type,
};
use soil_ocl::{Name, syntax::Ident};
use soil_source::Diagnostic;

use super::{Builder, From, OperationParts, checked};
use crate::catalogue::Origin;
use crate::syntax::{Addition, AttributeDecl, Body, Heading, OperationDecl};

impl<'c> Builder<'c> {
    pub(super) fn features(&mut self, order: &[ClassifierId]) {
        let mut additions = vec![Vec::new(); order.len()];
        for added in &self.catalogue.additions {
            if let Some(class) = self.owner(&added.origin, &added.item.0.text) {
                additions[class.index()].push((&added.item.1, &added.origin));
            }
        }
        for &class in order {
            self.inherit(class);
            self.own_attributes(class, &additions[class.index()]);
            self.own_operations(class, &additions[class.index()]);
        }
        for index in 0..self.model.attributes.len() {
            let (id, model) = (AttributeId::new(index), &self.model);
            let slot =
                |class: ClassifierId| model[class].attributes.iter().position(|&it| it == id).unwrap_or(0) as u32;
            let cases: Vec<_> = model[model[id].owner].descendants.iter().map(|&class| (class, slot(class))).collect();
            self.model[id].slot = ByClass::new(slot(model[id].owner), &cases);
        }
        for index in 0..self.model.operations.len() {
            let (id, model) = (OperationId::new(index), &self.model);
            let runs = |class| (class, model.operation(class, &model[id].name).unwrap_or(id));
            let cases: Vec<_> = model[model[id].owner].descendants.iter().copied().map(runs).collect();
            self.model[id].dispatch = ByClass::new(id, &cases);
        }
    }

    fn inherit(&mut self, class: ClassifierId) {
        let (declared, model) = (self.declared(class), &self.model);
        let Some((&first, others)) = model[class].parents.split_first() else { return };
        let (mut attributes, mut operations, mut clashes) =
            (model[first].attributes.clone(), model[first].operations.clone(), Vec::new());
        for &parent in others {
            for &id in model[parent].attributes.iter().filter(|id| !attributes.contains(id)).collect::<Vec<_>>() {
                let visible = |id: AttributeId| model[id].states().is_none();
                if let Some(&other) = attributes
                    .iter()
                    .find(|&&other| model[other].name == model[id].name && visible(id) && visible(other))
                {
                    clashes.push((format!("the attribute `{}`", model[id].name), model[other].owner, model[id].owner));
                }
                attributes.push(id);
            }
            for &id in &model[parent].operations {
                match operations.iter_mut().find(|other| model[**other].name == model[id].name) {
                    None => operations.push(id),
                    Some(other) if model.is_kind_of(model[id].owner, model[*other].owner) => *other = id,
                    Some(other) if model.is_kind_of(model[*other].owner, model[id].owner) => {}
                    Some(other) if self.can_override(*other, id) => {}
                    Some(other) => clashes.push((
                        format!("a different `{}`", model[id].name),
                        model[*other].owner,
                        model[id].owner,
                    )),
                }
            }
        }
        for (what, first, second) in clashes {
            let (name, model) = (&declared.item.name, &self.model);
            let message = format!(
                "`{}` inherits {what} from both `{}` and `{}`",
                name.text, model[first].name, model[second].name
            );
            self.error(&declared.origin, name.span, message);
        }
        (self.model[class].attributes, self.model[class].operations) = (attributes, operations);
    }

    /// Whether every call that `inherited` takes fits `id`, with a result that fits too.
    fn can_override(&self, id: OperationId, inherited: OperationId) -> bool {
        let (model, own, other) = (&self.model, &self.model[id], &self.model[inherited]);
        let results_fit = match (&own.result, &other.result) {
            (Some(own), Some(other)) => model.conforms(own, other),
            (own, other) => own == other,
        };
        let mut parameters = own.parameters.iter().zip(&other.parameters);
        results_fit
            && own.parameters.len() == other.parameters.len()
            && parameters.all(|(own, other)| model.conforms(&other.1, &own.1))
    }

    fn add_attribute(&mut self, attribute: Attribute, declared: Option<From<'c, AttributeDecl>>) -> AttributeId {
        let id = AttributeId::new(self.model.attributes.len());
        self.model[attribute.owner].attributes.push(id);
        self.model.attributes.push(attribute);
        self.attributes.push(declared);
        id
    }

    fn new_attribute(
        &mut self,
        class: ClassifierId,
        name: &Ident,
        ty: Type,
        origin: &Origin,
        declared: Option<From<'c, AttributeDecl>>,
    ) -> AttributeId {
        if let Some(other) = self.model.attribute(class, &name.text) {
            let owner = &self.model[self.model[other].owner].name;
            self.error(origin, name.span, format!("`{owner}` already has an attribute `{}`", name.text));
            return other;
        }
        let kind = if declared.is_some_and(|(it, _)| it.derived.is_some()) {
            AttributeKind::Derived
        } else {
            AttributeKind::Stored
        };
        self.add_attribute(
            Attribute { name: name.text.clone(), owner: class, ty, kind, slot: ByClass::Same(0) },
            declared,
        )
    }

    fn own_attributes(&mut self, class: ClassifierId, additions: &[From<'c, Addition>]) {
        let declared = self.declared(class);
        let defined = additions
            .iter()
            .filter_map(|&(it, origin)| if let Addition::Attribute(it) = it { Some((it, origin)) } else { None });
        for (attribute, origin) in declared.item.attributes.iter().map(|it| (it, &declared.origin)).chain(defined) {
            let ty = self.type_(origin, &attribute.ty);
            self.new_attribute(class, &attribute.name, ty, origin, Some((attribute, origin)));
        }
        for &(addition, origin) in additions {
            let Addition::Rule(rule) = addition else { continue };
            let ty = self.type_(origin, &rule.ty);
            match self.model.attribute(class, &rule.name.text).filter(|&id| self.model[id].owner == class) {
                Some(id) if self.model[id].ty == ty => {
                    self.attributes[id.index()] = Some((rule, origin));
                    self.model[id].kind =
                        if rule.derived.is_some() { AttributeKind::Derived } else { AttributeKind::Stored };
                }
                Some(id) => self.error(
                    origin,
                    rule.ty.span,
                    format!("`{}` is declared as {}", rule.name.text, self.model.show(&self.model[id].ty)),
                ),
                None => self.error(
                    origin,
                    rule.name.span,
                    format!("`{}` declares no attribute `{}`", self.model[class].name, rule.name.text),
                ),
            }
        }
        for machine in &declared.item.machines {
            let states =
                machine.states.iter().map(|state| Arc::new(Literal { owner: class, name: state.name.text.clone() }));
            let (name, kind) = (machine.name.text.clone(), AttributeKind::State(states.collect()));
            self.add_attribute(Attribute { name, owner: class, ty: Type::Boolean, kind, slot: ByClass::Same(0) }, None);
        }
    }

    fn signature(&mut self, heading: &Heading, origin: &Origin) -> (Vec<(Name, Type)>, Option<Type>) {
        checked!(self, origin, |checker| {
            checker.distinct_names(heading.parameters.iter().map(|(name, _)| name), "parameter");
            let parameters =
                heading.parameters.iter().map(|(name, ty)| (name.text.clone(), checker.type_(ty))).collect();
            (parameters, heading.result.as_ref().map(|ty| checker.type_(ty)))
        })
    }

    fn own_operations(&mut self, class: ClassifierId, additions: &[From<'c, Addition>]) {
        let declared = self.declared(class);
        checked!(self, declared.origin, |checker| {
            checker.distinct_names(declared.item.operations.iter().map(|it| &it.heading.name), "operation");
        });
        let constructs = |it: &&OperationDecl| {
            declared.item.nature == Nature::DataType && it.heading.name.text == declared.item.name.text
        };
        for operation in declared.item.operations.iter().filter(|it| !constructs(it)) {
            self.add_operation(class, (operation, &declared.origin));
        }
        if declared.item.nature == Nature::DataType {
            self.constructor(class, declared.item.operations.iter().find(constructs));
        }
        for &(addition, origin) in additions {
            let Addition::Operation(operation) = addition else { continue };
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
            let Addition::Condition(heading, condition) = addition else { continue };
            match self.own_operation(class, &heading.name.text) {
                Some(id) if self.matches(id, heading, origin, true) => {
                    self.operations[id.index()].conditions.push((heading, (condition, origin)))
                }
                Some(_) => {}
                None => {
                    self.diagnostics.push(self.no_operation(class, &heading.name).at(&origin.source, heading.name.span))
                }
            }
        }
    }

    fn own_operation(&self, class: ClassifierId, name: &str) -> Option<OperationId> {
        self.model.operation(class, name).filter(|&id| self.model[id].owner == class)
    }

    pub(super) fn no_operation(&self, class: ClassifierId, name: &Ident) -> Diagnostic {
        let model = &self.model;
        let error = Diagnostic::error(format!("`{}` declares no operation `{}`", model[class].name, name.text));
        match model.operation(class, &name.text) {
            Some(id) => error.hint(format!("it inherits it from `{}`", model[model[id].owner].name)),
            None => error.suggest(&name.text, model[class].operations.iter().map(|&id| &model[id].name)),
        }
    }

    /// Whether a `def` or a `context` repeats the types of the operation. Its parameters may have other names.
    /// USE lets the heading of a condition differ `loosely`: by subtypes, and by leaving out the result.
    fn matches(&mut self, id: OperationId, heading: &Heading, origin: &Origin, loosely: bool) -> bool {
        let ((parameters, result), model) = (self.signature(heading, origin), &self.model);
        let alike = |a: &Type, b: &Type| a == b || loosely && (model.conforms(a, b) || model.conforms(b, a));
        let same = parameters.len() == model[id].parameters.len()
            && parameters.iter().zip(&model[id].parameters).all(|(a, b)| alike(&a.1, &b.1))
            && match (&result, &model[id].result) {
                (Some(a), Some(b)) => alike(a, b),
                (written, declared) => written.is_none() && (loosely || declared.is_none()),
            };
        if !same {
            let message = format!("this does not match the declared `{}`", self.model.signature(id));
            self.error(origin, heading.name.span, message);
        }
        same
    }

    fn add_operation(&mut self, class: ClassifierId, declared @ (operation, origin): From<'c, OperationDecl>) {
        let (id, name) = (OperationId::new(self.model.operations.len()), &operation.heading.name);
        let (parameters, result) = self.signature(&operation.heading, origin);
        let (kind, dispatch) = (kind_of(operation), ByClass::Same(id));
        self.model.operations.push(Operation {
            name: name.text.clone(),
            owner: class,
            parameters,
            result,
            kind,
            dispatch,
        });
        let conditions = operation.conditions.iter().map(|it| (&operation.heading, (it, origin))).collect();
        self.operations.push(OperationParts { declared, defined: declared, conditions });
        if operation.passed.is_some() {
            self.error(origin, name.span, "only the constructor of a data type passes parameters on");
        }
        if name.text == self.model[class].name && operation.body.is_none() {
            self.error(origin, name.span, "only a data type has a constructor");
        }
        let inherited = self.model[class].parents.iter().filter_map(|&parent| self.model.operation(parent, &name.text));
        if let Some(other) = inherited.collect::<Vec<_>>().into_iter().find(|&other| !self.can_override(id, other)) {
            self.error(origin, name.span, format!("this does not fit the inherited `{}`", self.model.signature(other)));
        }
        let model = &self.model;
        let others = model[class].operations.iter().copied().filter(|&other| model[other].name != name.text);
        self.model[class].operations = others.chain([id]).collect();
    }

    /// A constructor's parameters are attributes, apart from those that it passes to its parent's.
    fn constructor(&mut self, class: ClassifierId, declared: Option<&'c OperationDecl>) {
        let (origin, parent) = (&self.declared(class).origin, self.model[class].parents.first().copied());
        let inherited = parent.map_or(Vec::new(), |parent| self.model[parent].constructor.clone());
        let Some(OperationDecl { heading, passed, body, .. }) = declared else {
            let stored =
                self.model[class].attributes.iter().copied().filter(|&id| self.model[id].kind == AttributeKind::Stored);
            self.model[class].constructor = stored.collect();
            return;
        };
        if body.is_some() || heading.result.is_some() {
            self.error(origin, heading.name.span, "a constructor has no body and no result type");
        }
        let passed = passed.as_deref().unwrap_or_default();
        if passed.len() != inherited.len() {
            let names: Vec<_> = inherited.iter().map(|&id| self.model[id].name.as_str()).collect();
            self.error(
                origin,
                heading.name.span,
                format!("this constructor must pass ({}) on to its parent's", names.join(", ")),
            );
        }
        for name in passed.iter().filter(|name| !heading.parameters.iter().any(|(it, _)| it.text == name.text)) {
            self.error(origin, name.span, format!("`{}` is not a parameter of this constructor", name.text));
        }
        let types = self.signature(heading, origin).0;
        for ((name, written), (_, ty)) in heading.parameters.iter().zip(types) {
            let passed_to = passed.iter().zip(&inherited).find(|(it, _)| it.text == name.text).map(|(_, &id)| id);
            let declared = self.model.attribute(class, &name.text).filter(|&id| self.model[id].owner == class);
            let id =
                passed_to.or(declared).unwrap_or_else(|| self.new_attribute(class, name, ty.clone(), origin, None));
            if !self.model.conforms(&ty, &self.model[id].ty) {
                self.error(
                    origin,
                    written.span,
                    format!("`{}` must be {}", name.text, self.model.show(&self.model[id].ty)),
                );
            }
            self.model[class].constructor.push(id);
        }
    }
}

fn kind_of(operation: &OperationDecl) -> OperationKind {
    match operation.body {
        None => OperationKind::Abstract,
        Some(Body::Expression(_)) => OperationKind::Query,
        Some(Body::Statements(_)) => OperationKind::Procedure,
    }
}
