//! Statements, in SOIL's form and in USE's older one.
//!
//! `a := new A` and `create a : A` give the same tree. An `if` may start a statement or an
//! expression, and only its closing `end` or `endif` tells which.

use soil_ocl::syntax::{Ast, Ident, Parsed, Parser, TypeAst};
use soil_source::Span;

pub(crate) const STATEMENT_WORDS: [&str; 10] = [
    "new",
    "destroy",
    "insert",
    "delete",
    "for",
    "while",
    "begin",
    "declare",
    "Write",
    "WriteLine",
];

/// A parsed statement, not yet checked, for [`Session::run`](crate::Session::run).
#[derive(Clone, Debug)]
pub struct Statement {
    pub(crate) kind: StatementKind,
    /// Where it is written, with all the statements inside it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    /// Declared variables, and the statements that see them.
    Block(Vec<(Ident, TypeAst)>, Vec<Statement>),
    /// Statements that share the scope around them.
    Several(Vec<Statement>),
    Assign(Ident, Option<TypeAst>, Rhs),
    Set(Ast, Ident, Rhs),
    Do(Rhs),
    Destroy(Vec<Ast>),
    Insert(Vec<Participant>, Ident),
    Delete(Vec<Participant>, Ident),
    If(Ast, Box<Statement>, Option<Box<Statement>>),
    For(Ident, Ast, Box<Statement>),
    While(Ast, Box<Statement>),
    Enter(Ast, Ident, Vec<Ast>),
    Exit(Option<Ast>),
}

/// What may stand after `:=`.
#[derive(Clone, Debug)]
pub(crate) enum Rhs {
    /// An expression, or a call with side effects.
    Value(Ast),
    New {
        class: Ident,
        name: Option<Ast>,
        between: Option<Vec<Participant>>,
        span: Span,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Participant {
    pub value: Rhs,
    pub keys: Option<Vec<Ast>>,
}

impl Rhs {
    pub(crate) fn span(&self) -> Span {
        match self {
            Rhs::Value(ast) => ast.span,
            Rhs::New { span, .. } => *span,
        }
    }
}

/// `begin ... end`
pub(super) fn block(parser: &mut Parser) -> Parsed<Statement> {
    let start = parser.token().span;
    parser.expect("begin")?;
    let inner = closed(parser, "begin", start)?;
    Ok(Statement {
        span: parser.since(start),
        ..inner
    })
}

/// The body of a `def`, where `begin` may be left out.
pub(super) fn body(parser: &mut Parser) -> Parsed<Statement> {
    let start = parser.token().span;
    if !parser.at("begin") {
        return closed(parser, "def", start);
    }
    let first = block(parser)?;
    let goes_on = parser.eat(";") && !parser.token().starts_line || parser.at("end");
    let rest = if goes_on {
        Some(closed(parser, "def", start)?)
    } else {
        None
    };
    Ok(rest.map_or(first.clone(), |rest| Statement {
        kind: StatementKind::Several(vec![first, rest]),
        span: parser.since(start),
    }))
}

fn closed(parser: &mut Parser, opener: &str, start: Span) -> Parsed<Statement> {
    let inner = inside(parser)?;
    close(parser, opener, start).map(|()| inner)
}

fn close(parser: &mut Parser, opener: &str, start: Span) -> Parsed<()> {
    if parser.eat("end") || parser.gave_out() {
        return Ok(());
    }
    let error = parser.expected(&format!(
        "`end` to close the `{opener}` of line {}",
        parser.source().at(start).line()
    ));
    Err(if parser.at("endif") {
        error.hint("an `if` statement ends with `end`; only an `if` expression has `endif`")
    } else {
        error
    })
}

/// What stands between an opening word and `else` or `end`.
fn inside(parser: &mut Parser) -> Parsed<Statement> {
    let start = parser.token().span;
    let mut declared = Vec::new();
    let mut statements = Vec::new();
    while parser.at("declare") && parser.word_ahead(1) {
        parser.advance();
        declared.extend(parser.separated(|parser| parser.typed_name("the name of a variable"))?);
        parser.eat(";");
    }
    loop {
        while parser.eat(";") {}
        let cursor_here = parser.gave_out()
            && statements
                .last()
                .is_none_or(|last: &Statement| last.span.end < parser.token().span.start);
        if matches!(parser.text(), "end" | "else" | "endif") || parser.at_end() && !cursor_here {
            return Ok(Statement {
                kind: StatementKind::Block(declared, statements),
                span: parser.since(start),
            });
        }
        let statement = statement(parser)?;
        statements.push(Statement {
            span: if cursor_here {
                parser.token().span
            } else {
                statement.span
            },
            ..statement
        });
        if !matches!(parser.text(), "end" | "else" | "endif") {
            expect_separator(parser)?;
        }
    }
}

pub(super) fn expect_separator(parser: &Parser) -> Parsed<()> {
    if parser.at(";") || parser.token().starts_line {
        Ok(())
    } else {
        Err(parser.expected("`;` or a new line"))
    }
}

pub(super) fn statement(parser: &mut Parser) -> Parsed<Statement> {
    let start = parser.token().span;
    let kind = parser.nested(|parser| kind(parser, start))?;
    Ok(Statement {
        kind,
        span: parser.since(start),
    })
}

/// Takes `word` if it is meant as a keyword, and not as a variable.
fn keyword(parser: &mut Parser, word: &str) -> bool {
    let under_cursor = parser.unfinished
        && parser.token().span.end == parser.token_ahead(1).span.start
        && parser.text_ahead(1).is_empty();
    parser.at(word)
        && !matches!(parser.text_ahead(1), ":=" | "." | "->")
        && !under_cursor
        && parser.eat(word)
}

fn kind(parser: &mut Parser, start: Span) -> Parsed<StatementKind> {
    if parser.at("begin") && parser.text_ahead(1) != ":=" {
        return Ok(block(parser)?.kind);
    }
    if parser.at("if") && !is_if_expression(parser) {
        return conditional(parser, start);
    }
    Ok(if keyword(parser, "for") {
        let variable = parser.name("the name of a variable")?;
        parser.expect("in")?;
        let source = parser.expression()?;
        parser.expect("do")?;
        StatementKind::For(variable, source, closed(parser, "for", start)?.into())
    } else if keyword(parser, "while") {
        let condition = parser.expression()?;
        parser.expect("do")?;
        StatementKind::While(condition, closed(parser, "while", start)?.into())
    } else if keyword(parser, "destroy") {
        StatementKind::Destroy(parser.separated(Parser::expression)?)
    } else if keyword(parser, "insert") {
        let participants = participants(parser)?;
        parser.expect("into")?;
        StatementKind::Insert(
            participants,
            parser.path_name("the name of an association")?,
        )
    } else if keyword(parser, "delete") {
        let participants = participants(parser)
            .map_err(|error| error.hint("`delete` removes a link; `destroy` removes an object"))?;
        parser.expect("from")?;
        StatementKind::Delete(
            participants,
            parser.path_name("the name of an association")?,
        )
    } else if parser.at("declare") && parser.word_ahead(1) {
        return Err(parser.error(
            start,
            "`declare` may only open a block, and is never needed",
        ));
    } else {
        return older_form(parser, start)?.map_or_else(|| assignment(parser), Ok);
    })
}

/// Both kinds of `if` start alike. The one that closes it tells them apart.
fn is_if_expression(parser: &Parser) -> bool {
    let mut open = 0;
    for distance in 0.. {
        match parser.text_ahead(distance) {
            "if" => open += 1,
            "endif" if open == 1 => return true,
            "endif" => open -= 1,
            "end" | ":=" | ";" | "" => break,
            _ => {}
        }
    }
    false
}

fn conditional(parser: &mut Parser, start: Span) -> Parsed<StatementKind> {
    parser.advance();
    let condition = parser.expression()?;
    parser.expect("then")?;
    let then = inside(parser)?.into();
    let otherwise = if parser.eat("else") {
        Some(inside(parser)?.into())
    } else {
        None
    };
    close(parser, "if", start)?;
    Ok(StatementKind::If(condition, then, otherwise))
}

fn assignment(parser: &mut Parser) -> Parsed<StatementKind> {
    let target = match rhs(parser)? {
        Rhs::Value(target) if parser.at(":=") => target,
        alone => return Ok(StatementKind::Do(alone)),
    };
    parser.advance();
    match target.as_place() {
        Some((None, name)) => Ok(StatementKind::Assign(name.clone(), None, rhs(parser)?)),
        Some((Some(owner), name)) => Ok(StatementKind::Set(
            owner.clone(),
            name.clone(),
            rhs(parser)?,
        )),
        None => Err(parser.error(
            target.span,
            "only a variable or an attribute can be assigned",
        )),
    }
}

fn rhs(parser: &mut Parser) -> Parsed<Rhs> {
    let start = parser.token().span;
    let names_a_class =
        parser.word_ahead(1) || parser.unfinished && parser.text_ahead(1).is_empty();
    if !(names_a_class && keyword(parser, "new")) {
        return parser.expression().map(Rhs::Value);
    }
    let class = parser.path_name("the name of a class")?;
    let mut name = None;
    if parser.opens("(") {
        parser.advance();
        name = if parser.at(")") {
            None
        } else {
            Some(parser.expression()?)
        };
        parser.expect(")").map_err(|error| {
            error.hint("`new` takes only the object's name; set its attributes afterwards")
        })?;
    }
    let between = between(parser)?;
    if matches!(parser.text(), "." | "->") {
        return Err(parser
            .error(parser.since(start), "`new` cannot be part of an expression")
            .hint("assign it to a variable first"));
    }
    Ok(Rhs::New {
        class,
        name,
        between,
        span: parser.since(start),
    })
}

fn between(parser: &mut Parser) -> Parsed<Option<Vec<Participant>>> {
    if parser.eat("between") {
        participants(parser).map(Some)
    } else {
        Ok(None)
    }
}

fn participants(parser: &mut Parser) -> Parsed<Vec<Participant>> {
    let keys = |parser: &mut Parser| parser.enclosed(["{", "}"], Parser::expression);
    parser.enclosed(["(", ")"], |parser| {
        let value = parser.nested(rhs)?;
        // USE also takes the qualifier values as an item of their own.
        let apart = parser.at(",") && parser.text_ahead(1) == "{" && parser.eat(",");
        Ok(Participant {
            value,
            keys: if apart || parser.at("{") {
                Some(keys(parser)?)
            } else {
                None
            },
        })
    })
}

/// `create`, `assign`, `set`, `let`, `execute`, `openter` and `opexit`.
fn older_form(parser: &mut Parser, start: Span) -> Parsed<Option<StatementKind>> {
    let leads = parser.word_ahead(1) && !parser.token_ahead(1).starts_line
        || matches!(parser.text_ahead(1), "@" | "(");
    let name = |parser: &mut Parser| parser.name("a name");
    Ok(Some(match parser.text() {
        word @ ("create" | "assign") if parser.word_ahead(1) => {
            parser.advance();
            let variables = parser.separated(name)?;
            let words: &[&str] = if word == "create" {
                &[":"]
            } else {
                &[":=", "create"]
            };
            words.iter().try_for_each(|word| parser.expect(word))?;
            let class = parser.path_name("the name of a class")?;
            let between = between(parser)?;
            let span = parser.since(start);
            let one = |variable: Ident| {
                let name = (word == "create").then(|| Ast::string(&variable.text, variable.span));
                let new = Rhs::New {
                    class: class.clone(),
                    name,
                    between: between.clone(),
                    span,
                };
                Statement {
                    kind: StatementKind::Assign(variable, None, new),
                    span,
                }
            };
            StatementKind::Several(variables.into_iter().map(one).collect())
        }
        "set" | "execute" if leads => {
            parser.advance();
            assignment(parser)?
        }
        "let" if is_let_command(parser) => {
            parser.advance();
            let variable = name(parser)?;
            let declared = if parser.eat(":") {
                Some(parser.type_()?)
            } else {
                None
            };
            parser.expect("=")?;
            StatementKind::Assign(variable, declared, rhs(parser)?)
        }
        "openter" if leads => {
            parser.advance();
            let receiver = parser.expression()?;
            let operation = parser.name("the name of an operation")?;
            StatementKind::Enter(
                receiver,
                operation,
                parser.enclosed(["(", ")"], Parser::expression)?,
            )
        }
        _ if keyword(parser, "opexit") => {
            let ends = parser.token().starts_line || parser.at(";");
            StatementKind::Exit(if ends {
                None
            } else {
                Some(parser.expression()?)
            })
        }
        _ => return Ok(None),
    }))
}

/// A `let` with no `in` of its own assigns a variable.
fn is_let_command(parser: &Parser) -> bool {
    let mut open = 0;
    for distance in 0.. {
        let word = parser.text_ahead(distance);
        let starts_line = parser.token_ahead(distance).starts_line;
        match word {
            // After a value on the same line, `let` only adds a binding to the one before.
            "let"
                if distance > 0 && !starts_line && ends_value(parser.text_ahead(distance - 1)) => {}
            "let" => open += 1,
            "in" if open == 1 => return false,
            "in" => open -= 1,
            "" => return !parser.unfinished,
            ":=" | "for" | "end" => break,
            "!" | "?" | "%" if starts_line => break,
            _ => {}
        }
    }
    true
}

fn ends_value(token: &str) -> bool {
    let is_keyword = matches!(
        token,
        "in" | "if" | "then" | "else" | "not" | "and" | "or" | "xor" | "implies" | "div"
    );
    !is_keyword
        && token
            .ends_with(|c: char| c.is_alphanumeric() || matches!(c, ')' | '}' | ']' | '\'' | '_'))
}
