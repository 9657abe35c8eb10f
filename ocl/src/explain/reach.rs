//! Which changes can alter a constraint's value for which objects.
//!
//! Each place that the constraint reads is described by the paths that lead there from `self`. If the value changes
//! for some object, the first changed place it reads is reached over unchanged links. So walking a path backwards
//! from that place, in the new state, finds the object.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_source::deeper;

use crate::model::{AttributeId, ClassifierId, Route, Stand};
use crate::run::{Program, Routine};
use crate::syntax::Iteration;
use crate::tree::{Expr, Op};

const MOST_PATHS: usize = 16;
const LONGEST_PATH: usize = 8;
/// After this many bodies, further calls are taken to start anywhere.
const MOST_CALLS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trigger {
    /// The attribute is set.
    Attribute(AttributeId),
    /// An object gains or loses a link of the association, at this end.
    Link(ClassifierId, usize),
    /// An object of the class, or a link of the association, comes or goes.
    Extent(ClassifierId),
    Destruction,
    Anything,
}

/// The ways from `self` to the objects in a value; `None` if they could be any.
type Paths = Option<Vec<Vec<Route>>>;

/// For each trigger, the ways from `self` to the object that it happens to; `None` if it can affect every `self`.
#[derive(Debug, Default)]
pub struct Reach(pub FxHashMap<Trigger, Paths>);

fn union(a: Paths, b: &Paths) -> Paths {
    let mut paths = a?;
    for path in b.as_ref()? {
        if !paths.contains(path) {
            paths.push(path.clone());
        }
    }
    (paths.len() <= MOST_PATHS).then_some(paths)
}

impl Reach {
    /// For a constraint that has `self` in its first slot.
    pub fn of(program: &Program, constraint: &Routine) -> Reach {
        let mut walk = Walk {
            program,
            reach: Reach::default(),
            open: Vec::new(),
            calls: 0,
            from_anywhere: FxHashSet::default(),
        };
        let mut frame = vec![None; constraint.checked.slots];
        frame[0] = Some(vec![Vec::new()]);
        walk.expr(&constraint.checked.expr, &mut frame);
        walk.reach
    }

    pub fn add(&mut self, trigger: Trigger, paths: &Paths) {
        let known = self.0.remove(&trigger).unwrap_or(Some(Vec::new()));
        self.0.insert(trigger, union(known, paths));
    }

    /// Notes that a route is navigated from the objects at `paths`.
    pub fn add_route(&mut self, program: &Program, route: Route, paths: &Paths) {
        for part in &program.model[route.association].includes {
            match part.route(route).from {
                _ if program.model[part.association].is_computed() => {
                    self.add(Trigger::Anything, &None)
                }
                Stand::End(end) => self.add(Trigger::Link(part.association, end), paths),
                Stand::Link => {}
            }
        }
    }
}

struct Walk<'a> {
    program: &'a Program,
    reach: Reach,
    open: Vec<*const Routine>,
    calls: usize,
    from_anywhere: FxHashSet<*const Routine>,
}

impl Walk<'_> {
    fn call(&mut self, routine: &Routine, mut frame: Vec<Paths>) -> Paths {
        self.calls += 1;
        if self.open.contains(&std::ptr::from_ref(routine)) || self.calls > MOST_CALLS {
            if !self.from_anywhere.insert(routine) {
                return None;
            }
            frame.clear();
        }
        frame.resize(routine.checked.slots, None);
        self.open.push(routine);
        let paths = self.expr(&routine.checked.expr, &mut frame);
        self.open.pop();
        paths
    }

    fn expr(&mut self, expr: &Expr, frame: &mut [Paths]) -> Paths {
        let paths = deeper(|| self.node(expr, frame));
        if expr.ty.may_hold_objects() {
            paths
        } else {
            Some(Vec::new())
        }
    }

    fn node(&mut self, expr: &Expr, frame: &mut [Paths]) -> Paths {
        let (program, model) = (self.program, &self.program.model);
        let mut args = Vec::new();
        for arg in &expr.args {
            match (&expr.op, args.first()) {
                (Op::Let(local), Some(value)) => frame[local.slot] = Clone::clone(value),
                (Op::Iterate(Iteration::Closure, _), _) => {}
                (Op::Iterate(iteration, variables), Some(source)) => {
                    let iterators = &variables
                        [..variables.len() - usize::from(*iteration == Iteration::Iterate)];
                    iterators
                        .iter()
                        .for_each(|variable| frame[variable.slot] = Clone::clone(source));
                }
                _ => {}
            }
            args.push(self.expr(arg, frame));
        }
        match expr.op {
            Op::Local(ref local) => frame[local.slot].clone(),
            Op::Attribute(id) if let Some(derivation) = program.derivation(id) => {
                self.call(derivation, args)
            }
            Op::Attribute(id) | Op::InState(id, _) if model[model[id].owner].has_objects() => {
                self.reach.add(Trigger::Attribute(id), &args[0]);
                if expr.ty.may_hold_objects() {
                    self.reach.add(Trigger::Destruction, &None);
                }
                None
            }
            Op::Navigate(id) => {
                let route = model[id].route;
                self.reach.add_route(program, route, &args[0]);
                let mut paths = args
                    .swap_remove(0)
                    .filter(|paths| paths.iter().all(|path| path.len() < LONGEST_PATH))?;
                paths.iter_mut().for_each(|path| path.push(route));
                Some(paths)
            }
            Op::Query(id) => {
                let mut bodies: Vec<_> = model[model[id].owner]
                    .descendants
                    .iter()
                    .map(|&class| model[id].dispatch.of(class))
                    .collect();
                bodies.sort_unstable();
                bodies.dedup();
                let bodies = bodies.into_iter().filter_map(|id| program.query(id));
                // Every body is walked for what it reads, even after one gives objects that could be any.
                let reached: Vec<_> = bodies.map(|body| self.call(body, args.clone())).collect();
                reached
                    .iter()
                    .try_fold(Vec::new(), |paths, more| union(Some(paths), more))
            }
            Op::AllInstances(id) => {
                let stored = model[id]
                    .includes
                    .iter()
                    .all(|part| !model[part.association].is_computed());
                let parts = model[id]
                    .includes
                    .iter()
                    .map(|part| part.association)
                    .chain([id]);
                parts.for_each(|part| {
                    self.reach.add(
                        if stored {
                            Trigger::Extent(part)
                        } else {
                            Trigger::Anything
                        },
                        &None,
                    )
                });
                None
            }
            Op::ByName => {
                self.reach.add(Trigger::Anything, &None);
                None
            }
            Op::Apply(..) => None,
            _ => args
                .iter()
                .try_fold(Vec::new(), |paths, arg| union(Some(paths), arg)),
        }
    }
}
