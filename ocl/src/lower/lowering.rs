//! The state of one lowering, and the choice of what to cache.

use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;
use soil_source::deeper;

use super::facts::{DEEPEST_SCAN, reads};
use super::join::{self, Join};
use super::loops::Loops;
use super::plan::{Node, Plan, Validity};
use super::survey::Survey;
use crate::model::{Model, Type};
use crate::tree::{Expr, ExprKind};

pub(super) struct Lowering<'a, 'e> {
    pub model: &'a Model,
    loops: &'a mut Loops,
    slots: &'a mut usize,
    survey: Survey,
    /// All the variables of one loop share its slot. This has that slot for each.
    aliases: FxHashMap<usize, usize>,
    /// The lookups that loops have chosen, by the address of the collection that is to be indexed.
    joins: FxHashMap<*const Expr, Join<'e>>,
    /// How many caches are around the present node.
    caches: usize,
    /// Whether this is a key, a probe or a guard, which is lowered a second time and so gets no
    /// lookups itself.
    pub is_copy: bool,
}

impl<'a, 'e> Lowering<'a, 'e> {
    pub(super) fn new(
        model: &'a Model,
        loops: &'a mut Loops,
        slots: &'a mut usize,
        root: &Expr,
    ) -> Self {
        Lowering {
            model,
            survey: Survey::of(model, root, loops),
            loops,
            slots,
            aliases: FxHashMap::default(),
            joins: FxHashMap::default(),
            caches: 0,
            is_copy: false,
        }
    }

    pub(super) fn fresh_slot(&mut self) -> usize {
        *self.slots += 1;
        *self.slots - 1
    }

    /// The slot that holds a variable at run time.
    pub(super) fn slot(&self, variable: usize) -> usize {
        self.aliases.get(&variable).copied().unwrap_or(variable)
    }

    pub(super) fn alias(&mut self, variable: usize, slot: usize) {
        self.aliases.insert(variable, slot);
    }

    pub(super) fn plan(&mut self, expr: &'e Expr) -> Plan {
        self.replacing(expr, None)
    }

    pub(super) fn boxed(&mut self, expr: &'e Expr) -> Box<Plan> {
        Box::new(self.plan(expr))
    }

    pub(super) fn plans(&mut self, exprs: &'e [Expr]) -> Vec<Plan> {
        exprs.iter().map(|expr| self.plan(expr)).collect()
    }

    /// For users that find out for themselves whether an object is still there.
    pub(super) fn owner(&mut self, expr: &'e Expr) -> Plan {
        match (expr.slot(), &expr.ty) {
            (Some(variable), Type::Object(_)) => Plan::of(expr, Node::Slot(self.slot(variable))),
            _ => self.plan(expr),
        }
    }

    /// Lowers a value that is about to replace the one in the slot `replaces`.
    pub(super) fn replacing(&mut self, expr: &'e Expr, replaces: Option<usize>) -> Plan {
        let node = deeper(|| {
            if self.is_indexed(expr) {
                self.gathered(expr)
            } else if self.is_worth_caching(expr) {
                self.cached(expr)
            } else {
                self.node(expr, replaces)
            }
        });
        Plan::of(expr, node)
    }

    /// Lowers the body of a loop or of a function, inside that loop.
    pub(super) fn inside<T>(&mut self, body: &Expr, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.at_depth(self.survey[body].depth, lower)
    }

    fn at_depth<T>(&mut self, depth: usize, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.loops.depth, depth);
        let lowered = lower(self);
        self.loops.depth = outer;
        lowered
    }

    /// Whether it is costly, and does not change in the innermost loop.
    pub(super) fn is_worth_caching(&self, expr: &Expr) -> bool {
        let summary = self.survey[expr];
        let is_steady = summary.level < self.loops.depth && !summary.is_opaque;
        // A cache would keep what the lookup has found for one probe.
        let is_narrowed =
            matches!(&expr.kind, ExprKind::Iterator { source, .. } if self.is_indexed(source));
        is_steady
            && !is_narrowed
            && summary.is_costly
            && self.caches < DEEPEST_SCAN
            && !matches!(expr.kind, ExprKind::Range { .. })
    }

    fn cached(&mut self, expr: &'e Expr) -> Node {
        let validity = self.validity(&[expr], &[]);
        self.caches += 1;
        let node = self.at_depth(self.survey[expr].level, |it| it.node(expr, None));
        self.caches -= 1;
        Node::Cached {
            validity,
            value: Plan::of(expr, node).into(),
        }
    }

    /// What the values of `exprs` depend on, apart from the variables in `except`.
    pub(super) fn validity(&self, exprs: &[&Expr], except: &[usize]) -> Validity {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let free = exprs.iter().flat_map(|expr| expr.free_slots());
        let inputs = free.filter(|variable| !except.contains(variable));
        Validity {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            inputs: inputs.map(|variable| self.slot(variable)).collect(),
            reads: reads(self.model, exprs),
        }
    }

    /// If the search `expr` can be a lookup, notes that for when its source is lowered. The
    /// outermost search wins.
    pub(super) fn choose_join(&mut self, expr: &'e Expr) {
        // What is cached runs again too, each time that the loop around it has changed what it reads.
        let runs_again = self.loops.depth > 0 || self.caches > 0;
        if runs_again
            && !self.is_copy
            && let Some(join) = join::find(self.model, self.loops, &self.survey, expr)
        {
            self.joins.entry(join.source).or_insert(join);
        }
    }

    pub(super) fn is_indexed(&self, expr: &Expr) -> bool {
        self.joins.contains_key(&std::ptr::from_ref(expr))
    }

    pub(super) fn take_join(&mut self, source: &Expr) -> Option<Join<'e>> {
        self.joins.remove(&std::ptr::from_ref(source))
    }
}

impl Plan {
    pub(super) fn of(expr: &Expr, node: Node) -> Plan {
        Plan {
            node,
            is_scalar: expr.ty.is_scalar(),
            span: expr.span,
        }
    }
}
