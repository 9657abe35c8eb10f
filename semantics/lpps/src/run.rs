//! Executing LPNA (2.1) with the state machines of section 4.

use soil_source::{Diagnostic, Guard, Limit, Span};

use crate::action::{Action, Focus, Method};
use crate::iln::Iln;
use crate::instruction::{Form, Instruction};
use crate::machine::Machine;
use crate::program::Program;
use crate::replies::Replies;
use crate::value::Value;

/// An endless run would otherwise fill the memory with its actions.
const ACTIONS_KEPT: usize = 100_000;

/// The largest thing that an action completes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grain {
    /// Nothing but itself.
    Action,
    /// An instruction of ILN.
    IlnInstruction,
    /// A method is entered or left.
    Call,
}

/// An action that changed a stack machine, or that the environment replied to.
#[derive(Clone, Debug)]
pub struct Step {
    /// As LPNA writes it.
    pub action: String,
    /// The instruction of ILN, or else of the text, that it is a part of.
    pub instruction: String,
    /// The text that this came from.
    pub span: Span,
    /// Lets a player step by action, by instruction or by call.
    pub grain: Grain,
}

/// One execution of a [`Program`], which can be advanced step by step and looked into.
#[derive(Debug)]
pub struct Run<'a> {
    program: &'a Program,
    replies: Replies,
    pub(crate) machines: [Machine; 3],
    /// Counts from 1.
    position: usize,
    /// The origin of the last instruction executed.
    origin: usize,
    /// With the origin of its instruction.
    last_action: Option<(&'a Action, usize)>,
    steps: usize,
    actions: Vec<&'a str>,
    action_count: usize,
}

impl<'a> Run<'a> {
    /// Stands before the first instruction, with empty machines. `replies` plays the environment.
    pub fn new(program: &'a Program, replies: Replies) -> Run<'a> {
        let machines = Focus::ALL.map(|_| Machine {
            keeps_counters_apart: program.iln.is_some(),
            ..Machine::default()
        });
        Run {
            program,
            replies,
            machines,
            position: 1,
            origin: 0,
            last_action: None,
            steps: 0,
            actions: Vec::new(),
            action_count: 0,
        }
    }

    /// How many LPNA instructions have been executed.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The first 100,000 actions performed, without those of the stack machines, and how many more
    /// there were.
    pub fn actions(&self) -> (&[&'a str], usize) {
        (&self.actions, self.action_count - self.actions.len())
    }

    /// Advances to the end. Fails if the run does, is stopped, or passes the `steps` limit.
    pub fn finish(&mut self, guard: &Guard) -> Result<(), Diagnostic> {
        while self.advance(guard)? {}
        Ok(())
    }

    /// Goes on until a stack machine has changed, or says that the program is over.
    pub fn advance(&mut self, guard: &Guard) -> Result<bool, Diagnostic> {
        self.go_on(false, guard)
    }

    /// Like [`Run::advance`], but it also halts after an action of the environment.
    pub fn act(&mut self, guard: &Guard) -> Result<bool, Diagnostic> {
        self.go_on(true, guard)
    }

    fn go_on(&mut self, halts_outside: bool, guard: &Guard) -> Result<bool, Diagnostic> {
        let actions = self.action_count;
        while let Some(instruction) = self.at(self.position) {
            let is_change = self
                .execute(instruction, guard)
                .map_err(|error| self.situate(error))?;
            if is_change || halts_outside && self.action_count > actions {
                return Ok(true);
            }
        }
        self.check_end()
            .map(|()| false)
            .map_err(|error| self.situate(error))
    }

    fn at(&self, position: usize) -> Option<&'a Instruction> {
        self.program.lpna.get(position.checked_sub(1)?)
    }

    fn iln(&self, origin: usize) -> Option<&'a (Iln, Span)> {
        self.program.iln.as_ref()?.get(origin)
    }

    /// Says whether a stack machine changed.
    fn execute(&mut self, instruction: &'a Instruction, guard: &Guard) -> Result<bool, Diagnostic> {
        guard.poll()?;
        guard.limits.check(Limit::Steps, self.steps + 1)?;
        self.steps += 1;
        // All ends of methods share the code of the first, which must not take the credit.
        if ![self.origin, instruction.origin]
            .iter()
            .all(|&origin| matches!(self.iln(origin), Some((Iln::End, _))))
        {
            self.origin = instruction.origin;
        }
        let (wanted, action) = match &instruction.form {
            Form::Jump(target) => {
                self.position = *target;
                return Ok(false);
            }
            Form::Void(action) => (None, action),
            Form::Test(reply, action) => (Some(*reply), action),
            other => unreachable!("projection leaves no `{other}`"),
        };
        let (reply, is_change) = match action {
            Action::External(name) => {
                self.action_count += 1;
                if self.action_count <= ACTIONS_KEPT {
                    self.actions.push(&**name);
                }
                (self.replies.next(name), false)
            }
            Action::Machine(focus, method) => {
                let machine = &mut self.machines[*focus as usize];
                let height = machine.stack.len();
                match machine.perform(method) {
                    // LPNA would go on regardless, with a stack that no longer means what ILN
                    // intended.
                    Err(why) if wanted.is_none() && self.program.iln.is_some() => {
                        return Err(Diagnostic::error(format!("`{action}` fails: {why}")));
                    }
                    Err(_) => (false, machine.stack.len() != height),
                    Ok(()) => (true, !matches!(method, Method::TopEq(_))),
                }
            }
        };
        self.last_action = Some((action, self.origin));
        self.position += if wanted.is_none_or(|wanted| wanted == reply) {
            1
        } else {
            2
        };
        Ok(is_change)
    }

    /// A program from ILN that stops while a call is waiting has gone wrong.
    fn check_end(&self) -> Result<(), Diagnostic> {
        let machine = &self.machines[Focus::S as usize];
        if !machine
            .stack
            .iter()
            .any(|value| matches!(value, Value::Counter(_)))
        {
            return Ok(());
        }
        Err(Diagnostic::error(
            match (self.iln(self.origin), machine.spots.get("this")) {
                (Some((Iln::Call(_, method, count), _)), Some(Value::Reference(object))) => {
                    let class = machine.heap[*object].class.as_deref().unwrap_or_default();
                    format!(
                        "this object is of class {class}, which has no method `{method}` of arity {count}"
                    )
                }
                (Some((Iln::Call(_, method, _), _)), Some(other)) => {
                    format!("`{method}` is called on {other}, which is not an object")
                }
                _ => {
                    "this method ends with values left on the stack, so it cannot return".to_owned()
                }
            },
        ))
    }

    fn situate(&self, error: Diagnostic) -> Diagnostic {
        match self.iln(self.origin) {
            Some((_, span)) => error.at(&self.program.text.source, *span),
            None => error.located(&self.program.text),
        }
    }

    /// What the last [`Run::advance`] or [`Run::act`] did.
    pub fn last_step(&self) -> Option<Step> {
        let (action, origin) = self.last_action?;
        let Some((instruction, span)) = self.iln(self.origin) else {
            let span = *self.program.spans.get(origin)?;
            return Some(Step {
                action: action.to_string(),
                instruction: self.program.text.source.slice(span).to_owned(),
                span,
                grain: Grain::Action,
            });
        };
        let mut ahead = std::iter::successors(self.at(self.position), |next| match next.form {
            Form::Jump(target) => self.at(target),
            _ => None,
        });
        let grain = match (action, instruction) {
            (Action::Machine(_, Method::Push(_)), _) | (_, Iln::End) => Grain::Call,
            _ if ahead.any(|next| next.origin != self.origin) => Grain::IlnInstruction,
            _ => Grain::Action,
        };
        Some(Step {
            action: action.to_string(),
            instruction: instruction.to_string(),
            span: *span,
            grain,
        })
    }
}
