//! A circuit of AND gates and negated wires.
//!
//! Constants are folded and equal gates are shared, so an expression that is encoded twice costs
//! nothing the second time. Building takes `&self`, so that calls can be nested.

use std::cell::{Cell, Ref, RefCell};
use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use soil_source::Interrupt;

/// Most calls fold to a constant or find their gate, so the work may be this many times the size.
const CALLS_PER_GATE: usize = 24;
const CALLS_BETWEEN_POLLS: usize = 1 << 12;

/// A node of the circuit, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bit(u32);

pub(crate) const TRUE: Bit = Bit(0);
pub(crate) const FALSE: Bit = Bit(1);

impl Bit {
    pub(super) fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub(crate) fn is_constant(self) -> bool {
        self.node() == 0
    }

    /// The bit that says that this one has the value.
    pub(crate) fn is(self, value: bool) -> Bit {
        if value { self } else { !self }
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Bit {
        TRUE.is(value)
    }
}

/// The nodes, each after its operands. One without operands is an input.
pub(super) struct Gates {
    /// Where the operands of each node start, and where the last ones end.
    starts: Vec<u32>,
    operands: Vec<Bit>,
}

impl Gates {
    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn operands(&self, node: usize) -> &[Bit] {
        &self.operands[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    fn push(&mut self, operands: &[Bit]) -> Bit {
        let bit = Bit(self.len() as u32 * 2);
        self.operands.extend(operands);
        self.starts.push(self.operands.len() as u32);
        bit
    }
}

pub(crate) struct Circuit {
    gates: RefCell<Gates>,
    /// The gates of two operands, which are most, by those.
    pairs: RefCell<FxHashMap<(Bit, Bit), Bit>>,
    /// The others, each with the hash of its operands.
    wider: RefCell<HashTable<(u64, Bit)>>,
    calls: Cell<usize>,
    /// The most gates that may be made.
    room: Cell<usize>,
    has_given_up: Cell<bool>,
    interrupt: Interrupt,
}

impl Circuit {
    pub(crate) fn new(room: usize, interrupt: Interrupt) -> Circuit {
        let gates = Gates {
            starts: vec![0, 0],
            operands: Vec::new(),
        };
        Circuit {
            gates: gates.into(),
            pairs: RefCell::default(),
            wider: RefCell::default(),
            calls: 0.into(),
            room: room.into(),
            has_given_up: false.into(),
            interrupt,
        }
    }

    pub(super) fn gates(&self) -> Ref<'_, Gates> {
        self.gates.borrow()
    }

    /// A measure of its memory, in gates of two operands.
    pub(crate) fn size(&self) -> usize {
        let gates = self.gates.borrow();
        gates.len().max(gates.operands.len() / 2)
    }

    /// Whether it ran out of room or was interrupted. From then on every gate is false, so loops end
    /// soon, and the circuit is of no use.
    pub(crate) fn has_given_up(&self) -> bool {
        self.has_given_up.get()
    }

    pub(crate) fn give_up(&self) {
        self.has_given_up.set(true);
    }

    /// From now on nothing makes it give up. For the few gates that a question adds.
    pub(crate) fn settle(&self) {
        self.room.set(usize::MAX);
    }

    /// Counts work, also such as makes no gate.
    pub(crate) fn spend(&self, calls: usize) {
        let (before, room) = (self.calls.get(), self.room.get());
        let after = before.saturating_add(calls);
        self.calls.set(after);
        if before / CALLS_BETWEEN_POLLS != after / CALLS_BETWEEN_POLLS && room < usize::MAX {
            let is_full = self.size() > room || after / CALLS_PER_GATE > room;
            if is_full || self.interrupt.raised().is_some() {
                self.give_up();
            }
        }
    }

    pub(crate) fn input(&self) -> Bit {
        self.spend(1);
        match self.has_given_up() {
            true => FALSE,
            false => self.gates.borrow_mut().push(&[]),
        }
    }

    /// `operands` are sorted, and none is constant.
    fn gate(&self, operands: &[Bit]) -> Bit {
        if self.has_given_up() {
            return FALSE;
        }
        let mut gates = self.gates.borrow_mut();
        if let [a, b] = *operands {
            return *self
                .pairs
                .borrow_mut()
                .entry((a, b))
                .or_insert_with(|| gates.push(operands));
        }
        let hash = FxBuildHasher.hash_one(operands);
        let mut wider = self.wider.borrow_mut();
        let entry = wider.entry(
            hash,
            |&(other, bit)| other == hash && gates.operands(bit.node()) == operands,
            |it| it.0,
        );
        entry
            .or_insert_with(|| (hash, gates.push(operands)))
            .get()
            .1
    }

    pub(crate) fn and(&self, a: Bit, b: Bit) -> Bit {
        self.spend(1);
        match (a.min(b), a.max(b)) {
            (TRUE, other) => other,
            (FALSE, _) => FALSE,
            (a, b) if a == b => a,
            (a, b) if a == !b => FALSE,
            (a, b) => self.gate(&[a, b]),
        }
    }

    pub(crate) fn all(&self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let mut operands = SmallVec::<[Bit; 16]>::new();
        for bit in bits {
            self.spend(1);
            match bit {
                TRUE => {}
                FALSE => return FALSE,
                _ if self.has_given_up() => return FALSE,
                _ => operands.push(bit),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => TRUE,
            [only] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => FALSE,
            _ => self.gate(&operands),
        }
    }

    pub(crate) fn or(&self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub(crate) fn any(&self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(Not::not))
    }

    pub(crate) fn implies(&self, a: Bit, b: Bit) -> Bit {
        self.or(!a, b)
    }

    pub(crate) fn if_else(&self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        self.and(self.or(!condition, then), self.or(condition, otherwise))
    }

    pub(crate) fn xor(&self, a: Bit, b: Bit) -> Bit {
        self.if_else(a, !b, b)
    }

    /// For each two nodes of a graph, whether a path of one edge or more leads from the first to the
    /// second. This is Warshall's algorithm.
    pub(crate) fn paths(&self, mut edges: Vec<Vec<Bit>>) -> Vec<Vec<Bit>> {
        for via in (0..edges.len()).take_while(|_| !self.has_given_up()) {
            let onward = edges[via].iter().copied().enumerate();
            let onward: Vec<_> = onward
                .filter(|&(to, bit)| bit != FALSE && to != via)
                .collect();
            for (from, row) in edges.iter_mut().enumerate() {
                let first = row[via];
                for &(to, second) in onward.iter().take_while(|_| first != FALSE && from != via) {
                    row[to] = self.or(row[to], self.and(first, second));
                }
            }
        }
        edges
    }
}
