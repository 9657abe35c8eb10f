//! The plan: how an expression is to run.
//!
//! Names and most types are gone. In their place stand slots, columns, loops, caches and indexes.
//! The parts of a loop are generic in their expressions, which are [`Plan`]s here and compiled code
//! in `run`.

use std::cmp::Ordering;
use std::sync::Arc;

use soil_source::Span;

use crate::Kind;
use crate::library::Entry;
use crate::model::{AttributeId, ByClass, ClassifierId, Hop, Literal, OperationId, Route, Type};
use crate::syntax::{Binary, Iteration, TypeTest};
use crate::tree::Function;
use crate::value::{Shape, Value};

pub(crate) struct Plan {
    pub node: Node,
    /// Whether its value is a number, a truth value, an object or null, and so is passed unboxed.
    pub is_scalar: bool,
    /// Where its errors point.
    pub span: Span,
}

pub(crate) enum Node {
    Constant(Value),
    Slot(usize),
    /// A slot whose objects may have been destroyed since it was assigned.
    StaleSlot(usize),
    /// A stored attribute of an object.
    Field {
        owner: Box<Plan>,
        column: ByClass<u32>,
        holds_objects: bool,
    },
    /// The same, `@pre`.
    PastField {
        owner: Box<Plan>,
        column: ByClass<u32>,
    },
    /// A stored attribute of a value of a data type.
    Attribute {
        owner: Box<Plan>,
        attribute: AttributeId,
    },
    /// What one hop reaches. `kind` is that of the result, if it is a collection.
    Hop {
        source: Box<Plan>,
        hop: Hop,
        kind: Option<Kind>,
    },
    /// From a link object to one of its participants.
    Participant {
        source: Box<Plan>,
        end: usize,
    },
    /// Counts or searches a stored collection as it was before the call.
    PastTally {
        entry: &'static Entry,
        collection: Box<Stored<Plan>>,
        sought: Option<Box<Plan>>,
    },
    /// Any other navigation.
    Navigate {
        source: Box<Plan>,
        route: Route,
        qualifiers: Vec<Plan>,
        kind: Option<Kind>,
        pre: bool,
    },
    Instances {
        classifier: ClassifierId,
        pre: bool,
    },
    Call {
        callee: Callee,
        receiver: Box<Plan>,
        arguments: Vec<Plan>,
        pre: bool,
    },
    /// `releases` is a slot that is about to be assigned. It is emptied once the operands are read,
    /// so that its old value has one owner and can be changed in place.
    Library {
        entry: &'static Entry,
        operands: Vec<Plan>,
        result: Type,
        releases: Option<usize>,
    },
    Primitive {
        primitive: Primitive,
        operand: Box<Plan>,
    },
    Binary {
        operator: Binary,
        domain: Domain,
        left: Box<Plan>,
        right: Box<Plan>,
    },
    Not {
        operand: Box<Plan>,
    },
    Negate {
        domain: Domain,
        operand: Box<Plan>,
    },
    If {
        condition: Box<Plan>,
        then: Box<Plan>,
        otherwise: Box<Plan>,
    },
    Let {
        slot: usize,
        value: Box<Plan>,
        body: Box<Plan>,
    },
    Define {
        function: Arc<Function>,
        definition: Box<Plan>,
        body: Box<Plan>,
    },
    Apply {
        marker: usize,
        arguments: Vec<Plan>,
    },
    Collection {
        kind: Kind,
        items: Vec<Item<Plan>>,
    },
    /// Each part comes with its position in the record.
    Record {
        shape: Arc<Shape>,
        parts: Vec<(usize, Plan)>,
    },
    Loop {
        stream: Box<Stream<Plan>>,
        consumer: Box<Consumer<Plan>>,
    },
    /// `one` with several variables, which counts over all their combinations and so cannot be
    /// nested.
    OneCombination {
        source: Box<Plan>,
        slots: Vec<usize>,
        condition: Box<Plan>,
    },
    /// Keeps the last result for as long as it is valid.
    Cached {
        validity: Validity,
        value: Box<Plan>,
    },
}

pub(crate) enum Stored<E> {
    Extent { class: ClassifierId },
    Partners { of: E, hop: Hop },
}

pub(crate) enum Callee {
    Query(OperationId),
    Derivation(AttributeId),
}

/// An operation on one value that cannot fail.
#[derive(Clone)]
pub(crate) enum Primitive {
    Living,
    Singleton,
    Part {
        position: usize,
    },
    ByName {
        class: Option<ClassifierId>,
    },
    TypeTest {
        test: TypeTest,
        written: Type,
        target: Type,
    },
    IsNew,
    InState {
        holder: AttributeId,
        state: Arc<Literal>,
    },
}

/// What an operator works on, by the static types.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Domain {
    /// The result is an Integer.
    Integers,
    /// Both sides are scalars.
    Scalars,
    Values,
}

pub(crate) enum Item<E> {
    One(E),
    Range { first: E, last: E },
}

/// The elements of a collection that is never built. Each passes through all the stages in one slot
/// of the frame.
pub(crate) struct Stream<E> {
    pub source: Source<E>,
    pub slot: usize,
    pub stages: Vec<Stage<E>>,
    /// The position of the first stage that may fail.
    pub first_fallible: Option<usize>,
    /// The kind of the collection, unless it is that of the source.
    pub kind: Option<Kind>,
}

#[repr(u8)]
pub(crate) enum Source<E> {
    Elements { collection: E },
    Range { kind: Kind, first: E, last: E },
    Extent { class: ClassifierId },
    Partners { of: E, hop: Hop, kind: Kind },
    Characters { text: E },
    Lookup(Box<Lookup<E>>),
}

#[repr(u8)]
pub(crate) enum Stage<E> {
    /// Lets those pass for which "the condition is true" is `keeps`.
    Filter {
        condition: E,
        keeps: bool,
    },
    Map {
        value: E,
    },
    /// `is_ordered` if the elements join a sequence.
    Flatten {
        source: Source<E>,
        is_ordered: bool,
    },
}

/// What becomes of the elements of a stream.
pub(crate) enum Consumer<E> {
    Gather,
    GatherSet,
    First,
    Last,
    Size,
    /// Whether "there is no element" is `empty`.
    Emptiness {
        empty: bool,
    },
    Sum {
        ty: Type,
    },
    Extreme {
        direction: Ordering,
        ty: Type,
    },
    /// `count`, `includes` or `excludes`.
    Occurrences {
        entry: &'static Entry,
        sought: E,
    },
    /// `exists`, `forAll`, `one` or `any`.
    Search {
        iteration: Iteration,
        condition: E,
    },
    IsUnique {
        key: E,
    },
    Sort {
        key: E,
        kind: Kind,
    },
    Fold {
        accumulator: usize,
        start: E,
        body: E,
    },
    Closure {
        successors: Successors<E>,
        kind: Kind,
    },
}

pub(crate) enum Successors<E> {
    One(E),
    Many(Stream<E>),
}

/// The elements of a source whose key equals the probe, and perhaps others.
pub(crate) struct Lookup<E> {
    pub source: Source<E>,
    /// The slot that takes an element while its key is computed.
    pub slot: usize,
    pub key: E,
    pub probe: E,
    pub guards: Vec<Guard<E>>,
    pub validity: Validity,
    /// Whether the keys depend only on stored attributes of each element, so that the index can
    /// follow changes.
    pub follows_changes: bool,
    /// Whether a key may be an object, and so turn null when that is destroyed.
    pub keys_hold_objects: bool,
}

/// Something that skipped elements would have evaluated. They are skipped only if it cannot fail.
pub(crate) struct Guard<E> {
    pub value: E,
    pub is_per_element: bool,
    /// The greatest magnitude with which the arithmetic around it cannot overflow.
    pub bound: u64,
}

/// What a remembered result depends on.
pub(crate) struct Validity {
    /// Tells this memory from all others.
    pub id: u64,
    pub inputs: Vec<usize>,
    /// The extents, links and columns that are read; `None` if that could be any.
    pub reads: Option<Vec<(ClassifierId, Option<u32>)>>,
}
