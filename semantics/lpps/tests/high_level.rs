//! HLN and ILN through the whole chain against a direct interpreter, on generated programs.

use std::collections::BTreeMap;
use std::fmt;

use fastrand::Rng;
use soil_lpps::{Program, Replies, Run};
use soil_source::{Guard, Location, Source};

const CLASSES: usize = 3;
const METHODS: usize = 4;
/// The first two are also the names of parameters, which a call must restore. `O` and `P` hold
/// objects.
const NUMBERS: [&str; 3] = ["E", "G", "N"];

/// Method `k` has `k % 3` parameters and calls only lower ones.
enum Expression {
    Number(i64),
    Spot(&'static str),
    Field(&'static str),
    New(usize),
    Minus(Box<Expression>, Box<Expression>),
    Instance(&'static str, usize, Vec<Expression>),
    Class(usize, usize, Vec<Expression>),
}

/// Assigns to a spot, to `return`, or with `true` to the field `F` of the object in a spot.
struct Statement(&'static str, bool, Expression);

fn call_text(receiver: &str, method: usize, arguments: &[Expression]) -> String {
    format!(
        "{receiver}.m{method}({})",
        arguments
            .iter()
            .map(Expression::to_string)
            .collect::<Vec<_>>()
            .join(", ")
    )
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expression::Number(number) => write!(f, "{number}"),
            Expression::Spot(spot) => write!(f, "{spot}"),
            Expression::Field(spot) => write!(f, "{spot}.F"),
            Expression::New(class) => write!(f, "new C{class}"),
            Expression::Minus(left, right) => write!(f, "{left} - ({right})"),
            Expression::Instance(spot, method, arguments) => {
                f.write_str(&call_text(spot, *method, arguments))
            }
            Expression::Class(class, method, arguments) => {
                f.write_str(&call_text(&format!("C{class}"), *method, arguments))
            }
        }
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Statement("return", _, value) => write!(f, "return {value}; "),
            Statement(spot, is_field, value) => {
                write!(f, "{spot}{} = {value}; ", if *is_field { ".F" } else { "" })
            }
        }
    }
}

fn expression(rng: &mut Rng, below: usize, depth: usize) -> Expression {
    let object = ["this", "O", "P"][rng.usize(..3)];
    match rng.usize(..if depth == 0 { 3 } else { 7 }) {
        0 => Expression::Spot(NUMBERS[rng.usize(..3)]),
        1 => Expression::Field(object),
        3 | 4 => Expression::Minus(
            expression(rng, below, depth - 1).into(),
            expression(rng, below, depth - 1).into(),
        ),
        kind @ (5 | 6) if below > 0 => {
            let method = rng.usize(..below);
            let arguments = (0..method % 3)
                .map(|_| expression(rng, below, depth - 1))
                .collect();
            match kind {
                5 => Expression::Instance(object, method, arguments),
                _ => Expression::Class(rng.usize(..CLASSES), method, arguments),
            }
        }
        _ => Expression::Number(rng.i64(0..50)),
    }
}

fn body(rng: &mut Rng, method: usize) -> Vec<Statement> {
    let statement = |rng: &mut Rng| match rng.usize(..5) {
        0 => Statement(
            ["O", "P"][rng.usize(..2)],
            false,
            Expression::New(rng.usize(..CLASSES)),
        ),
        1 | 2 => Statement(
            ["this", "O", "P"][rng.usize(..3)],
            true,
            expression(rng, method, 2),
        ),
        _ => Statement(NUMBERS[rng.usize(..3)], false, expression(rng, method, 2)),
    };
    let statements: Vec<Statement> = (0..rng.usize(..3)).map(|_| statement(rng)).collect();
    statements
        .into_iter()
        .chain([Statement("return", false, expression(rng, method, 2))])
        .collect()
}

/// A spot holds a number, or the position of an object in `heap`.
struct Direct<'a> {
    classes: &'a [Vec<Vec<Statement>>],
    spots: BTreeMap<&'static str, i64>,
    heap: Vec<(usize, i64)>,
}

impl Direct<'_> {
    fn evaluate(&mut self, expression: &Expression) -> i64 {
        match expression {
            Expression::Number(number) => *number,
            Expression::Spot(spot) => self.spots[spot],
            Expression::Field(spot) => self.heap[self.spots[spot] as usize].1,
            Expression::New(class) => {
                self.heap.push((*class, *class as i64));
                self.heap.len() as i64 - 1
            }
            Expression::Minus(left, right) => self.evaluate(left) - self.evaluate(right),
            Expression::Instance(_, method, arguments)
            | Expression::Class(_, method, arguments) => {
                let mut bound: Vec<_> = NUMBERS
                    .iter()
                    .zip(arguments)
                    .map(|(&name, value)| (name, self.evaluate(value)))
                    .collect();
                let class = match expression {
                    Expression::Instance(spot, ..) => {
                        bound.push(("this", self.spots[spot]));
                        self.heap[self.spots[spot] as usize].0
                    }
                    Expression::Class(class, ..) => *class,
                    _ => unreachable!(),
                };
                let saved: Vec<_> = bound
                    .into_iter()
                    .filter_map(|(name, value)| Some((name, self.spots.insert(name, value)?)))
                    .collect();
                self.execute(&self.classes[class][*method]);
                self.spots.extend(saved);
                self.spots["return"]
            }
        }
    }

    fn execute(&mut self, statements: &[Statement]) {
        for Statement(spot, is_field, value) in statements {
            let value = self.evaluate(value);
            match is_field {
                true => self.heap[self.spots[spot] as usize].1 = value,
                false => drop(self.spots.insert(spot, value)),
            }
        }
    }
}

fn whole(text: &str) -> Location {
    let source = Source::new("generated", text);
    source.at(source.span())
}

fn statements(body: &[Statement]) -> String {
    body.iter().map(Statement::to_string).collect()
}

#[test]
fn the_chain_ends_in_the_state_that_the_interpreter_does() {
    let (mut rng, guard, entry, mut steps) =
        (Rng::with_seed(9), Guard::default(), whole("Main.go"), 0);
    for _ in 0..300 {
        let classes: Vec<Vec<_>> = (0..CLASSES)
            .map(|_| (0..METHODS).map(|method| body(&mut rng, method)).collect())
            .collect();
        let mut main: Vec<Statement> = NUMBERS
            .map(|name| Statement(name, false, Expression::Number(7)))
            .into();
        main.extend(
            [("O", 1), ("P", 2)]
                .map(|(name, class)| Statement(name, false, Expression::New(class))),
        );
        main.extend(["O", "P"].map(|name| {
            Statement(
                "N",
                false,
                Expression::Instance(name, METHODS - 1, Vec::new()),
            )
        }));
        let mut text = format!("class Main {{ go() {{ {} }} }}\n", statements(&main));
        for (class, methods) in classes.iter().enumerate() {
            text += &format!("class C{class} {{ instancefields {{ F = {class}; }}\n");
            for (method, body) in methods.iter().enumerate() {
                text += &format!(
                    "  m{method}({}) {{ {} }}\n",
                    NUMBERS[..method % 3].join(", "),
                    statements(body)
                );
            }
            text += "}\n";
        }
        let mut direct = Direct {
            classes: &classes,
            spots: BTreeMap::new(),
            heap: Vec::new(),
        };
        direct.execute(&main);
        let mut wanted: Vec<String> = NUMBERS
            .map(|name| format!("{name} = {}", direct.spots[name]))
            .into();
        for name in ["O", "P"] {
            let (object, (class, field)) = (
                direct.spots[name] + 1,
                direct.heap[direct.spots[name] as usize],
            );
            wanted.extend([
                format!("{name} = r{object}:C{class}"),
                format!("{name}.F = {field}"),
            ]);
        }
        wanted.sort();
        let high = Program::from_hln(&whole(&text), &entry, &guard)
            .unwrap_or_else(|error| panic!("{error}"));
        let intermediate =
            Program::from_iln(&whole(&high.stages()[0].text), &entry, &guard).unwrap();
        for program in [high, intermediate] {
            let mut run = Run::new(&program, Replies::default());
            run.finish(&guard)
                .unwrap_or_else(|error| panic!("{error}\n{text}"));
            let mut found: Vec<String> = run
                .bindings()
                .filter(|line| !line.starts_with("that"))
                .collect();
            found.sort();
            assert_eq!(
                (found, run.snapshot(5).height),
                (wanted.clone(), 0),
                "{text}"
            );
            steps += run.steps();
        }
    }
    assert!(
        steps > 200_000,
        "the programs hardly do anything: {steps} steps"
    );
}
