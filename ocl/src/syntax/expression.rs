//! The grammar of expressions.

use soil_source::Span;

use super::ast::{
    Ast, AstKind, Binary, Ident, Iteration, Literal, Member, TypeAst, TypeKind, TypeTest, Variable,
};
use super::lexer::TokenKind;
use super::parser::{Parsed, Parser};
use crate::Kind;

/// Words that end an expression, so that none can start with them.
const RESERVED: [&str; 11] = [
    "then", "else", "endif", "in", "and", "or", "xor", "implies", "div", "do", "end",
];

impl Parser<'_> {
    /// Reads as much of an expression as there is.
    pub fn expression(&mut self) -> Parsed<Ast> {
        self.binary(0)
    }

    fn binary(&mut self, loosest: u8) -> Parsed<Ast> {
        let start = self.token().span;
        let mut left = self.nested(Self::unary)?;
        while let Some(operator) =
            Binary::spelled(self.text()).filter(|operator| operator.precedence() > loosest)
        {
            self.advance();
            let right = self.binary(operator.precedence())?;
            let chain = left.chain.max(right.chain);
            left = self.chained(
                AstKind::Binary(operator, Box::new([left, right])),
                start,
                chain,
            )?;
        }
        Ok(left)
    }

    fn chained(&self, kind: AstKind, start: Span, inner: u32) -> Parsed<Ast> {
        self.check_depth(inner as usize + 1)?;
        Ok(Ast {
            kind,
            span: self.since(start),
            chain: inner + 1,
        })
    }

    fn unary(&mut self) -> Parsed<Ast> {
        let start = self.token().span;
        let Some(operator) = ["not", "-", "+"]
            .into_iter()
            .find(|operator| self.eat(operator))
        else {
            return self.postfix();
        };
        let is_number = matches!(self.token().kind, TokenKind::Integer | TokenKind::Real);
        if operator == "-" && is_number && !matches!(self.text_ahead(1), "." | "->" | "?.") {
            return Ok(Ast::new(
                AstKind::Literal(self.number(true)?),
                self.since(start),
            ));
        }
        let operand = self.nested(Self::unary)?;
        let chain = operand.chain;
        self.chained(AstKind::Unary(operator, Box::new(operand)), start, chain)
    }

    fn postfix(&mut self) -> Parsed<Ast> {
        let start = self.token().span;
        let mut source = self.primary()?;
        while let separator @ ("." | "->" | "?.") = self.text() {
            self.advance();
            let chain = source.chain;
            let name = self.name("the name of a property or an operation")?;
            let member = Member {
                arrow: separator == "->",
                safe: separator == "?.",
                ..Member::plain(Some(source), name)
            };
            let kind = self.member(member)?;
            let chain = chain.max(kind.longest_chain());
            source = self.chained(kind, start, chain)?;
        }
        Ok(source)
    }

    fn primary(&mut self) -> Parsed<Ast> {
        let token = self.token();
        let kind = match (token.kind, self.text()) {
            (TokenKind::Integer | TokenKind::Real, _) => AstKind::Literal(self.number(false)?),
            (TokenKind::String, _) => AstKind::Literal(self.string()?),
            (TokenKind::Word, word)
                if !RESERVED.contains(&word)
                    || self.unfinished && self.text_ahead(1).is_empty() =>
            {
                self.word(word)?
            }
            (_, "(") => {
                self.advance();
                let inner = self.bracketed(Self::expression)?;
                self.expect(")")?;
                return Ok(inner);
            }
            _ if self.eat("*") => AstKind::Literal(Literal::Unlimited),
            _ if self.eat("#") => AstKind::Path(None, self.name("an enumeration literal")?),
            _ if self.eat("@") => AstKind::Object(self.name("the name of an object")?),
            _ if self.gave_out() => return Ok(Ast::new(AstKind::Missing, token.span)),
            _ => return Err(self.expected("an expression")),
        };
        let chain = kind.longest_chain();
        Ok(Ast {
            kind,
            span: self.since(token.span),
            chain,
        })
    }

    fn word(&mut self, word: &str) -> Parsed<AstKind> {
        let next = self.text_ahead(1);
        let applied = next == "(" && !(self.by_lines && self.token_ahead(1).starts_line);
        if let Some(kind) = Kind::named(word).filter(|_| next == "{" || applied) {
            let start = self.advance();
            let element = if applied {
                Some(self.type_argument()?)
            } else {
                None
            };
            if let Some(element) = element.clone().filter(|_| !self.at("{")) {
                let kind = TypeKind::Collection(kind, element.into());
                return Ok(AstKind::Type(TypeAst {
                    kind,
                    span: self.since(start),
                }));
            }
            let item = |parser: &mut Self| {
                Ok((
                    parser.expression()?,
                    if parser.eat("..") {
                        Some(parser.expression()?)
                    } else {
                        None
                    },
                ))
            };
            return Ok(AstKind::Collection(
                kind,
                element,
                self.enclosed(["{", "}"], item)?,
            ));
        }
        if word == "Tuple" && applied && self.text_ahead(3) == ":" {
            return self.type_().map(AstKind::Type);
        }
        if word == "new" && next.starts_with(char::is_uppercase) && !self.token_ahead(1).starts_line
        {
            let error = self.error(
                self.token().span.to(self.token_ahead(1).span),
                "`new` cannot be part of an expression",
            );
            return Err(error.hint("assign it to a variable first"));
        }
        let keyword = matches!(word, "true" | "false" | "null" | "Undefined" | "if" | "let")
            || applied && matches!(word, "oclUndefined" | "oclEmpty")
            || next == "{" && word == "Tuple";
        if !keyword {
            return self.named();
        }
        self.advance();
        Ok(match word {
            "true" | "false" => AstKind::Literal(Literal::Boolean(word == "true")),
            "oclEmpty" => AstKind::Empty(self.type_argument()?),
            "Tuple" => AstKind::Tuple(self.enclosed(["{", "}"], Self::tuple_part)?),
            "if" => {
                let condition = self.expression()?;
                self.expect("then")?;
                let then = self.expression()?;
                self.expect("else")
                    .map_err(|error| error.hint("an `if` expression always has an `else`"))?;
                let otherwise = self.expression()?;
                self.expect("endif")?;
                AstKind::If(Box::new([condition, then, otherwise]))
            }
            "let" => self.binding()?,
            _ => AstKind::Undefined(if applied {
                Some(self.type_argument()?)
            } else {
                None
            }),
        })
    }

    fn named(&mut self) -> Parsed<AstKind> {
        let (mut owner, mut last) = (None, self.qualified_name("a name")?);
        let whole = |owner: &Option<Ident>, last: &Ident| {
            owner
                .as_ref()
                .map_or(last.clone(), |it| it.qualifying(last))
        };
        while self.eat("::") {
            owner = Some(whole(&owner, &last));
            last = self.name("an enumeration literal")?;
        }
        // In `bank{number}` the braces hold a qualifier.
        if self.opens("{") && self.word_ahead(1) && self.text_ahead(2) == "=" {
            return Ok(AstKind::Data(
                whole(&owner, &last),
                self.enclosed(["{", "}"], Self::tuple_part)?,
            ));
        }
        match owner {
            Some(_) if !self.opens("(") => Ok(AstKind::Path(owner, last)),
            Some(class) if last.text == "allInstances" => {
                self.member(Member::plain(Some(Ast::variable(class)), last))
            }
            _ => self.member(Member::plain(None, whole(&owner, &last))),
        }
    }

    fn binding(&mut self) -> Parsed<AstKind> {
        let name = self.name("the name of a variable")?;
        let parameters = if self.at("(") {
            Some(self.enclosed(["(", ")"], Self::variable)?)
        } else {
            None
        };
        let variable = Variable {
            name,
            declared: self.declared_type()?,
        };
        self.expect("=")?;
        let value = self.expression()?;
        let body = if self.eat(",") || self.eat("let") {
            let start = self.token().span;
            let inner = self.nested(Self::binding)?;
            Ast {
                chain: inner.longest_chain(),
                kind: inner,
                span: self.since(start),
            }
        } else {
            self.expect("in")?;
            self.expression()?
        };
        Ok(AstKind::Let(
            Box::new(variable),
            parameters,
            Box::new([value, body]),
        ))
    }

    fn tuple_part(&mut self) -> Parsed<(Variable, Ast)> {
        let name = self.name("the name of a part")?;
        let mut declared = None;
        if !self.eat(":") {
            self.expect("=")?;
        } else if self.type_then_equals() {
            declared = Some(self.type_()?);
            self.expect("=")?;
        }
        Ok((Variable { name, declared }, self.expression()?))
    }

    /// Tells `a : T = 1` from `a : 1`. In `a : x = 1` a name in lower case is taken for a variable.
    fn type_then_equals(&self) -> bool {
        let (mut distance, mut open) = (0, 0);
        loop {
            match self.text_ahead(distance) {
                "(" => open += 1,
                ")" if open > 0 => open -= 1,
                "," | ":" if open > 0 => {}
                "#" | "::" => {}
                "=" => return open == 0 && self.text().starts_with(char::is_uppercase),
                _ if self.word_ahead(distance) => {}
                _ => return false,
            }
            distance += 1;
        }
    }

    fn type_argument(&mut self) -> Parsed<TypeAst> {
        self.expect("(")?;
        let argument = self.type_()?;
        self.expect(")")?;
        Ok(argument)
    }

    fn declared_type(&mut self) -> Parsed<Option<TypeAst>> {
        if self.eat(":") {
            self.type_().map(Some)
        } else {
            Ok(None)
        }
    }

    fn variable(&mut self) -> Parsed<Variable> {
        Ok(Variable {
            name: self.name("the name of a variable")?,
            declared: self.declared_type()?,
        })
    }

    /// What follows a name: brackets, `@pre` and arguments.
    fn member(&mut self, mut member: Member) -> Parsed<AstKind> {
        while self.opens("[") && member.brackets.len() < 2 {
            member
                .brackets
                .push(self.enclosed(["[", "]"], Self::expression)?);
        }
        member.pre = self.at_pre();
        if self.opens("(") {
            let name = member.name.text.as_str();
            if TypeTest::spelled(name).is_some() || name == "excThrown" {
                member.target = Some(self.type_argument()?);
            } else if self.declares_variables(&member.name) {
                self.advance();
                self.bracketed(|parser| parser.iteration(&mut member))?;
            } else {
                member.arguments = Some(self.enclosed(["(", ")"], Self::expression)?);
            }
            member.pre |= self.at_pre();
        }
        Ok(AstKind::Member(Box::new(member)))
    }

    fn at_pre(&mut self) -> bool {
        self.at("@") && self.text_ahead(1) == "pre" && self.eat("@") && self.eat("pre")
    }

    /// Whether the bracket that comes next opens `(a, b : T | ...`, or `(a; total : T = ...`.
    fn declares_variables(&self, name: &Ident) -> bool {
        let mut distance = 1;
        while self.word_ahead(distance) && self.text_ahead(distance + 1) == "," {
            distance += 2;
        }
        let iterator = Iteration::spelled(&name.text).is_some();
        let after = self.text_ahead(distance + 1);
        self.word_ahead(distance) && (matches!(after, "|" | ":") || iterator && after == ";")
    }

    fn iteration(&mut self, member: &mut Member) -> Parsed<()> {
        member.variables = self.separated(Self::variable)?;
        let accumulator = if self.eat(";") {
            Some(self.variable()?)
        } else if self.at("=") {
            member.variables.pop()
        } else {
            None
        };
        if let Some(accumulator) = accumulator {
            self.expect("=")?;
            member.accumulator = Some((accumulator, self.expression()?));
        }
        self.expect("|")?;
        member.arguments = Some(vec![self.expression()?]);
        self.expect(")")
    }
}

impl AstKind {
    fn longest_chain(&self) -> u32 {
        let longest =
            |parts: &mut dyn Iterator<Item = &Ast>| parts.map(|part| part.chain).max().unwrap_or(0);
        match self {
            AstKind::Collection(_, _, items) => {
                longest(&mut items.iter().flat_map(|(a, b)| [a].into_iter().chain(b)))
            }
            AstKind::Tuple(parts) | AstKind::Data(_, parts) => {
                longest(&mut parts.iter().map(|(_, part)| part))
            }
            AstKind::If(parts) => longest(&mut parts.iter()),
            AstKind::Let(_, _, parts) => longest(&mut parts.iter()),
            AstKind::Member(member) => {
                let inner = member.arguments.iter().chain(&member.brackets).flatten();
                longest(&mut inner.chain(member.accumulator.iter().map(|(_, start)| start)))
            }
            _ => 0,
        }
    }
}
