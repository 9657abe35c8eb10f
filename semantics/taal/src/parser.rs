//! The grammar of appendix A.

use soil_source::{Diagnostic, Guard, Limit, Location, Span, deeper};

use crate::lexer::{Kind, Token, tokens};
use crate::syntax::*;

type Parsed<T> = Result<T, Diagnostic>;

pub(crate) fn parse(text: &Location, guard: &Guard) -> Parsed<Tree> {
    let tree = Tree {
        source: text.source.clone(),
        name: Span::default(),
        start: 0,
        classes: Vec::new(),
        operations: Vec::new(),
        variables: Vec::new(),
        statements: Vec::new(),
        expressions: Vec::new(),
    };
    let mut parser = Parser {
        tokens: tokens(text, guard)?,
        next: 0,
        tree,
        scope: Scope::default(),
        depth: 0,
        guard,
    };
    parser.program()?;
    Ok(parser.tree)
}

struct Parser<'a> {
    tokens: Vec<Token>,
    next: usize,
    tree: Tree,
    scope: Scope,
    depth: usize,
    guard: &'a Guard,
}

impl Parser<'_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.next]
    }

    fn is_at(&self, words: &[&str]) -> bool {
        self.peek().kind == Kind::Fixed && words.contains(&self.tree.text(self.peek().span))
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.is_at(&[word]);
        self.next += usize::from(found);
        found
    }

    /// From `start` to the end of the token just read.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next - 1].span)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let Token { kind, span } = self.peek();
        let found = if *kind == Kind::End {
            "the end".to_owned()
        } else {
            format!("`{}`", self.tree.text(*span))
        };
        self.tree
            .error(*span, format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) {
            return Ok(());
        }
        Err(self
            .expected(&format!("`{word}`"))
            .suggest(self.tree.text(self.peek().span), [word]))
    }

    fn name(&mut self, what: &str) -> Parsed<Span> {
        if self.peek().kind != Kind::Name {
            return Err(self.expected(what));
        }
        self.next += 1;
        Ok(self.tokens[self.next - 1].span)
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.guard.poll()?;
        self.depth += 1;
        let room = self.guard.limits.check(Limit::Nesting, self.depth);
        room.map_err(|error| error.at(&self.tree.source, self.peek().span))?;
        let parsed = deeper(|| inner(self));
        self.depth -= 1;
        parsed
    }

    /// The items up to and including `)`.
    fn list(&mut self, item: fn(&mut Self) -> Parsed<usize>) -> Parsed<Vec<usize>> {
        let mut items = Vec::new();
        while !self.eat(")") {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn program(&mut self) -> Parsed<()> {
        let outline = "a program reads `program NAME { new Main().run() } class Main ... endclass endprogram`";
        self.expect("program")
            .map_err(|error| error.hint(outline))?;
        self.tree.name = self.name("the name of the program")?;
        self.expect("{").map_err(|error| error.hint(outline))?;
        let start = self.expression()?;
        self.tree.start = self.add_statement(
            StatementForm::Evaluate(start),
            self.tree.expressions[start].span,
        );
        self.eat(";");
        self.expect("}")
            .map_err(|error| error.hint("a program starts with a single expression"))?;
        while !self.eat("endprogram") {
            if !self.eat("class") {
                return Err(self.expected("`class` or `endprogram`"));
            }
            self.class()?;
        }
        if self.peek().kind == Kind::End {
            Ok(())
        } else {
            Err(self.expected("nothing after `endprogram`"))
        }
    }

    fn class(&mut self) -> Parsed<()> {
        let index = self.tree.classes.len();
        let name = self.name("the name of the class")?;
        let parent = self
            .eat("extends")
            .then(|| self.name("the name of the superclass"))
            .transpose()?;
        let mut class = Class {
            name,
            parent,
            attributes: Vec::new(),
            operations: Vec::new(),
        };
        while !self.eat("endclass") {
            self.scope = Scope {
                class: Some(index),
                operation: None,
            };
            let name = self.name("an attribute, an operation or `endclass`")?;
            if self.eat("(") {
                class.operations.push(self.operation(index, name)?);
            } else if self.is_at(&[":"]) {
                class.attributes.push(self.variable_named(name)?);
                self.expect(";")?;
            } else {
                let error = self.expected("`:` or `(` after the name of a member");
                return Err(error.suggest(self.tree.text(name), ["endclass", "extends", "locals"]));
            }
        }
        self.tree.classes.push(class);
        Ok(())
    }

    fn variable(&mut self) -> Parsed<usize> {
        let name = self.name("the name of a variable")?;
        self.variable_named(name)
    }

    fn variable_named(&mut self, name: Span) -> Parsed<usize> {
        self.expect(":")?;
        let type_name = self.name("a type")?;
        let initial = self.eat(":=").then(|| self.expression()).transpose()?;
        self.tree.variables.push(Variable {
            name,
            type_name,
            initial,
            span: self.since(name),
            scope: self.scope,
        });
        Ok(self.tree.variables.len() - 1)
    }

    fn operation(&mut self, class: usize, name: Span) -> Parsed<usize> {
        let index = self.tree.operations.len();
        self.scope.operation = Some(index);
        let parameters = self.list(Self::variable)?;
        let result = self
            .eat(":")
            .then(|| self.name("the result type"))
            .transpose()?;
        let header = self.since(name);
        let mut locals = Vec::new();
        if self.eat("locals") {
            while self.peek().kind == Kind::Name {
                locals.push(self.variable()?);
                self.expect(";")?;
            }
        }
        let body = self.is_at(&["{"]).then(|| self.statement()).transpose()?;
        // Section 4.2 writes an abstract operation with an empty body, which could not give a
        // result anyway.
        let is_empty = |body: usize| matches!(&self.tree.statements[body].form, StatementForm::Block(parts) if parts.is_empty());
        let body = body.filter(|&body| result.is_none() || !is_empty(body));
        if body.is_none() {
            self.eat(";");
        }
        self.tree.operations.push(Operation {
            class,
            name,
            header,
            parameters,
            result,
            locals,
            body,
        });
        Ok(index)
    }

    fn add_statement(&mut self, form: StatementForm, span: Span) -> usize {
        self.tree.statements.push(Statement {
            form,
            span,
            scope: self.scope,
        });
        self.tree.statements.len() - 1
    }

    /// The statements before a closing word, which is left for the caller to ask for.
    fn statements(&mut self) -> Parsed<Vec<usize>> {
        let mut parts = Vec::new();
        while self.peek().kind != Kind::End
            && !self.is_at(&[
                "}",
                "else",
                "endif",
                "endwhile",
                "endclass",
                "class",
                "endprogram",
            ])
        {
            parts.push(self.statement()?);
        }
        Ok(parts)
    }

    fn branch(&mut self) -> Parsed<usize> {
        let start = self.peek().span;
        let parts = self.statements()?;
        Ok(if let [only] = parts[..] {
            only
        } else {
            self.add_statement(StatementForm::Block(parts), self.since(start))
        })
    }

    fn statement(&mut self) -> Parsed<usize> {
        let (form, span) = self.nested(Self::statement_form)?;
        Ok(self.add_statement(form, span))
    }

    fn statement_form(&mut self) -> Parsed<(StatementForm, Span)> {
        let start = self.peek().span;
        if self.eat("{") {
            let parts = self.statements()?;
            self.expect("}")?;
            return Ok((StatementForm::Block(parts), self.since(start)));
        }
        if self.eat("if") {
            let condition = self.expression()?;
            let span = self.since(start);
            self.expect("then")?;
            let then = self.branch()?;
            let otherwise = self.eat("else").then(|| self.branch()).transpose()?;
            self.expect("endif")?;
            self.eat(";");
            return Ok((
                StatementForm::If {
                    condition,
                    then,
                    otherwise,
                },
                span,
            ));
        }
        if self.eat("while") {
            let condition = self.expression()?;
            let span = self.since(start);
            self.expect("do")?;
            let body = self.branch()?;
            self.expect("endwhile")?;
            self.eat(";");
            return Ok((StatementForm::While { condition, body }, span));
        }
        let form = if self.eat("return") {
            StatementForm::Return(self.expression()?)
        } else {
            self.simple_statement()?
        };
        let span = self.since(start);
        if self.is_at(&[":"]) {
            return Err(self
                .expected("`;`")
                .hint("variables are declared after `locals`, before the body's `{`"));
        }
        self.expect(";")?;
        Ok((form, span))
    }

    fn simple_statement(&mut self) -> Parsed<StatementForm> {
        let target = self.expression()?;
        if !self.eat(":=") {
            return Ok(StatementForm::Evaluate(target));
        }
        let Expression { form, span, .. } = &self.tree.expressions[target];
        if !matches!(form, ExpressionForm::Variable { .. }) {
            return Err(self
                .tree
                .error(*span, "only a variable or an attribute can be assigned to"));
        }
        Ok(StatementForm::Assign {
            target,
            value: self.expression()?,
        })
    }

    fn add_expression(&mut self, form: ExpressionForm, start: Span) -> usize {
        self.tree.expressions.push(Expression {
            form,
            span: self.since(start),
            scope: self.scope,
        });
        self.tree.expressions.len() - 1
    }

    fn expression(&mut self) -> Parsed<usize> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let mut expression = parser.primary()?;
            while parser.eat(".") {
                expression = parser.property(Some(expression), start)?;
            }
            Ok(expression)
        })
    }

    fn primary(&mut self) -> Parsed<usize> {
        let Token { kind, span } = self.peek().clone();
        let form = if let Kind::Literal(value) = kind {
            self.next += 1;
            ExpressionForm::Literal(value)
        } else if self.eat("new") {
            let class = self.name("the name of a class")?;
            self.expect("(")?;
            self.expect(")")
                .map_err(|error| error.hint("`new` takes no arguments"))?;
            ExpressionForm::Create(class)
        } else if self.eat("self") {
            ExpressionForm::This
        } else if self.eat("super") {
            let source = self.add_expression(ExpressionForm::Super, span);
            let call = self
                .eat(".")
                .then(|| self.property(Some(source), span))
                .transpose()?;
            let is_call = |&call: &usize| {
                matches!(
                    self.tree.expressions[call].form,
                    ExpressionForm::Call { .. }
                )
            };
            let misused = || {
                self.tree
                    .error(span, "`super` only starts a call, as in `super.name()`")
            };
            return call.filter(is_call).ok_or_else(misused);
        } else if kind == Kind::Name {
            return self.property(None, span);
        } else {
            return Err(self.expected("an expression"));
        };
        Ok(self.add_expression(form, span))
    }

    fn property(&mut self, source: Option<usize>, start: Span) -> Parsed<usize> {
        let name = self.name("the name of an attribute or operation")?;
        let form = if self.eat("(") {
            ExpressionForm::Call {
                source,
                name,
                arguments: self.list(Self::expression)?,
            }
        } else {
            ExpressionForm::Variable { source, name }
        };
        Ok(self.add_expression(form, start))
    }
}
