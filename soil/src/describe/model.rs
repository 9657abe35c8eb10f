//! The model as one `.use` file. What `def` and `context` added to a class moves into the class.

use std::fmt::Write;

use soil_ocl::model::{Aggregation, ClassifierId, Nature, OperationId, Type};
use soil_ocl::{Checker, Name, Options};
use soil_source::Span;

use super::statements::Writer;
use crate::build::{Builder, Definitions, OperationParts, WithOrigin, bind_call};
use crate::catalogue::Origin;
use crate::statement::implicit_variables;
use crate::syntax::{Body, Condition, Heading, InvariantDecl, OperationDecl, Statement};

struct Describer<'a, 'c> {
    builder: Builder<'c>,
    invariants: Vec<(ClassifierId, String, WithOrigin<'c, InvariantDecl>)>,
    definitions: &'c Definitions,
    options: &'c Options,
    notes: &'a mut Vec<String>,
}

pub(crate) fn classifier_text(
    definitions: &Definitions,
    options: &Options,
    id: ClassifierId,
) -> String {
    Describer::new(definitions, options, &mut Vec::new()).classifier(id)
}

/// `name` is for a model that has none. `notes` gets what USE will not read.
pub(crate) fn model_text(
    definitions: &Definitions,
    options: &Options,
    name: &str,
    notes: &mut Vec<String>,
) -> String {
    let catalogue = &definitions.catalogue;
    let mut describer = Describer::new(definitions, options, notes);
    let name = catalogue
        .name
        .as_deref()
        .unwrap_or(if soil_ocl::syntax::is_name(name) {
            name
        } else {
            "Unnamed"
        });
    let mut text: String = catalogue
        .annotations
        .iter()
        .map(|annotation| format!("{annotation}\n"))
        .collect();
    let _ = writeln!(text, "model {name}");
    let mut ids: Vec<_> = definitions.program.model.ids().collect();
    ids.sort_by_key(|&id| definitions.program.model[id].nature != Nature::Enum);
    for id in ids {
        let home = &catalogue.classifiers[id.index()].origin.home;
        let declared = describer.classifier(id);
        text.push('\n');
        text.push_str(&describer.at_home(home.as_ref(), declared));
    }
    text + &describer.constraints()
}

/// What is set aside, as comments, so that the file opens and still holds the text.
pub(crate) fn set_aside_text(definitions: &Definitions, notes: &mut Vec<String>) -> String {
    let mut text = String::new();
    for entry in definitions.ledger.latest() {
        let Some(first) = definitions
            .set_aside
            .iter()
            .find(|it| it.part.key == entry.key)
        else {
            continue;
        };
        let source = &entry.content.origin().source;
        let spans = entry.content.spans();
        let whole = spans.into_iter().reduce(Span::to).unwrap_or_default();
        let start = source.line_span(source.line_of(whole.start as usize)).start;
        text.push('\n');
        for line in first
            .hint()
            .lines()
            .chain(source.slice(Span { start, ..whole }).lines())
        {
            let _ = writeln!(text, "-- {line}");
        }
        notes.push(format!(
            "`{}` is set aside, and is saved as a comment",
            first.part.name
        ));
    }
    text
}

fn annotations(origin: &Origin, spans: &[Span], indent: &str) -> String {
    spans
        .iter()
        .map(|&span| format!("{indent}{}\n", origin.source.slice(span)))
        .collect()
}

fn heading(origin: &Origin, heading: &Heading, passed: &str) -> String {
    let parameters: Vec<_> = heading
        .parameters
        .iter()
        .map(|(name, ty)| format!("{} : {}", name.text, origin.source.slice(ty.span)))
        .collect();
    let result = heading
        .result
        .as_ref()
        .map(|ty| format!(" : {}", origin.source.slice(ty.span)))
        .unwrap_or_default();
    format!(
        "{}({}){passed}{result}",
        heading.name.text,
        parameters.join(", ")
    )
}

fn condition(origin: &Origin, it: &Condition) -> String {
    let name = it
        .name
        .as_ref()
        .map(|name| format!(" {}", name.text))
        .unwrap_or_default();
    let word = if it.is_post { "post" } else { "pre" };
    format!(
        "{}    {word}{name}: {}\n",
        annotations(origin, &it.annotations, "    "),
        origin.source.slice(it.text)
    )
}

/// With its name written out, so that moving it does not renumber it.
fn invariant(origin: &Origin, name: &str, it: &InvariantDecl) -> String {
    let word = if it.existential {
        "existential inv"
    } else {
        "inv"
    };
    format!(
        "{}  {word} {name}: {}\n",
        annotations(origin, &it.annotations, "  "),
        origin.source.slice(it.text)
    )
}

impl<'a, 'c> Describer<'a, 'c> {
    fn new(definitions: &'c Definitions, options: &'c Options, notes: &'a mut Vec<String>) -> Self {
        let mut builder = Builder::new(&definitions.catalogue, options, false);
        builder
            .structure()
            .expect("a builder without a guard is never stopped");
        Describer {
            invariants: builder.named_invariants(),
            builder,
            definitions,
            options,
            notes,
        }
    }

    /// Keeps a package only if some text names it, since USE has none.
    fn at_home(&mut self, home: Option<&Name>, text: String) -> String {
        let catalogue = &self.definitions.catalogue;
        let texts = catalogue
            .classifiers
            .iter()
            .map(|it| (&it.origin, it.span))
            .chain(catalogue.additions.iter().map(|it| (&it.origin, it.span)));
        let mut texts = texts.map(|(origin, span)| origin.source.slice(span));
        let clashes = self
            .definitions
            .program
            .model
            .classifiers
            .iter()
            .any(|it| it.name.contains('#'));
        let Some(home) = home.map(|home| home.replace('#', "::")).filter(|home| {
            clashes
                || texts.any(|text| {
                    text.contains(&format!("{home}#")) || text.contains(&format!("{home}::"))
                })
        }) else {
            return text;
        };
        let note = format!("`{home}` is written as a package, which USE does not read");
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
        format!("package {home}\n{text}endpackage\n")
    }

    fn classifier(&mut self, id: ClassifierId) -> String {
        let declared = &self.definitions.catalogue.classifiers[id.index()];
        let (item, origin) = (&declared.item, &declared.origin);
        let word = match item.nature {
            Nature::Enum | Nature::Association => {
                return format!("{}\n", origin.source.slice(declared.span));
            }
            Nature::Class => "class",
            Nature::DataType => "dataType",
            Nature::Signal => "signal",
            Nature::AssociationClass => "associationclass",
        };
        let parents: Vec<_> = item
            .parents
            .iter()
            .map(|parent| parent.text.as_str())
            .collect();
        let parents = if parents.is_empty() {
            String::new()
        } else {
            format!(" < {}", parents.join(", "))
        };
        let marks = annotations(origin, &item.annotations, "");
        let is_abstract = if item.is_abstract { "abstract " } else { "" };
        let mut text = format!("{marks}{is_abstract}{word} {}{parents}\n", item.name.text);
        let ends = item
            .ends
            .iter()
            .map(|end| format!("  {}\n", origin.source.slice(end.span)))
            .collect();
        let machines = item
            .machines
            .iter()
            .map(|machine| format!("  {}\n", origin.source.slice(machine.span)))
            .collect();
        let sections = [
            ("between", ends),
            ("attributes", self.attributes(id)),
            ("operations", self.operations(id)),
            ("constraints", self.own_invariants(id)),
            ("statemachines", machines),
        ];
        for (title, lines) in sections
            .into_iter()
            .filter(|(_, lines): &(_, String)| !lines.is_empty())
        {
            let _ = write!(text, "{title}\n{lines}");
        }
        text.push_str(match item.aggregation {
            Aggregation::None => "end\n",
            Aggregation::Shared => "aggregation\nend\n",
            Aggregation::Composite => "composition\nend\n",
        });
        text
    }

    fn attributes(&self, class: ClassifierId) -> String {
        let model = &self.builder.model;
        let mut text = String::new();
        for (_, id) in model
            .visible_attributes(class)
            .filter(|(_, id)| model[*id].owner == class)
        {
            let Some((declared, origin)) = self.builder.attributes[id.index()] else {
                continue;
            };
            let rules = [("init", &declared.initial), ("derived", &declared.derived)];
            let rule: String = rules
                .into_iter()
                .filter_map(|(word, ast)| {
                    Some(format!(
                        " {word} = {}",
                        origin.source.slice(ast.as_ref()?.span)
                    ))
                })
                .collect();
            let marks = annotations(origin, &declared.annotations, "  ");
            let ty = origin.source.slice(declared.ty.span);
            let _ = writeln!(text, "{marks}  {} : {ty}{rule}", declared.name.text);
        }
        text
    }

    fn operations(&mut self, class: ClassifierId) -> String {
        let declared = &self.definitions.catalogue.classifiers[class.index()];
        let mut text = String::new();
        for operation in &declared.item.operations {
            let is_namesake = operation.heading.name.text == declared.item.name.text;
            if is_namesake && declared.item.nature == Nature::DataType {
                text += &constructor(&declared.origin, operation);
            }
        }
        let model = &self.definitions.program.model;
        for &id in &model[class].operations {
            if model[id].owner == class {
                text += &self.operation(class, id);
            }
        }
        text
    }

    /// With its body, and with those conditions that can stand inside the class.
    fn operation(&mut self, class: ClassifierId, id: OperationId) -> String {
        let parts = &self.builder.operations[id.index()];
        let (first, first_origin) = parts.declared;
        let (operation, origin) = parts.defined;
        let source = &origin.source;
        let body = match &operation.body {
            None => String::new(),
            Some(Body::Expression(ast)) => format!(" =\n    {}", source.slice(ast.span)),
            Some(Body::Statements(body)) => {
                let declared = self.declarations(id, operation, body, origin);
                let inside = Writer { source }.inside(body, declared, "    ");
                format!("\n    begin{inside}end")
            }
        };
        let marks = annotations(first_origin, &first.annotations, "  ");
        let heading = heading(origin, &operation.heading, "");
        let mut text = format!("{marks}  {heading}{body}\n");
        let parts = &self.builder.operations[id.index()];
        for (written, (it, origin)) in parts.conditions_in_force() {
            if self.is_inline(class, parts, written) {
                text += &condition(origin, it);
            }
        }
        text
    }

    /// What USE needs declared. A variable that changes its type cannot be, and stays implicit.
    fn declarations(
        &mut self,
        id: OperationId,
        operation: &OperationDecl,
        body: &Statement,
        origin: &Origin,
    ) -> Vec<String> {
        let model = &self.definitions.program.model;
        let mut checker = Checker::new(model, &origin.source, self.options);
        checker.home = origin.home.clone();
        let result = bind_call(&mut checker, id, model[id].owner, &operation.heading, true);
        let assignments = implicit_variables(&mut checker, body, result);
        let mut declared = Vec::new();
        for (position, (name, _)) in assignments.iter().enumerate() {
            let mut types = assignments
                .iter()
                .filter(|(other, ty)| other == name && *ty != Type::Void)
                .map(|(_, ty)| ty);
            let (first, class) = (types.next().unwrap_or(&Type::Void), model[id].owner);
            let hides_property = model.attribute(class, name).is_some()
                || model[class].roles.iter().any(|&it| model[it].name == *name);
            if assignments[..position]
                .iter()
                .any(|(other, _)| other == name)
            {
                continue;
            } else if types.all(|ty| ty == first) && !hides_property {
                declared.push(format!("{name} : {}", model.show(first)));
            } else {
                self.notes.push(format!(
                    "`{name}` in `{}` cannot be declared with one type, so USE will refuse it",
                    model.signature(id)
                ));
            }
        }
        declared
    }

    /// USE reads the constraints of a data type or a signal only inside it. There a condition has
    /// its operation's names for the parameters.
    fn is_inline(&self, class: ClassifierId, parts: &OperationParts, written: &Heading) -> bool {
        let names = |heading: &Heading| -> Vec<_> {
            heading
                .parameters
                .iter()
                .map(|(name, _)| name.text.clone())
                .collect()
        };
        !self.builder.model[class].has_objects()
            && names(written) == names(&parts.defined.0.heading)
    }

    fn own_invariants(&self, id: ClassifierId) -> String {
        let own = self
            .invariants
            .iter()
            .filter(|_| !self.builder.model[id].has_objects());
        let own = own.filter(|(class, _, (it, _))| *class == id && it.variables.is_empty());
        own.map(|(_, name, (it, origin))| invariant(origin, name, it))
            .collect()
    }

    fn note_outside(&mut self, class: ClassifierId) {
        let it = &self.builder.model[class];
        let note = format!(
            "a constraint on `{}` has variables of its own, so it stands outside, where USE does not read it",
            it.name
        );
        if !it.has_objects() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn constraints(&mut self) -> String {
        let model = &self.definitions.program.model;
        let mut clauses = Vec::new();
        for &(class, ref name, (it, origin)) in &self.invariants {
            if !model[class].has_objects() && it.variables.is_empty() {
                continue;
            }
            let variables: Vec<_> = it
                .variables
                .iter()
                .map(|variable| variable.text.as_str())
                .collect();
            let variables = if variables.is_empty() {
                String::new()
            } else {
                format!("{} : ", variables.join(", "))
            };
            clauses.push((
                class,
                origin,
                format!(
                    "context {variables}{}\n{}",
                    model[class].name,
                    invariant(origin, name, it)
                ),
            ));
        }
        for (index, parts) in self.builder.operations.iter().enumerate() {
            let class = model[OperationId::new(index)].owner;
            for (written, (it, origin)) in parts
                .conditions_in_force()
                .filter(|(it, _)| !self.is_inline(class, parts, it))
            {
                let context = format!(
                    "context {}::{}",
                    model[class].name,
                    heading(origin, written, "")
                );
                clauses.push((
                    class,
                    origin,
                    format!("{context}\n{}", condition(origin, it)),
                ));
            }
        }
        let mut text = String::from(if clauses.is_empty() {
            ""
        } else {
            "\nconstraints\n"
        });
        for (class, origin, clause) in clauses {
            self.note_outside(class);
            let _ = write!(text, "\n{}", self.at_home(origin.home.as_ref(), clause));
        }
        text
    }
}

fn constructor(origin: &Origin, declared: &OperationDecl) -> String {
    let passed = declared.passed.as_ref().map_or(String::new(), |passed| {
        let names: Vec<_> = passed.iter().map(|it| it.text.as_str()).collect();
        format!("({})", names.join(", "))
    });
    let marks = annotations(origin, &declared.annotations, "  ");
    let mut text = format!("{marks}  {}\n", heading(origin, &declared.heading, &passed));
    text.extend(declared.conditions.iter().map(|it| condition(origin, it)));
    text
}
