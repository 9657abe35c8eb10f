//! The grammar of classes, associations and the other named declarations.

use soil_ocl::Name;
use soil_ocl::model::{Aggregation, Multiplicity, Nature};
use soil_ocl::syntax::{Parsed, Parser};
use soil_source::{Diagnostic, Limits, Source, Span};

use super::constraints::{
    at_condition, at_invariant, condition, context, definition, invariant, machine,
};
use super::declaration::{
    AttributeDecl, Body, ClassifierDecl, Declaration, DeclarationKind, EndDecl, Import,
    OperationDecl,
};

use super::fragments::{annotations, heading, quoted};
use super::statement::block;

const CLASSIFIERS: [(&str, Nature, Aggregation); 9] = [
    ("class", Nature::Class, Aggregation::None),
    ("enum", Nature::Enum, Aggregation::None),
    ("dataType", Nature::DataType, Aggregation::None),
    ("signal", Nature::Signal, Aggregation::None),
    ("association", Nature::Association, Aggregation::None),
    ("aggregation", Nature::Association, Aggregation::Shared),
    ("composition", Nature::Association, Aggregation::Composite),
    (
        "associationclass",
        Nature::AssociationClass,
        Aggregation::None,
    ),
    (
        "associationClass",
        Nature::AssociationClass,
        Aggregation::None,
    ),
];

pub(crate) const DECLARATION_WORDS: [&str; 15] = [
    "class",
    "enum",
    "dataType",
    "signal",
    "association",
    "aggregation",
    "composition",
    "associationclass",
    "associationClass",
    "abstract",
    "model",
    "context",
    "def",
    "package",
    "import",
];

/// Whether a declaration starts here. Its keywords are legal names, so what follows them decides.
pub(super) fn at_declaration(parser: &Parser) -> bool {
    let (next, after) = (parser.text_ahead(1), parser.text_ahead(2));
    let named = parser.word_ahead(1) && !matches!(next, "and" | "or" | "xor" | "implies" | "div");
    let begun = parser.unfinished
        && next.is_empty()
        && parser.token_ahead(1).span.start > parser.token().span.end;
    match parser.text() {
        "@" => named && after == "(",
        "import" => named || matches!(next, "*" | "{"),
        "constraints" | "endpackage" => {
            named || next.is_empty() || next == "@" || parser.token_ahead(1).starts_line
        }
        word => (named || begun) && DECLARATION_WORDS.contains(&word),
    }
}

/// A `.use` file. After an error it goes on with the next declaration. `amend` gets each error,
/// with the offset where its declaration starts.
pub(super) fn declarations(
    source: &Source,
    limits: &Limits,
    mut amend: impl FnMut(Diagnostic, u32) -> Diagnostic,
) -> Result<Vec<Declaration>, Vec<Diagnostic>> {
    let mut parser = Parser::new(source, source.span(), limits);
    let mut found = Vec::new();
    let mut errors = Vec::new();
    let mut package = None;
    while !parser.at_end() {
        let start = parser.token().span;
        if let Err(error) = declaration(&mut parser, &mut package, &mut found) {
            errors.push(amend(error, start.start));
            skip_declaration(&mut parser, start);
        }
    }
    if errors.is_empty() {
        Ok(found)
    } else {
        Err(errors)
    }
}

pub(super) fn skip_declaration(parser: &mut Parser, start: Span) {
    let resumes = |parser: &Parser| {
        parser.token().starts_line
            && at_declaration(parser)
            && !matches!(parser.text(), "constraints" | "@")
    };
    while !parser.at_end() && (parser.token().span == start || !resumes(parser)) {
        parser.advance();
    }
}

/// Adds the declarations that the next clause holds.
pub(super) fn declaration(
    parser: &mut Parser,
    package: &mut Option<Name>,
    found: &mut Vec<Declaration>,
) -> Parsed<()> {
    let start = parser.token().span;
    let annotations = annotations(parser)?;
    let mut add = |kind, span| {
        found.push(Declaration {
            kind,
            span,
            package: package.clone(),
        })
    };
    let kind = match parser.text() {
        "constraints" | ";" => {
            parser.advance();
            return Ok(());
        }
        "package" | "endpackage" => {
            let opens = parser.at("package");
            parser.advance();
            *package = if opens {
                Some(parser.path_name("the name of the package")?.text)
            } else {
                None
            };
            return Ok(());
        }
        "context" => return context(parser, add),
        "def" => definition(parser)?,
        "import" => DeclarationKind::Import(import(parser)?),
        _ if parser.eat("model") => DeclarationKind::Header {
            name: parser.name("the name of the model")?,
            annotations,
        },
        _ => DeclarationKind::Classifier(
            parser
                .bracketed(|parser| classifier(parser, annotations))?
                .into(),
        ),
    };
    add(kind, parser.since(start));
    Ok(())
}

fn import(parser: &mut Parser) -> Parsed<Import> {
    parser.expect("import")?;
    let name = |parser: &mut Parser| parser.qualified_name("the name of what to import");
    let names = match parser.text() {
        "{" => Some(parser.enclosed(["{", "}"], name)?),
        _ if parser.eat("*") => None,
        _ => Some(parser.separated(name)?),
    };
    parser.expect("from")?;
    Ok(Import {
        names,
        path: quoted(parser, "the name of a file in double quotes")?,
    })
}

fn classifier(parser: &mut Parser, annotations: Vec<Span>) -> Parsed<ClassifierDecl> {
    let is_abstract = parser.eat("abstract");
    let Some((_, nature, aggregation)) =
        CLASSIFIERS.into_iter().find(|(word, ..)| parser.eat(word))
    else {
        let error = parser.expected("a declaration, such as `class`, `association` or `context`");
        return Err(error.suggest(
            parser.text(),
            DECLARATION_WORDS.into_iter().chain(["constraints"]),
        ));
    };
    let name = parser.name("a name")?;
    let parents = if parser.eat("<") {
        parser.separated(|it| it.path_name("the name of a superclass"))?
    } else {
        Vec::new()
    };
    let mut declared = ClassifierDecl {
        annotations,
        name,
        nature,
        aggregation,
        is_abstract,
        parents,
        literals: Vec::new(),
        ends: Vec::new(),
        attributes: Vec::new(),
        operations: Vec::new(),
        invariants: Vec::new(),
        machines: Vec::new(),
    };
    if nature == Nature::Enum {
        declared.literals =
            parser.enclosed(["{", "}"], |parser| parser.name("the name of a literal"))?;
        return Ok(declared);
    }
    if nature == Nature::Association || nature == Nature::AssociationClass && parser.at("between") {
        parser.expect("between")?;
        while parser.at("@")
            || parser.word_ahead(0)
                && (matches!(parser.text_ahead(1), "[" | "#" | "::")
                    || parser.unfinished && parser.text_ahead(1).is_empty())
        {
            declared.ends.push(end(parser)?);
        }
    }
    if nature != Nature::Association {
        sections(parser, &mut declared)?;
    }
    if parser.eat("end") || parser.gave_out() {
        Ok(declared)
    } else {
        Err(missing_end(parser, &declared))
    }
}

fn missing_end(parser: &Parser, declared: &ClassifierDecl) -> Diagnostic {
    let next = parser.text_ahead(1);
    if parser.at_end() || at_declaration(parser) {
        return parser.expected(&format!("`end` to close `{}`", declared.name.text));
    }
    if declared.nature == Nature::Association {
        return parser.expected("an end such as `Class[0..1] role name`, or `end`");
    }
    let error =
        parser.expected("`attributes`, `operations`, `constraints`, `statemachines` or `end`");
    match next {
        _ if at_invariant(parser) => error.hint("invariants follow the word `constraints`"),
        ":" => error.hint("attributes follow the word `attributes`"),
        "(" => error.hint("operations follow the word `operations`"),
        _ => error.suggest(
            parser.text(),
            [
                "attributes",
                "operations",
                "constraints",
                "statemachines",
                "end",
            ],
        ),
    }
}

fn sections(parser: &mut Parser, declared: &mut ClassifierDecl) -> Parsed<()> {
    let mut section = "";
    loop {
        let marks = annotations(parser)?;
        let next = parser.text_ahead(1);
        let named = parser.word_ahead(0);
        match (section, parser.text()) {
            ("constraints", _) if at_invariant(parser) => {
                declared
                    .invariants
                    .push(invariant(parser, marks, Vec::new())?)
            }
            ("attributes", _) if named && next == ":" => {
                declared.attributes.push(attribute(parser, marks)?)
            }
            ("operations", _) if named && next == "(" => {
                declared.operations.push(operation(parser, marks)?)
            }
            ("statemachines", "psm") => declared.machines.push(machine(parser)?),
            (_, word @ ("attributes" | "operations" | "constraints" | "statemachines")) => {
                section = word;
                parser.advance();
            }
            (_, "aggregation" | "composition")
                if declared.nature == Nature::AssociationClass && next == "end" =>
            {
                declared.aggregation = if parser.at("composition") {
                    Aggregation::Composite
                } else {
                    Aggregation::Shared
                };
                parser.advance();
            }
            (_, ";") => {
                parser.advance();
            }
            ("attributes", word)
                if named
                    && word != "end"
                    && next != "("
                    && !at_declaration(parser)
                    && !at_invariant(parser) =>
            {
                let sections = ["operations", "constraints", "statemachines", "end"];
                return Err(parser
                    .error(parser.token().span, format!("expected `{word} : Type`"))
                    .suggest(word, sections));
            }
            _ => return Ok(()),
        }
    }
}

/// Whether `word`, then `=` or `:`, starts a rule, and not an attribute of that name.
fn at_rule(parser: &Parser, words: &[&str]) -> bool {
    let names_a_type = parser.word_ahead(2)
        && parser.text_ahead(2).starts_with(char::is_uppercase)
        && parser.word_ahead(3);
    let own_line = parser.token().starts_line && names_a_type;
    words.contains(&parser.text())
        && (parser.text_ahead(1) == "=" || parser.text_ahead(1) == ":" && !own_line)
}

fn attribute(parser: &mut Parser, annotations: Vec<Span>) -> Parsed<AttributeDecl> {
    let (name, ty) = parser.typed_name("the name of an attribute")?;
    let mut declared = AttributeDecl {
        annotations,
        name,
        ty,
        initial: None,
        derived: None,
    };
    if at_rule(parser, &["init", "derive", "derived"]) {
        let rule = if parser.at("init") {
            &mut declared.initial
        } else {
            &mut declared.derived
        };
        parser.advance();
        parser.advance();
        *rule = Some(parser.expression()?);
    } else if matches!(parser.text(), "=" | ":=") {
        return Err(parser
            .expected("the next attribute")
            .hint("an initial value is written `init = value`"));
    }
    Ok(declared)
}

fn operation(parser: &mut Parser, marks: Vec<Span>) -> Parsed<OperationDecl> {
    let name = parser.name("the name of an operation")?;
    let (heading, passed) = heading(parser, name)?;
    let mut body = if parser.eat("=") {
        Some(Body::Expression(parser.expression()?))
    } else {
        None
    };
    if parser.at("begin") {
        if body.is_some() {
            return Err(parser.error(
                parser.token().span,
                "an operation has an expression or statements for a body, not both",
            ));
        }
        body = Some(Body::Statements(block(parser)?));
    }
    let mut conditions = Vec::new();
    while at_condition(parser) {
        conditions.push(condition(parser)?);
    }
    Ok(OperationDecl {
        annotations: marks,
        heading,
        passed,
        body,
        conditions,
    })
}

fn end(parser: &mut Parser) -> Parsed<EndDecl> {
    let start = parser.token().span;
    annotations(parser)?;
    let class = parser.path_name("the name of a class")?;
    let multiplicity = Multiplicity(if parser.gave_out() {
        vec![(0, None)]
    } else {
        parser.enclosed(["[", "]"], range)?
    });
    if multiplicity.0.is_empty() {
        return Err(parser.error(
            parser.since(start),
            "expected a multiplicity, such as `[1]` or `[*]`",
        ));
    }
    let mut end = EndDecl {
        span: start,
        class,
        multiplicity,
        role: None,
        ordered: false,
        union: false,
        subsets: Vec::new(),
        redefines: Vec::new(),
        derived: None,
        qualifiers: Vec::new(),
    };
    while parser.text_ahead(1) != "[" {
        match parser.text() {
            _ if parser.eat("role") => end.role = Some(parser.name("the name of the role")?),
            _ if parser.eat("ordered") => end.ordered = true,
            _ if parser.eat("union") => end.union = true,
            _ if parser.eat("subsets") => end.subsets.push(parser.name("the name of a role")?),
            _ if parser.eat("redefines") => end.redefines.push(parser.name("the name of a role")?),
            _ if parser.eat("qualifier") => {
                end.qualifiers = parser.enclosed(["(", ")"], |it| it.typed_name("a qualifier"))?
            }
            _ if parser.eat("derived") || parser.eat("derive") => {
                let variable = |it: &mut Parser| {
                    Ok((
                        it.name("a variable")?,
                        if it.eat(":") { Some(it.type_()?) } else { None },
                    ))
                };
                let variables = if parser.at("(") {
                    parser.enclosed(["(", ")"], variable)?
                } else {
                    Vec::new()
                };
                if !parser.eat(":") {
                    parser.expect("=")?;
                }
                end.derived = Some((variables, parser.expression()?));
            }
            _ => break,
        }
    }
    end.span = parser.since(start);
    parser.eat(";");
    Ok(end)
}

fn range(parser: &mut Parser) -> Parsed<(u64, Option<u64>)> {
    let start = parser.token().span;
    let bound = |parser: &mut Parser| {
        let bound = if parser.at("*") {
            None
        } else {
            Some(
                parser
                    .text()
                    .parse()
                    .map_err(|_| parser.expected("a number or `*`"))?,
            )
        };
        parser.advance();
        Ok::<_, Diagnostic>(bound)
    };
    let low = bound(parser)?;
    let high = if parser.eat("..") {
        bound(parser)?
    } else {
        low
    };
    match (low, high) {
        (None, None) => Ok((0, None)),
        (Some(low), high) if high.is_none_or(|high| low <= high) => Ok((low, high)),
        _ => Err(parser.error(parser.since(start), "this range ends below its start")),
    }
}
