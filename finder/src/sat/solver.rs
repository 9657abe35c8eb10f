//! The SAT solver, which only this file knows. It takes bits of a circuit, and makes their clauses.
//!
//! A gate gets clauses when something first depends on it, and only for the direction that is
//! needed, as Plaisted and Greenbaum describe. So the solver's value of a gate means little, and
//! gates are read by evaluating the circuit.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, lbool};
use soil_ocl::Outcome;
use soil_source::{Guard, Interrupt};

use super::circuit::Gates;
use super::{Bit, Circuit, TRUE};

/// A disjunction of up to this many bits goes into the clause that needs it, with no variable.
const MOST_INLINED: usize = 3;
/// After how many conflicts a bounded search first looks at its effort.
const FIRST_SLICE: u64 = 200;

/// Probing ends when this many bits in a row have taught nothing.
const MOST_PROBES_IN_VAIN: usize = 200;

/// What a search may still spend, counted in propagations. A clock would make answers depend on the
/// machine.
#[derive(Clone, Copy)]
pub(crate) struct Effort(Option<u64>);

impl Effort {
    pub(crate) fn unbounded() -> Effort {
        Effort(None)
    }

    pub(crate) const fn of(propagations: u64) -> Effort {
        Effort(Some(propagations))
    }

    pub(crate) fn is_spent(self) -> bool {
        self.0 == Some(0)
    }

    pub(crate) fn spend(&mut self, amount: u64) {
        self.0 = self.0.map(|left| left.saturating_sub(amount));
    }

    /// Lends `work` at most `most` of what is left.
    pub(crate) fn share<T>(&mut self, most: u64, work: impl FnOnce(&mut Effort) -> T) -> T {
        let lent = self.0.map_or(most, |left| left.min(most));
        let mut share = Effort::of(lent);
        let result = work(&mut share);
        self.spend(lent - share.0.unwrap_or(0));
        result
    }
}

pub(crate) enum Solution {
    /// [`Solver::is_true`] reads it.
    Found,
    /// With assumptions that cannot hold together.
    Impossible(Vec<Bit>),
    /// The effort is spent.
    Unknown,
}

pub(crate) struct Assignment(Vec<lbool>);

struct Brake {
    interrupt: Interrupt,
    conflicts_left: u64,
    /// The solver asks whether to stop before each decision.
    decisions_left: Cell<u64>,
}

impl Callbacks for Brake {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.conflicts_left = self.conflicts_left.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        let decisions = self
            .decisions_left
            .replace(self.decisions_left.get().saturating_sub(1));
        decisions == 0 || self.conflicts_left == 0 || self.interrupt.raised().is_some()
    }
}

/// What the solver has of one node.
#[derive(Clone, Copy, Default)]
struct Variable {
    literal: Option<Lit>,
    /// Whether the node has its clauses for being true, and for being false.
    is_defined: [bool; 2],
}

pub(crate) struct Solver {
    engine: batsat::Solver<Brake>,
    guard: Guard,
    variables: Vec<Variable>,
    /// Bits whose literals are in use, and which still need their clauses.
    undefined: Vec<Bit>,
    /// The last solution, by the solver's variables.
    assignment: Vec<lbool>,
    /// The same by the nodes of the circuit, as far as they were asked for.
    values: Vec<bool>,
}

impl Solver {
    pub(crate) fn new(guard: &Guard) -> Solver {
        let brake = Brake {
            interrupt: guard.interrupt.clone(),
            conflicts_left: 0,
            decisions_left: 0.into(),
        };
        let mut solver = Solver {
            engine: batsat::Solver::new(Default::default(), brake),
            guard: guard.clone(),
            variables: Vec::new(),
            undefined: Vec::new(),
            assignment: Vec::new(),
            values: Vec::new(),
        };
        let truth = Lit::new(solver.engine.new_var_default(), true);
        solver.engine.add_clause_reuse(&mut vec![truth]);
        solver.variables.push(Variable {
            literal: Some(truth),
            is_defined: [true; 2],
        });
        solver
    }

    /// A literal that implies the bit, once [`Solver::define`] has run.
    fn literal(&mut self, gates: &Gates, bit: Bit) -> Lit {
        self.variables
            .resize(self.variables.len().max(gates.len()), Variable::default());
        let variable = &mut self.variables[bit.node()];
        let is_input = gates.operands(bit.node()).is_empty();
        // The solver tries false first. That should leave an input off, and ask nothing of a gate.
        let literal = *variable.literal.get_or_insert_with(|| {
            Lit::new(self.engine.new_var_default(), is_input || !bit.is_negated())
        });
        let is_defined = &mut variable.is_defined[usize::from(bit.is_negated())];
        if !std::mem::replace(is_defined, true) && !is_input {
            self.undefined.push(bit);
        }
        if bit.is_negated() { !literal } else { literal }
    }

    /// Adds literals to a clause, one of which is true only if the bit is.
    fn offer(&mut self, gates: &Gates, bit: Bit, clause: &mut Vec<Lit>) {
        let operands = gates.operands(bit.node());
        let has_variable = self
            .variables
            .get(bit.node())
            .is_some_and(|it| it.literal.is_some());
        if bit.is_negated() && !has_variable && (1..=MOST_INLINED).contains(&operands.len()) {
            clause.extend(
                operands
                    .iter()
                    .map(|&operand| self.literal(gates, !operand)),
            );
        } else {
            clause.push(self.literal(gates, bit));
        }
    }

    fn define(&mut self, gates: &Gates) -> Outcome<()> {
        let mut clause = Vec::new();
        while let Some(&bit) = self.undefined.last() {
            self.guard.poll()?;
            self.undefined.pop();
            let unless = !self.literal(gates, bit);
            let operands = gates.operands(bit.node());
            // A false AND needs one false operand, and a true one needs each.
            for group in operands.chunks(if bit.is_negated() { operands.len() } else { 1 }) {
                clause.clear();
                clause.push(unless);
                for &operand in group {
                    self.offer(gates, operand.is(!bit.is_negated()), &mut clause);
                }
                self.engine.add_clause_reuse(&mut clause);
            }
        }
        Ok(())
    }

    /// From now on, one of the bits is true in every solution.
    pub(crate) fn require_one(&mut self, circuit: &Circuit, bits: &[Bit]) {
        if !bits.contains(&TRUE) {
            let (gates, mut clause) = (circuit.gates(), Vec::new());
            for &bit in bits {
                self.offer(&gates, bit, &mut clause);
            }
            self.engine.add_clause_reuse(&mut clause);
        }
    }

    fn run(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        decisions: u64,
        effort: &mut Effort,
    ) -> lbool {
        let brake = self.engine.cb_mut();
        (brake.conflicts_left, brake.decisions_left) = (conflicts, decisions.into());
        let before = self.engine.num_propagations();
        let answer = self.engine.solve_limited(assumptions);
        effort.spend(self.engine.num_propagations() - before + 1);
        answer
    }

    fn literals(&mut self, circuit: &Circuit, bits: &[Bit]) -> Outcome<Vec<Lit>> {
        let gates = circuit.gates();
        let literals = bits.iter().map(|&bit| self.literal(&gates, bit)).collect();
        self.define(&gates).map(|()| literals)
    }

    /// Tries each of the bits in turn, without searching. The solver learns which of them plainly
    /// contradict the assumptions. This is known as probing for failed literals.
    pub(crate) fn probe(
        &mut self,
        circuit: &Circuit,
        assumptions: &[Bit],
        bits: &[Bit],
        effort: &mut Effort,
    ) -> Outcome<()> {
        let mut literals = self.literals(circuit, assumptions)?;
        let mut in_vain = 0;
        for literal in self.literals(circuit, bits)? {
            self.guard.poll()?;
            if effort.is_spent() || in_vain > MOST_PROBES_IN_VAIN {
                break;
            }
            let conflicts = self.engine.num_conflicts();
            literals.push(literal);
            let is_refuted = self.run(&literals, 1, literals.len() as u64, effort) == lbool::FALSE;
            literals.pop();
            in_vain = if is_refuted || self.engine.num_conflicts() > conflicts {
                0
            } else {
                in_vain + 1
            };
        }
        Ok(())
    }

    pub(crate) fn solve(
        &mut self,
        circuit: &Circuit,
        assumptions: &[Bit],
        effort: &mut Effort,
    ) -> Outcome<Solution> {
        let literals = self.literals(circuit, assumptions)?;
        let mut slice = effort.0.map_or(u64::MAX, |_| FIRST_SLICE);
        while !effort.is_spent() {
            let answer = self.run(&literals, slice, u64::MAX, effort);
            if answer == lbool::TRUE {
                self.assignment.clear();
                self.assignment.extend(self.engine.get_model());
                self.values.clear();
                return Ok(Solution::Found);
            }
            if answer == lbool::FALSE {
                let is_blamed =
                    |(_, literal): &(_, &Lit)| self.engine.unsat_core_contains_lit(!**literal);
                let blamed = assumptions.iter().copied().zip(&literals).filter(is_blamed);
                return Ok(Solution::Impossible(blamed.map(|(bit, _)| bit).collect()));
            }
            self.guard.poll()?;
            slice = slice.saturating_add(slice / 2);
        }
        Ok(Solution::Unknown)
    }

    pub(crate) fn last_solution(&self) -> Assignment {
        Assignment(self.assignment.clone())
    }

    /// Makes an earlier solution the last one again.
    pub(crate) fn restore(&mut self, solution: Assignment) {
        if self.assignment != solution.0 {
            self.assignment = solution.0;
            self.values.clear();
        }
    }

    /// The value of a bit in the last solution. An input that nothing depended on is false.
    pub(crate) fn is_true(&mut self, circuit: &Circuit, bit: Bit) -> bool {
        let gates = circuit.gates();
        for node in self.values.len()..=bit.node() {
            let value = match gates.operands(node) {
                [] => {
                    let literal = self.variables.get(node).and_then(|it| it.literal);
                    literal.and_then(|it| self.assignment.get(it.var().idx() as usize))
                        == Some(&lbool::TRUE)
                }
                operands => operands
                    .iter()
                    .all(|it| self.values[it.node()] != it.is_negated()),
            };
            self.values.push(value);
        }
        self.values[bit.node()] != bit.is_negated()
    }
}
