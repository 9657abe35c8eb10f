//! Which changes can alter a constraint's value for which objects.
//!
//! Each place that the constraint reads is described by the paths that lead there from `self`. If
//! the value changes for some object, the first changed place it reads is reached over unchanged
//! links. So walking a path backwards from that place, in the new state, finds the object.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_source::deeper;

use crate::model::{AttributeId, ClassifierId, OperationId, Route, Stand};
use crate::run::{Program, Routine};
use crate::syntax::Iteration;
use crate::tree::{Expr, ExprKind};

const MOST_PATHS: usize = 16;
const LONGEST_PATH: usize = 8;
/// After this many bodies, further calls are taken to start anywhere.
const MOST_CALLS: usize = 200;

/// A kind of change to the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trigger {
    /// The attribute is set.
    Attribute(AttributeId),
    /// An object gains or loses a link of the association, at this end.
    Link(ClassifierId, usize),
    /// An object of the class, or a link of the association, comes or goes.
    Extent(ClassifierId),
    /// Some object is destroyed, so an attribute that held it reads as null.
    Destruction,
    /// Any change at all, for what is too hard to follow.
    Anything,
}

/// The ways from `self` to the objects in a value; `None` if they could be any.
type Paths = Option<Vec<Vec<Route>>>;

/// For each trigger, the ways from `self` to the object that it happens to; `None` if it can affect
/// every `self`.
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

fn union_of(all: impl IntoIterator<Item = Paths>) -> Paths {
    // No path is skipped when one is unknown: working each out also notes what it reads.
    let mut paths = Some(Vec::new());
    for more in all {
        paths = union(paths, &more);
    }
    paths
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

    /// Notes that `trigger` matters for the objects at `paths`.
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

    fn each(&mut self, exprs: &[&Expr], frame: &mut [Paths]) -> Vec<Paths> {
        exprs.iter().map(|expr| self.expr(expr, frame)).collect()
    }

    fn node(&mut self, expr: &Expr, frame: &mut [Paths]) -> Paths {
        match &expr.kind {
            ExprKind::Variable(variable) => frame[variable.slot].clone(),
            ExprKind::Let {
                variable,
                value,
                body,
            } => {
                frame[variable.slot] = self.expr(value, frame);
                union(frame[variable.slot].clone(), &self.expr(body, frame))
            }
            // The variable of a `closure` goes any distance, so its paths stay unknown.
            ExprKind::Iterator {
                iteration: Iteration::Closure,
                ..
            } => union_of(self.each(&expr.parts(), frame)),
            ExprKind::Iterator {
                source, variables, ..
            }
            | ExprKind::Fold {
                source, variables, ..
            } => {
                let elements = self.expr(source, frame);
                for variable in variables {
                    frame[variable.slot] = elements.clone();
                }
                let after_source = union_of(self.each(&expr.parts()[1..], frame));
                union(elements, &after_source)
            }
            ExprKind::Attribute { source, attribute }
            | ExprKind::InState {
                source,
                holder: attribute,
                ..
            } => {
                let owners = self.expr(source, frame);
                self.attribute(*attribute, owners)
            }
            ExprKind::Navigate {
                source,
                role,
                qualifiers,
            } => {
                let sources = self.expr(source, frame);
                for qualifier in qualifiers {
                    self.expr(qualifier, frame);
                }
                self.navigation(self.program.model[*role].route, sources)
            }
            ExprKind::Query { operation, .. } => {
                let operands = self.each(&expr.parts(), frame);
                self.query(*operation, &operands)
            }
            ExprKind::AllInstances { classifier } => {
                self.extent(*classifier);
                None
            }
            ExprKind::ByName { name } => {
                self.expr(name, frame);
                self.reach.add(Trigger::Anything, &None);
                None
            }
            ExprKind::Apply { .. } => {
                self.each(&expr.parts(), frame);
                None
            }
            _ => union_of(self.each(&expr.parts(), frame)),
        }
    }

    fn attribute(&mut self, id: AttributeId, owners: Paths) -> Paths {
        let model = &self.program.model;
        if let Some(derivation) = self.program.derivation(id) {
            return self.call(derivation, vec![owners]);
        }
        if !model[model[id].owner].has_objects() {
            return owners;
        }
        self.reach.add(Trigger::Attribute(id), &owners);
        if model[id].ty.may_hold_objects() {
            self.reach.add(Trigger::Destruction, &None);
        }
        None
    }

    fn navigation(&mut self, route: Route, sources: Paths) -> Paths {
        self.reach.add_route(self.program, route, &sources);
        let mut paths = sources?;
        for path in &mut paths {
            if path.len() == LONGEST_PATH {
                return None;
            }
            path.push(route);
        }
        Some(paths)
    }

    fn query(&mut self, id: OperationId, operands: &[Paths]) -> Paths {
        let program = self.program;
        let operation = &program.model[id];
        let classes = program.model[operation.owner].descendants.iter();
        let mut overriders: Vec<_> = classes.map(|&it| operation.dispatch.of(it)).collect();
        overriders.sort_unstable();
        overriders.dedup();
        let bodies = overriders.into_iter().filter_map(|id| program.query(id));
        union_of(bodies.map(|body| self.call(body, operands.to_vec())))
    }

    fn extent(&mut self, id: ClassifierId) {
        let model = &self.program.model;
        let included = || model[id].includes.iter().map(|part| part.association);
        if included().any(|association| model[association].is_computed()) {
            return self.reach.add(Trigger::Anything, &None);
        }
        for part in included().chain([id]) {
            self.reach.add(Trigger::Extent(part), &None);
        }
    }
}
