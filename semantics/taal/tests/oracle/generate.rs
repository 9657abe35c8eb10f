//! Random well-typed programs, as trees of their own and as text.

use std::fmt;

use fastrand::Rng;

const CLASSES: usize = 4;
const METHODS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Type {
    Integer,
    Boolean,
    Class(usize),
}

pub(crate) enum Expression {
    Integer(i64),
    Boolean(bool),
    Null,
    This,
    New(usize),
    Local(String),
    /// Without an owner, of `self`.
    Attribute(Option<Box<Expression>>, String),
    Builtin(Box<Expression>, &'static str, Box<Expression>),
    Call(Option<Box<Expression>>, usize, Vec<Expression>),
    Super(usize, Vec<Expression>),
}

pub(crate) enum Statement {
    Evaluate(Expression),
    Assign(Expression, Expression),
    Return(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    While(Expression, Vec<Statement>),
    Block(Vec<Statement>),
}

pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) of: Type,
    pub(crate) initial: Option<Expression>,
}

pub(crate) struct Method {
    pub(crate) signature: usize,
    pub(crate) locals: Vec<Variable>,
    pub(crate) body: Vec<Statement>,
}

#[derive(Default)]
pub(crate) struct Class {
    pub(crate) parent: Option<usize>,
    pub(crate) attributes: Vec<Variable>,
    pub(crate) methods: Vec<Method>,
}

/// Class 0 is the root and implements every signature. The program calls the last one on the last
/// class.
pub(crate) struct Model {
    pub(crate) classes: Vec<Class>,
    pub(crate) signatures: Vec<(Vec<Type>, Option<Type>)>,
}

impl Model {
    pub(crate) fn lineage(&self, class: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(class), |&class| self.classes[class].parent)
    }

    pub(crate) fn start(&self) -> Expression {
        Expression::Call(
            Some(Expression::New(CLASSES - 1).into()),
            METHODS - 1,
            Vec::new(),
        )
    }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    model: Model,
    class: usize,
    /// Only lower signatures are called, which keeps most programs finite.
    signature: usize,
    scope: Vec<(String, Type)>,
}

pub(crate) fn model(rng: &mut Rng) -> Model {
    let model = Model {
        classes: Vec::new(),
        signatures: Vec::new(),
    };
    let mut generator = Generator {
        rng,
        model,
        class: 0,
        signature: 0,
        scope: Vec::new(),
    };
    generator.declare();
    for class in 0..CLASSES {
        generator.class = class;
        generator.fill_class();
    }
    generator.model
}

impl Generator<'_> {
    fn any_type(&mut self) -> Type {
        [
            Type::Integer,
            Type::Integer,
            Type::Boolean,
            Type::Class(self.rng.usize(..CLASSES)),
        ][self.rng.usize(..4)]
    }

    fn declare(&mut self) {
        for class in 0..CLASSES {
            let attribute = |at| Variable {
                name: format!("a{class}_{at}"),
                of: self.any_type(),
                initial: None,
            };
            let attributes = (0..class % 2 + class / 2 + 1).map(attribute).collect();
            let parent = (class > 0).then(|| self.rng.usize(..class));
            self.model.classes.push(Class {
                parent,
                attributes,
                methods: Vec::new(),
            });
        }
        for signature in 0..METHODS {
            let count = if signature + 1 == METHODS {
                0
            } else {
                self.rng.usize(..4)
            };
            let parameters = (0..count).map(|_| self.any_type()).collect();
            let result = self.rng.bool().then(|| self.any_type());
            self.model.signatures.push((parameters, result));
        }
    }

    fn fill_class(&mut self) {
        (self.signature, self.scope) = (0, Vec::new());
        for at in 0..self.model.classes[self.class].attributes.len() {
            self.model.classes[self.class].attributes[at].initial =
                match self.model.classes[self.class].attributes[at].of {
                    Type::Class(class) if class < self.class => Some(Expression::New(class)),
                    Type::Class(_) => None,
                    primitive => (self.rng.usize(..4) > 0).then(|| self.constant(primitive)),
                };
        }
        for signature in 0..METHODS {
            if self.class == 0 || self.rng.bool() {
                self.signature = signature;
                let method = self.method();
                self.model.classes[self.class].methods.push(method);
            }
        }
    }

    fn method(&mut self) -> Method {
        let (parameters, result) = self.model.signatures[self.signature].clone();
        self.scope = parameters
            .iter()
            .enumerate()
            .map(|(at, &of)| (format!("p{at}"), of))
            .collect();
        let mut locals = Vec::new();
        for at in 0..self.rng.usize(..3) {
            let (name, of) = (format!("v{at}"), self.any_type());
            locals.push(Variable {
                name: name.clone(),
                of,
                initial: Some(self.expression(of, 1)),
            });
            self.scope.push((name, of));
        }
        let mut body = self.statements(2, &mut locals);
        body.extend(result.map(|of| Statement::Return(self.expression(of, 2))));
        Method {
            signature: self.signature,
            locals,
            body,
        }
    }

    fn statements(&mut self, depth: usize, locals: &mut Vec<Variable>) -> Vec<Statement> {
        (0..self.rng.usize(..2 + 2 * depth))
            .filter_map(|_| self.statement(depth, locals))
            .collect()
    }

    fn statement(&mut self, depth: usize, locals: &mut Vec<Variable>) -> Option<Statement> {
        Some(match self.rng.usize(..12) {
            0 | 1 if depth > 0 => {
                let condition = self.expression(Type::Boolean, 2);
                Statement::If(
                    condition,
                    self.statements(depth - 1, locals),
                    self.statements(depth - 1, locals),
                )
            }
            2 if depth > 0 => {
                let name = format!("i{}", locals.len());
                locals.push(Variable {
                    name: name.clone(),
                    of: Type::Integer,
                    initial: None,
                });
                let counter = |operation, by| {
                    Expression::Builtin(
                        Expression::Local(name.clone()).into(),
                        operation,
                        Expression::Integer(by).into(),
                    )
                };
                let mut body = self.statements(depth - 1, locals);
                let step = Statement::Assign(Expression::Local(name.clone()), counter("plus", 1));
                body.insert(self.rng.usize(..=body.len()), step);
                Statement::While(counter("smallerThan", self.rng.i64(0..3)), body)
            }
            3 if depth > 0 => Statement::Block(self.statements(depth - 1, locals)),
            4 if depth < 2 => match self.model.signatures[self.signature].1 {
                Some(of) => Statement::Return(self.expression(of, 1)),
                None => Statement::Return(Expression::Null),
            },
            5..8 => Statement::Evaluate(self.call(|_| true, 2)?),
            _ => {
                let of = self.any_type();
                Statement::Assign(self.place(|given| given == of, 1)?, self.expression(of, 2))
            }
        })
    }

    fn subclasses(&self, class: usize) -> Vec<usize> {
        (0..CLASSES)
            .filter(|&other| self.model.lineage(other).any(|above| above == class))
            .collect()
    }

    fn constant(&mut self, of: Type) -> Expression {
        match of {
            Type::Integer => Expression::Integer(self.rng.i64(0..9)),
            Type::Boolean => Expression::Boolean(self.rng.bool()),
            Type::Class(class)
                if self.rng.bool() && self.subclasses(class).contains(&self.class) =>
            {
                Expression::This
            }
            Type::Class(class) => Expression::New(self.rng.choice(self.subclasses(class)).unwrap()),
        }
    }

    fn expression(&mut self, of: Type, depth: usize) -> Expression {
        let below = if let Type::Class(class) = of {
            self.subclasses(class)
        } else {
            Vec::new()
        };
        let fits =
            |given| given == of || matches!(given, Type::Class(class) if below.contains(&class));
        let found = match self.rng.usize(..if depth == 0 { 2 } else { 5 }) {
            0 => None,
            1 | 2 => self.place(fits, depth),
            3 => self.call(|result| result.is_some_and(fits), depth),
            _ => {
                let (operand, names): (Type, &[&str]) = match of {
                    Type::Integer => (Type::Integer, &["plus", "minus", "times"]),
                    Type::Boolean if self.rng.bool() => (Type::Boolean, &["and", "or"]),
                    Type::Boolean => (Type::Integer, &["equals", "largerThan", "smallerThan"]),
                    Type::Class(_) => return self.constant(of),
                };
                let [left, right] = [(); 2].map(|()| Box::new(self.expression(operand, depth - 1)));
                Some(Expression::Builtin(
                    left,
                    names[self.rng.usize(..names.len())],
                    right,
                ))
            }
        };
        found.unwrap_or_else(|| self.constant(of))
    }

    fn owner(&mut self, class: usize, depth: usize) -> Option<Box<Expression>> {
        let implied = self.subclasses(class).contains(&self.class) && self.rng.bool();
        (!implied).then(|| {
            self.expression(Type::Class(class), depth.saturating_sub(1))
                .into()
        })
    }

    fn place(&mut self, fits: impl Fn(Type) -> bool, depth: usize) -> Option<Expression> {
        let locals: Vec<String> = self
            .scope
            .iter()
            .filter(|(_, of)| fits(*of))
            .map(|(name, _)| name.clone())
            .collect();
        if depth == 0 || !locals.is_empty() && self.rng.bool() {
            return self.rng.choice(locals).map(Expression::Local);
        }
        let attributes = self.model.classes.iter().zip(0..).flat_map(|(class, at)| {
            class
                .attributes
                .iter()
                .filter(|attribute| fits(attribute.of))
                .map(move |attribute| (at, attribute.name.clone()))
        });
        let (class, name) = self.rng.choice(attributes.collect::<Vec<_>>())?;
        Some(Expression::Attribute(self.owner(class, depth), name))
    }

    fn call(&mut self, fits: impl Fn(Option<Type>) -> bool, depth: usize) -> Option<Expression> {
        let upwards = self.class > 0 && self.rng.usize(..4) == 0;
        let callable = (0..self.signature + usize::from(upwards))
            .filter(|&at| fits(self.model.signatures[at].1));
        let signature = self.rng.choice(callable.collect::<Vec<_>>())?;
        let parameters = self.model.signatures[signature].0.clone();
        let arguments = parameters
            .into_iter()
            .map(|of| self.expression(of, depth - 1))
            .collect();
        Some(match upwards {
            true => Expression::Super(signature, arguments),
            false => Expression::Call(self.owner(0, depth), signature, arguments),
        })
    }
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Integer => write!(f, "Integer"),
            Type::Boolean => write!(f, "Boolean"),
            Type::Class(class) => write!(f, "C{class}"),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let dotted = |owner: &Option<Box<Expression>>| {
            owner
                .as_ref()
                .map(|owner| format!("{owner}."))
                .unwrap_or_default()
        };
        match self {
            Expression::Integer(value) => write!(f, "{value}"),
            Expression::Boolean(value) => write!(f, "{value}"),
            Expression::Null => write!(f, "null"),
            Expression::This => write!(f, "self"),
            Expression::New(class) => write!(f, "new C{class}()"),
            Expression::Local(name) => write!(f, "{name}"),
            Expression::Attribute(owner, name) => write!(f, "{}{name}", dotted(owner)),
            Expression::Builtin(left, name, right) => write!(f, "{left}.{name}({right})"),
            Expression::Call(owner, at, arguments) => {
                write!(f, "{}m{at}({})", dotted(owner), joined(arguments, ", "))
            }
            Expression::Super(at, arguments) => {
                write!(f, "super.m{at}({})", joined(arguments, ", "))
            }
        }
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Statement::Evaluate(value) => writeln!(f, "{value};"),
            Statement::Assign(target, value) => writeln!(f, "{target} := {value};"),
            Statement::Return(value) => writeln!(f, "return {value};"),
            Statement::If(test, yes, no) if no.is_empty() => {
                writeln!(f, "if {test} then {} endif", joined(yes, ""))
            }
            Statement::If(test, yes, no) => {
                writeln!(
                    f,
                    "if {test} then {} else {} endif",
                    joined(yes, ""),
                    joined(no, "")
                )
            }
            Statement::While(test, body) => {
                writeln!(f, "while {test} do {} endwhile", joined(body, ""))
            }
            Statement::Block(parts) => writeln!(f, "{{ {} }}", joined(parts, "")),
        }
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let initial = self
            .initial
            .as_ref()
            .map(|initial| format!(" := {initial}"))
            .unwrap_or_default();
        writeln!(f, "{}: {}{initial};", self.name, self.of)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "program generated {{ {} }}", self.start())?;
        for (index, class) in self.classes.iter().enumerate() {
            let parent = class
                .parent
                .map(|parent| format!(" extends C{parent}"))
                .unwrap_or_default();
            writeln!(
                f,
                "class C{index}{parent}\n{}",
                joined(&class.attributes, "")
            )?;
            for Method {
                signature,
                locals,
                body,
            } in &class.methods
            {
                let (parameters, result) = &self.signatures[*signature];
                let parameters = joined(
                    parameters
                        .iter()
                        .enumerate()
                        .map(|(at, of)| format!("p{at}: {of}")),
                    ", ",
                );
                let result = result.map(|of| format!(": {of}")).unwrap_or_default();
                writeln!(
                    f,
                    "m{signature}({parameters}){result} locals {} {{\n{}}}",
                    joined(locals, ""),
                    joined(body, "")
                )?;
            }
            writeln!(f, "endclass")?;
        }
        writeln!(f, "endprogram")
    }
}
