//! The evaluation tree of an expression, whole or cut down to what decides its value.
//!
//! There is no second interpreter: each part that is shown is compiled and run like any other
//! expression. So a part runs several times, and the random numbers are wound back for it to draw
//! the same ones each time.

use fastrand::Rng;
use soil_source::{Source, deeper};

use super::chain;
use super::explicit::{Detail, text};
use crate::Outcome;
use crate::lower::Loops;
use crate::order::least;
use crate::run::{Compiler, Machine, Operand, World};
use crate::syntax::{Binary, Iteration};
use crate::tree::{Checked, Expr, ExprKind, Local};
use crate::value::{Collection, Value};

const LINES: usize = 400;
/// The most text that all the parts shown may have. Each is compiled whole, and in a deep tree each
/// is nearly all of it.
const BYTES: usize = 2 << 20;
const LABEL_LENGTH: usize = 100;
/// Elements shown of one iterator, in the cut-down and in the whole tree.
const EXAMPLES: [usize; 2] = [3, 25];
/// Operands shown of one long chain, in the cut-down tree.
const OPERANDS: usize = 12;
/// Calls are followed this deep.
const CALLS: usize = 3;

/// The lines of the tree. `values` fill the first slots of the frame.
pub fn why(
    checked: &Checked,
    machine: &mut Machine,
    world: &World,
    values: Vec<Value>,
    whole: bool,
) -> Outcome<Vec<String>> {
    let mut page = Page::default();
    let quiet = std::mem::replace(&mut machine.in_contract, true);
    let random = machine.random.clone();
    let done = machine.in_frame(values, checked.slots, |machine| {
        let (source, slots) = (&checked.source, checked.slots);
        Tree {
            world,
            source,
            slots,
            whole,
            calls: 0,
            page: &mut page,
        }
        .node(machine, &checked.expr, 0)
    });
    machine.random = random;
    machine.in_contract = quiet;
    if page.is_full() {
        page.lines
            .push(format!("... cut after {} lines", page.lines.len()));
    }
    done.map(|_| page.lines)
}

#[derive(Default)]
struct Page {
    lines: Vec<String>,
    /// The length of the parts that the lines are about.
    bytes: usize,
}

impl Page {
    fn is_full(&self) -> bool {
        self.lines.len() >= LINES || self.bytes > BYTES
    }
}

struct Tree<'a> {
    world: &'a World,
    source: &'a Source,
    slots: usize,
    whole: bool,
    calls: usize,
    page: &'a mut Page,
}

/// The parts of an iterator expression.
struct Iterating<'e> {
    iteration: Iteration,
    source: &'e Expr,
    variables: &'e [Local],
    body: &'e Expr,
}

/// The values of an iterator's variables, and the random numbers that its body drew with them.
struct Example {
    values: Vec<Value>,
    random: Rng,
}

impl Tree<'_> {
    fn say(&mut self, depth: usize, line: String) {
        if !self.page.is_full() {
            self.page
                .lines
                .push(format!("{}{line}", "  ".repeat(depth.min(40))));
        }
    }

    fn compile(&self, machine: &mut Machine, expr: &Expr, loops: Loops) -> Operand {
        let mut compiler = Compiler::new(self.world.model(), self.source, self.slots, true);
        compiler.loops = loops;
        let mut expr = expr.clone();
        if machine.is_in_past() {
            expr.mark_pre();
        }
        let operand = compiler.expression(expr);
        machine.widen(compiler.slots);
        operand
    }

    fn evaluate(&self, machine: &mut Machine, expr: &Expr) -> Outcome<Outcome> {
        machine.guard.poll()?;
        let operand = self.compile(machine, expr, Loops::default());
        machine.attempt(|machine| operand.value(machine, self.world))
    }

    /// Evaluates a part without using up its random numbers.
    fn peek(&self, machine: &mut Machine, expr: &Expr) -> Outcome<Outcome> {
        let random = machine.random.clone();
        let value = self.evaluate(machine, expr);
        machine.random = random;
        value
    }

    /// Shows a part, and leaves the random numbers as its evaluation does, for the part that
    /// follows it.
    fn node(&mut self, machine: &mut Machine, expr: &Expr, depth: usize) -> Outcome<()> {
        if let ExprKind::Living { source } | ExprKind::Singleton { source } = &expr.kind {
            return self.node(machine, source, depth);
        }
        if self.page.is_full() || depth > 0 && speaks_for_itself(expr) {
            return Ok(());
        }
        let mut label = text(self.world.model(), expr, Detail::AsWritten);
        let length = label.len();
        if length > LABEL_LENGTH {
            label.replace_range(label.floor_char_boundary(LABEL_LENGTH - 4).., " ...");
        }
        let before = machine.random.clone();
        let value = self.evaluate(machine, expr)?;
        let shown = match &value {
            Ok(value) => format!("is {}", self.world.printer().within(160).show(value)),
            Err(error) => format!("fails: {}", error.message),
        };
        if depth > 0
            && shown
                .strip_prefix("is ")
                .is_some_and(|value| value == label.replace(", ", ","))
        {
            return Ok(());
        }
        self.say(depth, format!("{label}  {shown}"));
        self.page.bytes += length;
        let after = std::mem::replace(&mut machine.random, before);
        deeper(|| self.parts(machine, expr, &value.unwrap_or_default(), depth + 1))?;
        machine.random = after;
        Ok(())
    }

    fn parts(
        &mut self,
        machine: &mut Machine,
        expr: &Expr,
        value: &Value,
        depth: usize,
    ) -> Outcome<()> {
        match &expr.kind {
            ExprKind::Define { .. } => Ok(()),
            ExprKind::Binary {
                operator: operator @ (Binary::And | Binary::Or),
                ..
            } if !self.whole && *value == (*operator == Binary::Or).into() => {
                let deciding = self.those(machine, &chain::operands(expr), |side| side == value)?;
                self.operands(machine, deciding, usize::MAX, depth)
            }
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => {
                let truth = self.peek(machine, condition)?;
                self.node(machine, condition, depth)?;
                match truth {
                    Ok(Value::Boolean(true)) => self.node(machine, then, depth),
                    Ok(Value::Boolean(false)) => self.node(machine, otherwise, depth),
                    _ => Ok(()),
                }
            }
            ExprKind::Let {
                variable,
                value,
                body,
            } => {
                let bound = self.peek(machine, value)?.unwrap_or_default();
                self.node(machine, value, depth)?;
                machine.set(variable.slot, bound);
                self.node(machine, body, depth)
            }
            ExprKind::Fold { source, .. } => self.node(machine, source, depth),
            ExprKind::Iterator {
                iteration,
                source,
                variables,
                body,
            } => {
                let iterator = Iterating {
                    iteration: *iteration,
                    source,
                    variables,
                    body,
                };
                self.iteration(machine, iterator, value, depth)
            }
            _ if let Some(operands) = chain::long(expr) => {
                self.long_chain(machine, &operands, value, depth)
            }
            _ => {
                // The owner of a property is named in a line above, or else by its own name.
                let is_owner_named = match &expr.kind {
                    ExprKind::Attribute { source, .. }
                    | ExprKind::Navigate { source, .. }
                    | ExprKind::Part { source, .. }
                    | ExprKind::Query {
                        receiver: source, ..
                    } => source.slot().is_some(),
                    _ => false,
                };
                let random = machine.random.clone();
                for part in &expr.parts()[usize::from(is_owner_named)..] {
                    self.node(machine, part, depth)?;
                }
                machine.random = random;
                self.callee(machine, expr, depth)
            }
        }
    }

    /// Lists the operands side by side. If the chain has no value, those that have none are the
    /// reason.
    fn long_chain(
        &mut self,
        machine: &mut Machine,
        operands: &[&Expr],
        value: &Value,
        depth: usize,
    ) -> Outcome<()> {
        if self.whole {
            return operands
                .iter()
                .try_for_each(|operand| self.node(machine, operand, depth));
        }
        let mut shown = if value.is_null() {
            self.those(machine, operands, Value::is_null)?
        } else {
            Vec::new()
        };
        if shown.is_empty() {
            shown = self.those(machine, operands, |_| true)?;
        }
        self.operands(machine, shown, OPERANDS, depth)
    }

    /// The operands whose value is `telling`, each with the random numbers that it drew. One that
    /// fails counts as null.
    fn those<'e>(
        &self,
        machine: &mut Machine,
        operands: &[&'e Expr],
        telling: impl Fn(&Value) -> bool,
    ) -> Outcome<Vec<(&'e Expr, Rng)>> {
        let (start, mut found) = (machine.random.clone(), Vec::new());
        for &operand in operands
            .iter()
            .filter(|operand| !speaks_for_itself(operand))
        {
            let random = machine.random.clone();
            if telling(&self.evaluate(machine, operand)?.unwrap_or_default()) {
                found.push((operand, random));
            }
        }
        machine.random = start;
        Ok(found)
    }

    fn operands(
        &mut self,
        machine: &mut Machine,
        operands: Vec<(&Expr, Rng)>,
        most: usize,
        depth: usize,
    ) -> Outcome<()> {
        let more = operands.len().saturating_sub(most);
        for (operand, random) in operands.into_iter().take(most) {
            machine.random = random;
            self.node(machine, operand, depth)?;
        }
        if more > 0 {
            self.say(depth, format!("... and {more} more"));
        }
        Ok(())
    }

    /// Goes on into the body of a query or a derived attribute.
    fn callee(&mut self, machine: &mut Machine, expr: &Expr, depth: usize) -> Outcome<()> {
        if self.page.is_full()
            || self.calls == CALLS
            || expr.pre
            || !matches!(
                expr.kind,
                ExprKind::Query { .. } | ExprKind::Attribute { .. }
            )
        {
            return Ok(());
        }
        let values = expr
            .parts()
            .iter()
            .map(|arg| Ok(self.evaluate(machine, arg)?.unwrap_or_default()))
            .collect::<Outcome<Vec<_>>>()?;
        let (world, class) = (
            self.world,
            self.world.model().type_of_value(&values[0]).classifier(),
        );
        let routine = class.and_then(|class| match expr.kind {
            ExprKind::Query { operation: id, .. } => {
                world.program.query(world.model()[id].dispatch.of(class))
            }
            ExprKind::Attribute { attribute: id, .. } => world.program.derivation(id),
            _ => None,
        });
        let Some(Checked {
            expr,
            source,
            slots,
        }) = routine.map(|routine| &routine.checked)
        else {
            return Ok(());
        };
        let mut inner = Tree {
            world,
            source,
            slots: *slots,
            whole: self.whole,
            calls: self.calls + 1,
            page: self.page,
        };
        inner.say(depth, format!("with self = {}:", world.brief(&values[0])));
        machine.in_frame(values, *slots, |machine| {
            inner.node(machine, expr, depth + 1)
        })
    }

    fn iteration(
        &mut self,
        machine: &mut Machine,
        iterator: Iterating,
        value: &Value,
        depth: usize,
    ) -> Outcome<()> {
        let Iterating {
            iteration,
            source,
            variables,
            body,
        } = iterator;
        let failed = *value != true.into();
        // Which value of the body makes an element worth showing.
        let telling = match iteration {
            Iteration::Closure => return self.node(machine, source, depth),
            _ if self.whole => None,
            Iteration::ForAll if failed => Some(false),
            Iteration::IsUnique if failed => None,
            Iteration::Exists if failed => None,
            Iteration::Exists | Iteration::One | Iteration::Any | Iteration::Select => Some(true),
            Iteration::Reject => Some(false),
            _ => return self.node(machine, source, depth),
        };
        let random = machine.random.clone();
        let Ok(Value::Collection(elements)) = self.evaluate(machine, source)? else {
            machine.random = random;
            return self.node(machine, source, depth);
        };
        let (found, more) = self.examples(
            machine,
            &elements,
            variables,
            body,
            telling,
            iteration == Iteration::IsUnique && !self.whole,
        )?;
        if self.whole || found.is_empty() {
            machine.random = random;
            self.node(machine, source, depth)?;
        }
        for example in found {
            let bound = variables
                .iter()
                .zip(example.values)
                .map(|(variable, value)| {
                    let name = if variable.is_unnamed() {
                        "the element".into()
                    } else {
                        format!("{} =", variable.name)
                    };
                    let shown = format!("{name} {}", self.world.brief(&value));
                    machine.set(variable.slot, value);
                    shown
                });
            let heading = format!("with {}:", bound.collect::<Vec<_>>().join(", "));
            self.say(depth, heading);
            machine.random = example.random;
            self.node(machine, body, depth + 1)?;
        }
        if more {
            self.say(depth, "... and more like these".into());
        }
        Ok(())
    }

    /// The first few bindings whose body is `telling`, or is `repeated` among the elements; and
    /// whether there are more.
    fn examples(
        &self,
        machine: &mut Machine,
        elements: &Collection,
        variables: &[Local],
        body: &Expr,
        telling: Option<bool>,
        repeated: bool,
    ) -> Outcome<(Vec<Example>, bool)> {
        let (world, most) = (self.world, EXAMPLES[usize::from(self.whole)]);
        let is_repeatable = body.is_repeatable();
        let body = self.compile(machine, body, Loops::of_routine());
        let items = elements.items();
        // In another order, the elements would draw each other's random numbers.
        let sort = !elements.kind().is_ordered() && items.len() < 1000 && is_repeatable;
        let items = if sort {
            least(items, items.len(), &world.store, &machine.guard)?
        } else {
            items.iter().collect()
        };
        let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashMap::default());
        for mut combination in 0..items.len().saturating_pow(variables.len() as u32) {
            machine.guard.poll()?;
            for variable in variables.iter().rev() {
                machine.set(variable.slot, items[combination % items.len()].copy());
                combination /= items.len();
            }
            let random = machine.random.clone();
            let value = machine.attempt(|machine| body.value(machine, world))?;
            let binding = || Example {
                values: variables
                    .iter()
                    .map(|variable| machine.local(variable.slot).clone())
                    .collect(),
                random: random.clone(),
            };
            match value {
                Ok(value) if repeated => match seen.get_mut(&value) {
                    Some(first) => found.extend(Option::take(first).into_iter().chain([binding()])),
                    None => _ = seen.insert(value, Some(binding())),
                },
                Ok(value) if telling.is_some_and(|telling| (value == true.into()) != telling) => {}
                _ => found.push(binding()),
            }
            if found.len() > most {
                found.truncate(most);
                return Ok((found, true));
            }
        }
        Ok((found, false))
    }
}

/// Whether the text of a part says all that its value would.
fn speaks_for_itself(expr: &Expr) -> bool {
    use ExprKind::{Collection, Constant, Object, Range};
    let is_literal =
        |node: &Expr| matches!(node.kind, Constant(_) | Collection { .. } | Range { .. });
    matches!(expr.kind, Range { .. } | Object { .. }) || !expr.any(&mut |node| !is_literal(node))
}
