//! The high level notation (section 6), projected to ILN as it is read.

use std::collections::BTreeSet;

use soil_source::{Diagnostic, Guard, Limit, Location, Span, deeper};

use crate::iln::{Code, Iln};
use crate::operators::Operator;
use crate::scanner::{Parsed, Scanner};
use crate::value::Name;

const CONSTRUCTOR: &str = "CC";
/// A spot that holds a value between two instructions that follow each other, so no call can
/// disturb it.
pub(crate) const SCRATCH: &str = "_top";
/// The infix operators, loosest first.
const LEVELS: [&[&str]; 3] = [&["==", "<", ">"], &["+", "-"], &["*", "/", "%"]];

/// Whether the calling convention owns this spot.
pub(crate) fn is_reserved(spot: &str) -> bool {
    let is_argument = spot
        .strip_prefix("arg")
        .is_some_and(|number| number.parse::<usize>().is_ok());
    is_argument || ["this", "that", SCRATCH].contains(&spot)
}

pub(crate) fn project(text: &Location, guard: &Guard) -> Parsed<Code> {
    let mut parser = Parser {
        scanner: Scanner::new(text),
        code: Code::new(),
        depth: 0,
        guard,
    };
    while !parser.scanner.is_done() {
        parser.class()?;
    }
    resolve_names(parser.code, text, guard)
}

/// Tells `C.M()` from `I.M()`, now that all classes are known, and refuses a variable that nothing
/// ever sets.
fn resolve_names(code: Code, text: &Location, guard: &Guard) -> Parsed<Code> {
    let mut classes = BTreeSet::new();
    let mut variables = BTreeSet::new();
    for (instruction, _) in &code {
        match instruction {
            Iln::Class(name) => classes.insert(name.clone()),
            Iln::Pop(name, None) => variables.insert(name.clone()),
            _ => false,
        };
    }
    let mut resolved = Code::new();
    let mut rest = code.into_iter().peekable();
    while let Some((instruction, span)) = rest.next() {
        guard.poll()?;
        if let Iln::Push(name, field) | Iln::Pop(name, field) = &instruction {
            let error = |message| Diagnostic::error(message).at(&text.source, span);
            if classes.contains(name) {
                match (&instruction, field, rest.peek_mut()) {
                    (Iln::Push(..), None, Some((Iln::Call(class, ..), _))) => {
                        *class = Some(name.clone())
                    }
                    _ => return Err(error(format!("`{name}` is a class, not a variable"))),
                }
                continue;
            }
            if !variables.contains(name) && !is_reserved(name) {
                let error = error(format!("`{name}` is never given a value"));
                let error = error.suggest(name, variables.iter().chain(&classes));
                return Err(error.hint(format!(
                    "a field of the current object is written `this.{name}`"
                )));
            }
        }
        resolved.push((instruction, span));
    }
    Ok(resolved)
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    code: Code,
    depth: usize,
    guard: &'a Guard,
}

impl Parser<'_> {
    /// Adds instructions that stand for the text from `start` to here.
    fn emit(&mut self, start: usize, instructions: impl IntoIterator<Item = Iln>) {
        self.emit_at(self.scanner.since(start), instructions);
    }

    fn emit_at(&mut self, span: Span, instructions: impl IntoIterator<Item = Iln>) {
        self.code.extend(
            instructions
                .into_iter()
                .map(|instruction| (instruction, span)),
        );
    }

    fn name(&mut self, what: &str) -> Parsed<Name> {
        let is_keyword =
            ["class", "new", "return", "nil", "end"].contains(&self.scanner.next_word());
        if is_keyword || self.scanner.is_at_digit() {
            Err(self.scanner.expected(what))
        } else {
            self.scanner.word(what)
        }
    }

    fn class(&mut self) -> Parsed<()> {
        let start = self.scanner.start();
        if !self.scanner.eat_word("class") {
            return Err(self.scanner.expected("`class`"));
        }
        let name = self.name("the name of the class")?;
        let header = self.scanner.since(start);
        let first = self.code.len() + 1;
        self.emit_at(header, [Iln::Class(name)]);
        self.scanner.expect("{")?;
        let mut constructor = vec![(Iln::Method(CONSTRUCTOR.into(), Some(0)), header)];
        while !self.scanner.eat("}") {
            if self.scanner.eat_word("instancefields") {
                let from = self.code.len();
                self.block(Self::field)?;
                constructor.extend(self.code.drain(from..));
            } else {
                self.method()?;
            }
        }
        constructor.push((Iln::End, header));
        self.code.splice(first..first, constructor);
        Ok(())
    }

    fn block(&mut self, item: fn(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.scanner.expect("{")?;
        while !self.scanner.eat("}") {
            item(self)?;
            if !self.scanner.ahead().starts_with('}') {
                self.scanner.expect(";")?;
            }
        }
        Ok(())
    }

    fn field(&mut self) -> Parsed<()> {
        let start = self.scanner.start();
        let field = self.name("a field or `}`")?;
        self.scanner.expect("=")?;
        self.expression()?;
        self.emit(start, [Iln::Pop("this".into(), Some(field))]);
        Ok(())
    }

    fn method(&mut self) -> Parsed<()> {
        let start = self.scanner.start();
        let name = self.name("a method, `instancefields` or `}`")?;
        let mut parameters = Vec::new();
        self.scanner
            .expect("(")
            .map_err(|error| error.suggest(&name, ["instancefields"]))?;
        self.list(|parser| {
            let start = parser.scanner.start();
            let parameter = parser.name("a parameter")?;
            if is_reserved(&parameter) || parameters.contains(&parameter) {
                return Err(parser
                    .scanner
                    .error(start, format!("the name `{parameter}` is already taken")));
            }
            parameters.push(parameter);
            parser.guard.poll()
        })?;
        self.emit(start, [Iln::Method(name, Some(parameters.len()))]);
        self.emit(
            start,
            parameters
                .iter()
                .map(|parameter| Iln::Push(parameter.clone(), None)),
        );
        for (parameter, number) in parameters.iter().zip(1..) {
            self.emit(
                start,
                [
                    Iln::Push(format!("arg{number}").into(), None),
                    Iln::Pop(parameter.clone(), None),
                ],
            );
        }
        self.block(Self::statement)?;
        let end = self.scanner.since(start).end as usize;
        let restore = parameters
            .into_iter()
            .rev()
            .map(|parameter| Iln::Pop(parameter, None));
        self.emit(end - 1, restore.chain([Iln::End]));
        Ok(())
    }

    /// Reads the items up to and including `)`, and counts them.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<usize> {
        let mut count = 0;
        while !self.scanner.eat(")") {
            if count > 0 && !self.scanner.eat(",") {
                return Err(self.scanner.expected("`,` or `)`"));
            }
            item(self)?;
            count += 1;
        }
        Ok(count)
    }

    fn statement(&mut self) -> Parsed<()> {
        let (start, from) = (self.scanner.start(), self.code.len());
        if ["if", "while"].contains(&self.scanner.next_word()) {
            let error = self.scanner.expected("an assignment, a call or `return`");
            return Err(error.hint("HLN chooses by dynamic dispatch and repeats by recursion"));
        }
        if self.scanner.eat_word("return") {
            self.expression()?;
            self.emit(start, [Iln::Pop("that".into(), None)]);
            return Ok(());
        }
        self.expression()?;
        let (mut target, span) = (self.code.split_off(from), self.scanner.since(start));
        let is_assignment = self.scanner.eat("=");
        match (target.pop(), target.last()) {
            (Some((Iln::Push(spot, None), _)), Some((Iln::Call(..), _)))
                if &*spot == "that" && !is_assignment =>
            {
                self.code.append(&mut target);
            }
            (Some((Iln::Push(spot, field), _)), _)
                if is_assignment && (field.is_some() || !is_reserved(&spot)) =>
            {
                self.expression()?;
                self.code.append(&mut target);
                self.emit(start, [Iln::Pop(spot, field)]);
            }
            _ if is_assignment => {
                return Err(self
                    .scanner
                    .error(span.start as usize, "this cannot be assigned to"));
            }
            _ => {
                return Err(self.scanner.error(
                    start,
                    "a statement is an assignment, a method call or `return`",
                ));
            }
        }
        Ok(())
    }

    fn descend(&mut self) -> Parsed<()> {
        self.guard.poll()?;
        self.depth += 1;
        let room = self.guard.limits.check(Limit::Nesting, self.depth);
        room.map_err(|error| self.scanner.locate(error, self.scanner.start()))
    }

    fn expression(&mut self) -> Parsed<()> {
        let depth = self.depth;
        self.descend()?;
        deeper(|| self.infix(0))?;
        self.depth = depth;
        Ok(())
    }

    fn infix(&mut self, level: usize) -> Parsed<()> {
        let Some(symbols) = LEVELS.get(level) else {
            return self.postfix();
        };
        let start = self.scanner.start();
        self.infix(level + 1)?;
        while let Some(symbol) = symbols.iter().find(|symbol| self.scanner.eat(symbol)) {
            self.infix(level + 1)?;
            self.function(start, symbol, 2)?;
        }
        Ok(())
    }

    fn function(&mut self, start: usize, name: &str, arity: usize) -> Parsed<()> {
        let operator =
            Operator::find(name, arity).map_err(|error| self.scanner.locate(error, start))?;
        self.emit(start, [Iln::Function(operator)]);
        Ok(())
    }

    fn postfix(&mut self) -> Parsed<()> {
        let start = self.scanner.start();
        let from = self.code.len();
        let depth = self.depth;
        self.primary()?;
        while self.scanner.eat(".") {
            self.descend()?;
            let name = self.name("a field or method")?;
            if self.scanner.eat("(") {
                // The instance goes on the stack after the arguments.
                let receiver = self.code.split_off(from);
                let count = self.list(Self::expression)?;
                self.code.extend(receiver);
                self.emit(
                    start,
                    [Iln::Call(None, name, count), Iln::Push("that".into(), None)],
                );
            } else if let Some((Iln::Push(_, field @ None), span)) = self.code.last_mut() {
                *field = Some(name);
                *span = self.scanner.since(start);
            } else {
                self.emit(
                    start,
                    [
                        Iln::Pop(SCRATCH.into(), None),
                        Iln::Push(SCRATCH.into(), Some(name)),
                    ],
                );
            }
        }
        self.depth = depth;
        Ok(())
    }

    fn primary(&mut self) -> Parsed<()> {
        let start = self.scanner.start();
        if self.scanner.eat("(") {
            self.expression()?;
            return self.scanner.expect(")");
        }
        if self.scanner.is_at_digit() || self.scanner.next_word() == "nil" {
            let constant = self.scanner.word("a number")?;
            return self.function(start, &constant, 0);
        }
        if self.scanner.eat_word("new") {
            let class = self.name("a class")?;
            if self.scanner.eat("(") {
                self.scanner.expect(")")?;
            }
            // The call of the constructor uses up one reference, so there have to be two.
            let copy = || Iln::Push(SCRATCH.into(), None);
            let construct = Iln::Call(None, CONSTRUCTOR.into(), 0);
            self.emit(
                start,
                [
                    Iln::New(class),
                    Iln::Pop(SCRATCH.into(), None),
                    copy(),
                    copy(),
                    construct,
                ],
            );
            return Ok(());
        }
        // The paper writes every operator before its arguments, as in `+(a, b)`.
        let is_applied = |symbol: &&&str| {
            self.scanner
                .ahead()
                .strip_prefix(**symbol)
                .is_some_and(|it| it.starts_with('('))
        };
        if let Some(symbol) = LEVELS.iter().copied().flatten().find(is_applied) {
            self.scanner.expect(symbol)?;
            self.scanner.expect("(")?;
            let arity = self.list(Self::expression)?;
            return self.function(start, symbol, arity);
        }
        let name = self.name("an expression")?;
        if !self.scanner.eat("(") {
            self.emit(start, [Iln::Push(name, None)]);
            return Ok(());
        }
        let arity = self.list(Self::expression)?;
        let as_method = format!("a method of the current object is called as `this.{name}(...)`");
        self.function(start, &name, arity)
            .map_err(|error| error.hint(as_method))
    }
}
