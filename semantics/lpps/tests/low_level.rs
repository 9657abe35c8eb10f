//! The projections of sections 2 to 4 against a direct interpreter, on generated programs.

use std::collections::BTreeMap;

use fastrand::Rng;
use soil_lpps::{Program, Replies, Run};
use soil_source::{Guard, Limit, Location, Source};

const ACTIONS: [&str; 3] = ["a", "b", "c"];
const SPOTS: [&str; 3] = ["arg1", "arg2", "this"];
const LABELS: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy, PartialEq)]
enum Basic {
    External(usize),
    Push(usize),
    TopEq(usize),
    Load(usize),
    Pop,
}

#[derive(Clone, Copy, PartialEq)]
enum Op {
    Void(Basic),
    Test(bool, Basic),
    Jump(usize),
    Forward(usize),
    Backward(usize),
    If(bool, Basic),
    Else,
    EndIf,
    While(bool, Basic),
    EndWhile,
    Label(usize),
    Goto(usize, Option<usize>),
    Dynamic,
    Call(usize),
    Return,
    /// Pushes constants, one for each spot filled, and makes a returning jump with them as
    /// parameters.
    CallWith(bool, usize, usize),
}

fn text(op: Op) -> String {
    let basic = |basic| match basic {
        Basic::External(at) => ACTIONS[at].to_owned(),
        Basic::Push(number) => format!("s.push({number})"),
        Basic::TopEq(number) => format!("s.topeq({number})"),
        Basic::Load(at) => format!("s.load({})", SPOTS[at]),
        Basic::Pop => "s.pop".to_owned(),
    };
    let signed =
        |sign, action, brace| format!("{}{}{brace}", if sign { '+' } else { '-' }, basic(action));
    match op {
        Op::Void(action) => basic(action),
        Op::Test(sign, action) => signed(sign, action, ""),
        Op::If(sign, action) => signed(sign, action, "{"),
        Op::While(sign, action) => signed(sign, action, "{*"),
        Op::Jump(target) => format!("##{target}"),
        Op::Forward(distance) => format!("#{distance}"),
        Op::Backward(distance) => format!("\\#{distance}"),
        Op::Else => "}{".into(),
        Op::EndIf => "}".into(),
        Op::EndWhile => "*}".into(),
        Op::Label(at) => format!("[{}]", LABELS[at]),
        Op::Goto(at, next) => format!(
            "##[{}]{}",
            LABELS[at],
            next.map(|at| text(Op::Label(at))).unwrap_or_default()
        ),
        Op::Dynamic => "##s.pop".into(),
        Op::Call(target) => format!("R##{target}"),
        Op::Return => "##R".into(),
        Op::CallWith(instance, count, target) => {
            format!("{}R{count}##{target}", if instance { "I" } else { "" })
        }
    }
}

/// Runs the text as written. Counters and saved spots are kept in a list of calls, apart from the
/// values.
#[derive(Default)]
struct Direct {
    replies: [Vec<bool>; 3],
    actions: Vec<&'static str>,
    stack: Vec<usize>,
    spots: BTreeMap<usize, usize>,
    calls: Vec<(usize, Vec<(usize, usize)>)>,
}

/// Stands for `nil`.
const NIL: usize = usize::MAX;

impl Direct {
    fn reply(&mut self, action: Basic) -> bool {
        match action {
            Basic::External(at) => {
                self.actions.push(ACTIONS[at]);
                self.replies[at].is_empty() || self.replies[at].remove(0)
            }
            Basic::Push(number) => {
                self.stack.push(number);
                true
            }
            Basic::TopEq(number) => self.stack.last() == Some(&number),
            Basic::Load(at) => self
                .spots
                .get(&at)
                .map(|&value| self.stack.push(value))
                .is_some(),
            Basic::Pop => self.stack.pop().is_some(),
        }
    }

    /// Says whether the program ended within its fuel.
    fn run(&mut self, ops: &[Op]) -> bool {
        let label = |at, after: usize| {
            (after + 1..=ops.len()).find(|&place| ops[place - 1] == Op::Label(at))
        };
        // Walks from a brace in one direction, counting the braces of its kind that open and close
        // on the way.
        let partner = |from: usize, forwards: bool, is_loop: bool| {
            let mut depth = 1;
            let places: Vec<usize> = if forwards {
                (from + 1..=ops.len()).collect()
            } else {
                (1..from).rev().collect()
            };
            places.into_iter().find(|&place| {
                let (closes, opens) = match ops[place - 1] {
                    Op::If(..) | Op::Else | Op::EndIf if is_loop => (false, false),
                    Op::While(..) | Op::EndWhile if !is_loop => (false, false),
                    op => (
                        matches!(op, Op::Else | Op::EndIf | Op::EndWhile),
                        matches!(op, Op::Else | Op::If(..) | Op::While(..)),
                    ),
                };
                let (first, second) = if forwards {
                    (closes, opens)
                } else {
                    (opens, closes)
                };
                depth -= i32::from(first);
                let is_partner = depth == 0;
                depth += i32::from(second);
                is_partner
            })
        };
        let mut at: usize = 1;
        for _ in 0..150 {
            let Some(&op) = ops.get(at.wrapping_sub(1)) else {
                return true;
            };
            let past = |is_loop| partner(at, true, is_loop).map_or(0, |place| place + 1);
            at = match op {
                Op::Void(action) => {
                    self.reply(action);
                    at + 1
                }
                Op::Test(sign, action) => at + if self.reply(action) == sign { 1 } else { 2 },
                Op::If(sign, action) | Op::While(sign, action) if self.reply(action) == sign => {
                    at + 1
                }
                Op::If(..) | Op::Else => past(false),
                Op::While(..) => past(true),
                Op::EndIf => partner(at, false, false).map_or(0, |_| at + 1),
                Op::EndWhile => partner(at, false, true).unwrap_or(0),
                Op::Jump(target) => target,
                Op::Forward(distance) => at + distance,
                Op::Backward(distance) => at.saturating_sub(distance),
                Op::Label(_) => at + 1,
                Op::Goto(first, None) => label(first, 0).unwrap_or(0),
                Op::Goto(first, Some(next)) => label(first, 0)
                    .and_then(|place| label(next, place))
                    .unwrap_or(0),
                Op::Dynamic => self.stack.pop().unwrap_or(0),
                Op::Call(target) => {
                    self.calls.push((at + 1, Vec::new()));
                    target
                }
                Op::CallWith(instance, count, target) => {
                    let spots: Vec<usize> = (0..count).chain(instance.then_some(2)).collect();
                    let values = self.stack.split_off(self.stack.len() - spots.len());
                    let saved = spots
                        .into_iter()
                        .zip(values)
                        .map(|(spot, value)| (spot, self.spots.insert(spot, value).unwrap_or(NIL)));
                    self.calls.push((at + 1, saved.collect()));
                    target
                }
                Op::Return => self.calls.pop().map_or(0, |(back, saved)| {
                    self.spots.extend(saved);
                    back
                }),
            };
        }
        false
    }
}

fn whole(text: &str) -> Location {
    let source = Source::new("generated", text);
    source.at(source.span())
}

/// Holds that the program, every stage that it is projected through, and its LPNR form all do what
/// `Direct` does.
fn compare(ops: &[Op], rng: &mut Rng) -> usize {
    let mut direct = Direct {
        replies: [(); 3].map(|()| (0..6).map(|_| rng.bool()).collect()),
        ..Direct::default()
    };
    let given = |at: usize| {
        direct.replies[at]
            .iter()
            .map(bool::to_string)
            .collect::<Vec<_>>()
            .join(",")
    };
    let replies = format!("a={} b={} c={}", given(0), given(1), given(2));
    let ends = direct.run(ops);
    let mut guard = Guard::default();
    guard.limits.set(Limit::Steps, 60_000);
    let source = ops
        .iter()
        .map(|&op| text(op))
        .collect::<Vec<_>>()
        .join("; ");
    let compile = |text: &str| {
        Program::from_instructions(&whole(text), &guard).unwrap_or_else(|error| panic!("{error}"))
    };
    let program = compile(&source);
    let stages = program
        .stages()
        .iter()
        .filter(|stage| !stage.text.ends_with('…'))
        .map(|stage| stage.text.clone());
    for stage in stages
        .chain([program.lpnr()])
        .take(if ends { usize::MAX } else { 1 })
    {
        let program = compile(&stage);
        let mut run = Run::new(
            &program,
            Replies::parse(&whole(&replies), &program).unwrap().0,
        );
        let outcome = run.finish(&guard);
        let (actions, wanted) = (run.actions().0, &direct.actions[..]);
        let agrees = if ends {
            outcome.is_ok() && actions == wanted
        } else {
            actions.starts_with(wanted)
        };
        assert!(
            agrees,
            "{source}\nat the stage {stage}\nwith {replies}: {actions:?}, not {wanted:?}"
        );
    }
    direct.actions.len().min(10)
}

/// Any instruction but those of section 4, with any target. Braces need not match.
fn plain(rng: &mut Rng, length: usize) -> Op {
    let (sign, action, label) = (rng.bool(), Basic::External(rng.usize(..3)), rng.usize(..3));
    match rng.usize(..22) {
        0..6 => Op::Void(action),
        6..10 => Op::Test(sign, action),
        10 => Op::Jump(rng.usize(..length + 2)),
        11 => [Op::Forward, Op::Backward][usize::from(sign)](rng.usize(..5)),
        12 | 13 => Op::If(sign, action),
        14 => Op::Else,
        15 => Op::EndIf,
        16 => Op::While(sign, action),
        17 => Op::EndWhile,
        18..21 => Op::Label(label),
        _ => Op::Goto(label, sign.then(|| rng.usize(..3))),
    }
}

fn check(seed: u64, rounds: usize, generate: impl Fn(&mut Rng) -> Vec<Op>) {
    let mut rng = Rng::with_seed(seed);
    let actions: usize = (0..rounds)
        .map(|_| compare(&generate(&mut rng), &mut rng))
        .sum();
    assert!(
        actions > 2 * rounds,
        "the programs hardly do anything: {actions} actions"
    );
}

#[test]
fn jumps_braces_and_labels() {
    check(1, 1500, |rng| (0..14).map(|_| plain(rng, 14)).collect());
}

#[test]
fn returning_jumps() {
    let op = |rng: &mut Rng| {
        let (call, action) = (
            Op::Call(rng.usize(..14)),
            Op::Void(Basic::External(rng.usize(..3))),
        );
        [
            call,
            call,
            Op::Return,
            action,
            action,
            action,
            plain(rng, 12),
        ][rng.usize(..10).min(6)]
    };
    check(2, 400, |rng| (0..12).map(|_| op(rng)).collect());
}

#[test]
fn dynamic_jumps() {
    let op = |rng: &mut Rng| {
        let (push, test) = (
            Op::Void(Basic::Push(rng.usize(..14))),
            Op::Test(rng.bool(), Basic::Pop),
        );
        let action = Op::Void(Basic::External(rng.usize(..3)));
        [
            push,
            push,
            push,
            test,
            Op::Dynamic,
            action,
            action,
            action,
            plain(rng, 12),
        ][rng.usize(..12).min(8)]
    };
    check(3, 400, |rng| (0..12).map(|_| op(rng)).collect());
}

/// Routines that show what is in a spot, and call later routines with constants or with their own
/// parameters.
#[test]
fn returning_jumps_with_parameters() {
    check(4, 100, |rng| {
        let (mut ops, mut calls, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        for routine in 0..3 {
            starts.push(ops.len() + 1);
            for _ in 0..3 {
                if routine < 2 && rng.bool() {
                    let (instance, count) = (rng.bool(), rng.usize(..3));
                    ops.extend(
                        (0..count + usize::from(instance))
                            .map(|_| Op::Void(Basic::Push(rng.usize(..2)))),
                    );
                    // A call without parameters leaves nothing on the stack if it is skipped.
                    ops.extend(
                        (count == 0 && !instance).then_some(Op::Test(true, Basic::External(2))),
                    );
                    calls.push((ops.len(), rng.usize(routine + 1..3)));
                    ops.push(Op::CallWith(instance, count, 0));
                }
                let [yes, no] = [0, 1].map(|at| Op::Void(Basic::External(at)));
                ops.extend([
                    Op::If(true, Basic::Load(rng.usize(..3))),
                    Op::If(true, Basic::TopEq(1)),
                    yes,
                    Op::Else,
                    no,
                ]);
                ops.extend([Op::EndIf, Op::Void(Basic::Pop), Op::EndIf]);
            }
            ops.push(Op::Return);
        }
        for (at, routine) in calls {
            if let Op::CallWith(.., target) = &mut ops[at] {
                *target = starts[routine];
            }
        }
        ops
    });
}
