//! The grammar of invariants, conditions, state machines, and what `context` and `def` add to a
//! class.

use soil_ocl::syntax::{Ast, Ident, Parsed, Parser};
use soil_source::Span;

use super::declaration::{
    Addition, AttributeDecl, Body, Condition, DeclarationKind, Heading, InvariantDecl, MachineDecl,
    OperationDecl, StateDecl, StateKind, TransitionDecl, Trigger,
};
use super::fragments::{annotations, heading};
use super::statement::body;

/// How many tokens the annotations here take.
fn annotation_length(parser: &Parser) -> usize {
    let mut distance = 0;
    while parser.text_ahead(distance) == "@" && parser.text_ahead(distance + 2) == "(" {
        distance += 1
            + (distance..)
                .position(|at| matches!(parser.text_ahead(at), ")" | ""))
                .unwrap_or(0);
    }
    distance
}

/// Whether one of `words` comes next, then perhaps a name, then a colon.
fn at_clause(parser: &Parser, words: &[&str]) -> bool {
    let at = annotation_length(parser);
    let colon = |distance| parser.text_ahead(at + distance) == ":";
    words.contains(&parser.text_ahead(at)) && (colon(1) || parser.word_ahead(at + 1) && colon(2))
}

pub(super) fn at_condition(parser: &Parser) -> bool {
    at_clause(parser, &["pre", "post"])
}

pub(super) fn at_invariant(parser: &Parser) -> bool {
    let at = annotation_length(parser);
    let is_keyword = parser.word_ahead(at + 1) && parser.text_ahead(at) == "inv";
    at_clause(parser, &["inv"])
        || is_keyword
        || parser.text_ahead(at) == "existential" && parser.text_ahead(at + 1) == "inv"
}

/// `keyword [name] : test`
fn clause(parser: &mut Parser) -> Parsed<(Option<Ident>, Ast, Span)> {
    parser.advance();
    let name = if parser.at(":") {
        None
    } else {
        Some(parser.name("a name or `:`")?)
    };
    parser.expect(":")?;
    let (start, test) = (parser.token().span, parser.expression()?);
    Ok((name, test, parser.since(start)))
}

pub(super) fn condition(parser: &mut Parser) -> Parsed<Condition> {
    let annotations = annotations(parser)?;
    let is_post = parser.at("post");
    let (name, test, text) = clause(parser)?;
    Ok(Condition {
        annotations,
        is_post,
        name,
        test,
        text,
    })
}

pub(super) fn invariant(
    parser: &mut Parser,
    annotations: Vec<Span>,
    variables: Vec<Ident>,
) -> Parsed<InvariantDecl> {
    let existential = parser.eat("existential");
    let (name, test, text) = clause(parser)?;
    Ok(InvariantDecl {
        annotations,
        variables,
        existential,
        name,
        test,
        text,
    })
}

/// Splits `Package::Class::feature` before the feature.
fn owner_and_feature(parser: &mut Parser) -> Parsed<(Ident, Option<Ident>)> {
    let mut owner = parser.qualified_name("the name of a class")?;
    let mut feature = None;
    while parser.eat("::") {
        owner = feature.map_or(owner.clone(), |inner| owner.qualifying(&inner));
        feature = Some(parser.name("the name of an operation")?);
    }
    Ok(match feature {
        Some(inner) if !parser.at("(") && !parser.at(":") && !parser.gave_out() => {
            (owner.qualifying(&inner), None)
        }
        _ => (owner, feature),
    })
}

fn with_body(heading: Heading, body: Body) -> Addition {
    Addition::Operation(OperationDecl {
        annotations: Vec::new(),
        heading,
        passed: None,
        body: Some(body),
        conditions: Vec::new(),
    })
}

/// `def Class::op(...) ... end` or `def Class::op(...) : T = expression`
pub(super) fn definition(parser: &mut Parser) -> Parsed<DeclarationKind> {
    parser.expect("def")?;
    let (class, Some(name)) = owner_and_feature(parser)? else {
        return Err(parser
            .expected("`::`")
            .hint("an operation belongs to a class: `def Class::name(...) ... end`"));
    };
    let (heading, _) = heading(parser, name)?;
    let body = if parser.eat("=") {
        Body::Expression(parser.expression()?)
    } else {
        Body::Statements(body(parser)?)
    };
    if matches!(body, Body::Expression(_)) {
        parser.eat("end");
    }
    Ok(DeclarationKind::Addition(
        class,
        with_body(heading, body).into(),
    ))
}

pub(super) fn context(
    parser: &mut Parser,
    mut add: impl FnMut(DeclarationKind, Span),
) -> Parsed<()> {
    parser.expect("context")?;
    let mut variables = Vec::new();
    if matches!(parser.text_ahead(1), "," | ":") {
        variables = parser.separated(|parser| parser.name("a variable"))?;
        parser.expect(":")?;
    }
    let (class, feature) = owner_and_feature(parser)?;
    let (mut operation, mut attribute) = (None, None);
    match feature {
        Some(name) if parser.eat(":") => attribute = Some((name, parser.type_()?)),
        Some(name) => operation = Some(heading(parser, name)?.0),
        None => {}
    }
    let mut empty = true;
    loop {
        let start = parser.token().span;
        let addition = match (&operation, &attribute) {
            (Some(heading), _) if at_condition(parser) => {
                Addition::Condition(heading.clone(), condition(parser)?)
            }
            (Some(heading), _) if at_clause(parser, &["body"]) => {
                with_body(heading.clone(), Body::Expression(clause(parser)?.1))
            }
            (_, Some((name, ty))) if at_clause(parser, &["init", "derive"]) => {
                let derives = parser.at("derive");
                let value = Some(clause(parser)?.1);
                let (initial, derived) = if derives {
                    (None, value)
                } else {
                    (value, None)
                };
                Addition::Rule(AttributeDecl {
                    annotations: Vec::new(),
                    name: name.clone(),
                    ty: ty.clone(),
                    initial,
                    derived,
                })
            }
            (None, None) if at_invariant(parser) => {
                let marks = annotations(parser)?;
                Addition::Invariant(invariant(parser, marks, variables.clone())?)
            }
            (None, None) if at_clause(parser, &["def"]) => helper(parser)?,
            // USE takes a `context` with no invariants, so only what cannot be the next declaration
            // is refused.
            (None, None) if !empty || !parser.by_lines || parser.at("context") => return Ok(()),
            _ if !empty => return Ok(()),
            _ if parser.gave_out() => {
                // Completion checks what has been typed so far as an invariant.
                let test = parser.expression()?;
                let invariant = InvariantDecl {
                    annotations: Vec::new(),
                    variables,
                    existential: false,
                    name: None,
                    text: test.span,
                    test,
                };
                let addition = Addition::Invariant(invariant);
                add(DeclarationKind::Addition(class, addition.into()), start);
                return Ok(());
            }
            (Some(_), _) => return Err(parser.expected("`pre:`, `post:` or `body:`")),
            (_, Some(_)) => return Err(parser.expected("`init:` or `derive:`")),
            _ => return Err(parser.expected("`inv:` or `def:`")),
        };
        add(
            DeclarationKind::Addition(class.clone(), addition.into()),
            parser.since(start),
        );
        empty = false;
    }
}

/// `def: name : T = e` or `def: name(...) : T = e`
fn helper(parser: &mut Parser) -> Parsed<Addition> {
    parser.advance();
    if !parser.eat(":") {
        parser.advance();
        parser.advance();
    }
    if parser.text_ahead(1) == "(" {
        let name = parser.name("the name of an operation")?;
        let (heading, _) = heading(parser, name)?;
        parser.expect("=")?;
        return Ok(with_body(heading, Body::Expression(parser.expression()?)));
    }
    let (name, ty) = parser.typed_name("the name of an attribute")?;
    parser.expect("=")?;
    Ok(Addition::Attribute(AttributeDecl {
        annotations: Vec::new(),
        name,
        ty,
        initial: None,
        derived: Some(parser.expression()?),
    }))
}

fn bracketed(parser: &mut Parser) -> Parsed<Option<Ast>> {
    if !parser.eat("[") {
        return Ok(None);
    }
    let test = parser.expression()?;
    parser.expect("]")?;
    Ok(Some(test))
}

pub(super) fn machine(parser: &mut Parser) -> Parsed<MachineDecl> {
    let start = parser.advance();
    let name = parser.name("the name of the state machine")?;
    let mut states = Vec::new();
    let mut transitions = Vec::new();
    parser.expect("states")?;
    while !matches!(parser.text(), "transitions" | "end") && !parser.gave_out() {
        let name = parser.name("the name of a state, or `transitions`")?;
        let kind = match parser.eat(":") {
            false => StateKind::Plain,
            true if parser.eat("initial") => StateKind::Initial,
            true if parser.eat("final") => StateKind::Final,
            true => return Err(parser.expected("`initial` or `final`")),
        };
        states.push(StateDecl {
            name,
            kind,
            invariant: bracketed(parser)?,
        });
    }
    parser.expect("transitions")?;
    while parser.text_ahead(1) == "->" {
        transitions.push(transition(parser)?);
    }
    if !parser.eat("end") && !parser.gave_out() {
        return Err(parser.expected("a transition such as `a -> b { op() }`, or `end`"));
    }
    Ok(MachineDecl {
        span: parser.since(start),
        name,
        states,
        transitions,
    })
}

fn transition(parser: &mut Parser) -> Parsed<TransitionDecl> {
    let from = parser.name("the name of a state")?;
    parser.advance();
    let to = parser.name("the name of a state")?;
    let mut declared = TransitionDecl {
        from,
        to,
        guard: None,
        trigger: Trigger::Creation,
        post: None,
        label: Span::default(),
    };
    if parser.eat("{") {
        let start = parser.token().span;
        declared.guard = bracketed(parser)?;
        if parser.text_ahead(1) == "(" || !parser.eat("create") {
            declared.trigger = Trigger::Call(parser.name("`create` or the name of an operation")?);
            parser.enclosed(["(", ")"], |it| {
                it.name("a parameter")
                    .and_then(|_| it.eat(":").then(|| it.type_()).transpose())
            })?;
        }
        declared.post = bracketed(parser)?;
        declared.label = parser.since(start);
        parser.expect("}")?;
    }
    Ok(declared)
}
