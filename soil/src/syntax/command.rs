//! USE's commands.
//!
//! They are `!` and `?` lines, and words such as `check`, `info` and `open`. Those words are legal
//! variable names too, so the rest of the line decides: `check -d` is a command, and `check := 1`
//! is not.

use soil_ocl::syntax::{Ast, Parsed, Parser};
use soil_source::{Diagnostic, Span};

use super::statement::{Statement, StatementKind, expect_separator, statement};

pub(crate) const COMMAND_WORDS: [&str; 13] = [
    "check",
    "info",
    "open",
    "read",
    "readq",
    "constraints",
    "write",
    "undo",
    "redo",
    "reset",
    "exit",
    "quit",
    "q",
];

const ACTIONS: [&str; 4] = ["load", "unload", "loaded", "flags"];

const UNSUPPORTED: [&str; 12] = [
    "gen", "step", "coverage", "delay", "help", "load", "net", "plugins", "reload", "reopen", "mv",
    "debug",
];

/// A parsed command of USE's shell, for [`Session::command`](crate::Session::command).
#[derive(Clone, Debug)]
pub struct Command {
    pub(crate) kind: CommandKind,
    /// Where it is written. Errors that have no better place point here.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum CommandKind {
    Execute(Box<Statement>),
    Query {
        expr: Ast,
        explain: bool,
    },
    TypeOf(Ast),
    Check {
        names: Vec<String>,
        details: bool,
    },
    Info(Vec<String>),
    Open(String),
    Load(String),
    Unload(Vec<String>),
    Loaded,
    Flags(Vec<String>, Flags),
    Write(Option<String>),
    Undo,
    Redo,
    Reset,
    Exit,
    /// `mv -validate`, with where its arguments are.
    Validate(Span),
    Unsupported(String),
}

/// The flags of an invariant to change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags {
    pub disabled: Option<bool>,
    pub negated: Option<bool>,
}

impl Command {
    /// A path as users write it: perhaps in quotes, with `\` for `/`, or followed by a comment.
    pub fn path(written: &str) -> String {
        let written = written.trim();
        let quoted = ['"', '\'']
            .into_iter()
            .find_map(|quote| written.strip_prefix(quote)?.split_once(quote));
        let comment = written
            .match_indices(char::is_whitespace)
            .map(|(at, _)| at)
            .find(|&at| {
                ["--", "//", "/*"]
                    .iter()
                    .any(|start| written[at..].trim_start().starts_with(start))
            });
        quoted
            .map_or(
                &written[..comment.unwrap_or(written.len())],
                |(inner, _)| inner,
            )
            .replace('\\', "/")
    }

    /// `open`, of a [path](Command::path) as it was written.
    pub fn open(path: &str, span: Span) -> Command {
        Command::open_exactly(&Command::path(path), span)
    }

    /// `open`, of a path in which quotes, `\` and `--` mean nothing special.
    pub fn open_exactly(path: &str, span: Span) -> Command {
        Command {
            kind: CommandKind::Open(path.to_owned()),
            span,
        }
    }

    /// `check -d` of the named invariants, or of everything.
    pub fn check(names: &str, span: Span) -> Command {
        let names = words(names)
            .into_iter()
            .filter(|word| !word.starts_with('-'))
            .collect();
        Command {
            kind: CommandKind::Check {
                names,
                details: true,
            },
            span,
        }
    }

    /// Where the arguments are, if this is `mv -validate`. A session has no model finder, so that
    /// command is the caller's to run.
    #[doc(hidden)]
    pub fn validator_arguments(&self) -> Option<Span> {
        match self.kind {
            CommandKind::Validate(arguments) => Some(arguments),
            _ => None,
        }
    }

    /// The warning about the first flag that this command, written as `text`, does not have.
    pub(crate) fn stray_flag(&self, text: &str) -> Option<Diagnostic> {
        let is_signed = |word: &str| word.starts_with(['-', '+']);
        let known: &[&str] = match self.kind {
            CommandKind::Check { .. } if !text.starts_with("check") => return None,
            CommandKind::Check { .. } => &["-d", "-v", "-a"],
            CommandKind::Flags(..) => &["-flags", "+d", "-d", "+n", "-n"],
            CommandKind::Unload(_) => &["-unload"],
            CommandKind::Write(Some(ref path)) => {
                let stray = path
                    .split(' ')
                    .next()
                    .filter(|_| text.split_whitespace().nth(1).is_some_and(is_signed))?;
                let message =
                    format!("there is no flag `{stray}` here; it is read as a part of the name");
                return Some(Diagnostic::warning(message));
            }
            _ => return None,
        };
        let is_flag = |word: &&str| is_signed(word) && !known.contains(word);
        let mut words = text
            .split_whitespace()
            .take_while(|&word| word != "--")
            .map(|word| word.trim_end_matches([';', ',']));
        let stray = words.find(is_flag)?;
        let known = known.iter().filter(|it| it.len() == 2);
        let warning = Diagnostic::warning(format!(
            "there is no flag `{stray}` here; it is passed over"
        ));
        let known: Vec<_> = known.map(|it| format!("`{it}`")).collect();
        Some(if known.is_empty() {
            warning
        } else {
            warning.hint(format!("the flags are {}", known.join(", ")))
        })
    }

    /// The word of a command that may also be the name of a variable.
    pub(crate) fn is_bare(&self, text: &str) -> bool {
        !matches!(self.kind, CommandKind::Execute(_)) && COMMAND_WORDS.contains(&text)
    }
}

/// Whether a command starts here. A command word may also be a variable, so the rest of its line
/// decides.
pub(crate) fn at_command(parser: &Parser) -> bool {
    let word = parser.text();
    let next = parser.text_ahead(1);
    let token = parser.token_ahead(1);
    let apart = token.span.start > parser.token().span.end;
    let is_flag =
        next == "-" && parser.word_ahead(2) && parser.token_ahead(2).span.start == token.span.end;
    let is_operator = is_operator_word(next);
    let is_argument = apart && (parser.word_ahead(1) && !is_operator || is_flag);
    match word {
        "!" | "?" | "?." | ":" => true,
        "constraints" => is_flag,
        // Without a file after it, this is a subtraction.
        "modelvalidator" => {
            let is_file = parser.word_ahead(3) || parser.text_ahead(3).starts_with(['"', '\'']);
            is_flag
                && parser.text_ahead(2) == "validate"
                && is_file
                && !parser.token_ahead(3).starts_line
                && !is_operator_word(parser.text_ahead(3))
        }
        "open" | "read" | "readq" | "write" => {
            let is_path = !matches!(
                next,
                ":=" | "=" | "<>" | "<" | ">" | "<=" | ">=" | "+" | "*" | "->"
            ) && !is_operator;
            token.starts_line || apart && is_path
        }
        "check" | "info" => token.starts_line || is_argument || next == ";",
        _ if COMMAND_WORDS.contains(&word) => token.starts_line || next == ";",
        _ => {
            UNSUPPORTED.contains(&word) && !token.starts_line && is_argument
                || word == "help" && token.starts_line
        }
    }
}

pub(super) fn is_operator_word(word: &str) -> bool {
    matches!(word, "and" | "or" | "xor" | "implies" | "div")
}

fn words(text: &str) -> Vec<String> {
    let before_comment = text
        .split_whitespace()
        .take_while(|word| !word.starts_with("--"));
    before_comment
        .map(|word| word.trim_end_matches([';', ',']).to_owned())
        .filter(|word| !word.is_empty())
        .collect()
}

pub(super) fn command(parser: &mut Parser) -> Parsed<Command> {
    let start = parser.token().span;
    let kind = if parser.eat("!") {
        parser.eat("!");
        CommandKind::Execute(statements(parser)?.into())
    } else if parser.eat("?") {
        let explain = parser.eat("?");
        CommandKind::Query {
            expr: query(parser)?,
            explain,
        }
    } else if parser.eat(":") {
        CommandKind::TypeOf(query(parser)?)
    } else {
        let line = parser.rest_of_line();
        return Ok(Command {
            kind: worded(parser, line)?,
            span: line,
        });
    };
    Ok(Command {
        kind,
        span: parser.since(start),
    })
}

fn query(parser: &mut Parser) -> Parsed<Ast> {
    let expr = parser.expression()?;
    expect_separator(parser)
        .map_err(|_| parser.expected("an operator, or the end of the query"))?;
    Ok(expr)
}

/// The statements of one `!`. In a cell they end with their line.
fn statements(parser: &mut Parser) -> Parsed<Statement> {
    let (start, mut all) = (parser.token().span, Vec::new());
    loop {
        while parser.eat(";") {}
        if parser.at_end() && !(parser.unfinished && all.is_empty())
            || parser.by_lines && parser.token().starts_line && !all.is_empty()
        {
            return Ok(Statement {
                kind: StatementKind::Several(all),
                span: parser.since(start),
            });
        }
        all.push(statement(parser)?);
        expect_separator(parser)?;
    }
}

fn worded(parser: &Parser, line: Span) -> Parsed<CommandKind> {
    let text = parser.source().slice(line);
    let (word, rest) = text
        .split_once(|c: char| c.is_whitespace() || c == ';')
        .unwrap_or((text, ""));
    let (rest, arguments) = (rest.trim(), words(rest));
    // Older versions of USE have `gen load` for `constraints -load`, and so on.
    let first = arguments.first().and_then(|it| {
        if word == "gen" {
            Some(it.as_str())
        } else {
            it.strip_prefix('-')
        }
    });
    let action = first.filter(|it| matches!(word, "constraints" | "gen") && ACTIONS.contains(it));
    let names = || {
        arguments
            .iter()
            .skip(usize::from(action.is_some()))
            .filter(|word| !word.starts_with(['-', '+']))
            .cloned()
            .collect()
    };
    let has = |flag: &str| arguments.iter().any(|word| word == flag);
    let path = |rest: &str| Some(Command::path(rest)).filter(|path| !path.is_empty());
    let needed = |rest| {
        path(rest).ok_or_else(|| parser.error(line, format!("`{word}` needs the name of a file")))
    };
    Ok(match word {
        "check" => CommandKind::Check {
            names: names(),
            details: has("-d") || has("-v"),
        },
        "info" => CommandKind::Info(arguments),
        // Commands are never echoed here, so `-q` and `readq` ask for what happens anyway.
        "open" | "read" | "readq" => {
            CommandKind::Open(needed(rest.strip_prefix("-q ").unwrap_or(rest))?)
        }
        "write" => CommandKind::Write(path(rest)),
        "constraints" | "gen" if let Some(action) = action => match action {
            "load" => CommandKind::Load(needed(&rest[arguments[0].len()..])?),
            "unload" => CommandKind::Unload(names()),
            "loaded" => CommandKind::Loaded,
            _ => {
                let flag = |on, off| (has(on) || has(off)).then(|| has(on));
                CommandKind::Flags(
                    names(),
                    Flags {
                        disabled: flag("+d", "-d"),
                        negated: flag("+n", "-n"),
                    },
                )
            }
        },
        "constraints" => {
            let error = parser.error(line, "expected `-load`, `-unload`, `-loaded` or `-flags`");
            return Err(error.suggest(
                rest.split(' ').next().unwrap_or_default(),
                ACTIONS.map(|it| format!("-{it}")),
            ));
        }
        "mv" | "modelvalidator" if first == Some("validate") => {
            let flag = "-validate";
            let start = line.start as usize + text.find(flag).unwrap_or(0) + flag.len();
            CommandKind::Validate(parser.source().trim(Span::new(start, line.end as usize)))
        }
        "undo" => CommandKind::Undo,
        "redo" => CommandKind::Redo,
        "reset" => CommandKind::Reset,
        "exit" | "quit" | "q" => CommandKind::Exit,
        _ if UNSUPPORTED.contains(&word) => CommandKind::Unsupported(word.to_owned()),
        _ => return Err(parser.error(line, "this is not a command")),
    })
}
