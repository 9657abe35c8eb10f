//! The standard library. Each operation is declared once: name, typing rule, code and a line of help.

mod bits;
mod collections;
mod numbers;
mod patterns;
mod signature;
mod simulation;
mod strings;
mod types;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Guard};

pub(crate) use numbers::{Extreme, Sum, quotient};
pub(crate) use signature::{Pattern, Yields};

use crate::model::{Model, Type};
use crate::store::Store;
use crate::syntax::{Binary, Iteration, TypeTest};
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

#[derive(Debug)]
pub(crate) struct Entry {
    /// The usual name first.
    pub names: &'static [&'static str],
    /// The receiver first.
    pub operands: &'static [Pattern],
    pub yields: Yields,
    pub run: Run,
    /// Whether it can fail other than by a limit.
    pub fallible: bool,
    pub random: bool,
    /// Whether it takes about constant time on a collection, so that remembering its result gains nothing.
    pub cheap: bool,
    /// Whether the result is the receiver with more elements at its end.
    pub appends: bool,
    pub intrinsic: Option<Intrinsic>,
    /// Whether, written without a receiver, its name goes to a property of the model on any implicit receiver.
    /// Every operation that is added needs this, or it could change what an existing model means.
    pub gives_way: bool,
    pub help: &'static str,
}

/// The operations that the checker writes calls of, or that the compiler can fuse with a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intrinsic {
    AsSet,
    Concat,
    ConformsTo,
    Count,
    Difference,
    Excludes,
    Excluding,
    Includes,
    IsEmpty,
    Max,
    Min,
    NotEmpty,
    OclType,
    Size,
    Sum,
}

impl Intrinsic {
    pub(crate) fn entry(self) -> &'static Entry {
        entries()
            .find(|entry| entry.is(self))
            .expect("a table has each intrinsic")
    }
}

#[derive(Debug)]
pub(crate) enum Run {
    /// `None` is the undefined value.
    Integers(fn(i64, i64) -> Option<i64>),
    General(fn(&mut Call) -> Outcome),
}

/// What an operation's code may use.
pub(crate) struct Call<'a, 'v> {
    /// The receiver first. One that is owned may be changed in place.
    pub operands: &'a mut [Cow<'v, Value>],
    pub result: &'a Type,
    pub model: &'a Model,
    pub store: &'a Store,
    pub guard: &'a Guard,
    pub random: &'a mut fastrand::Rng,
    pub seedings: &'a mut u64,
}

const fn entry(
    names: &'static [&'static str],
    operands: &'static [Pattern],
    yields: Yields,
    help: &'static str,
    run: fn(&mut Call) -> Outcome,
) -> Entry {
    Entry::new(names, operands, yields, help, Run::General(run))
}

impl Entry {
    const fn new(
        names: &'static [&'static str],
        operands: &'static [Pattern],
        yields: Yields,
        help: &'static str,
        run: Run,
    ) -> Entry {
        Entry {
            names,
            operands,
            yields,
            help,
            run,
            fallible: false,
            random: false,
            cheap: false,
            appends: false,
            intrinsic: None,
            gives_way: false,
        }
    }

    const fn gives_way(mut self) -> Entry {
        self.gives_way = true;
        self
    }

    const fn fallible(mut self) -> Entry {
        self.fallible = true;
        self
    }

    const fn random(mut self) -> Entry {
        self.random = true;
        self
    }

    const fn cheap(mut self) -> Entry {
        self.cheap = true;
        self
    }

    const fn appends(mut self) -> Entry {
        self.appends = true;
        self
    }

    const fn intrinsic(mut self, intrinsic: Intrinsic) -> Entry {
        self.intrinsic = Some(intrinsic);
        self
    }

    pub(crate) fn is(&self, intrinsic: Intrinsic) -> bool {
        self.intrinsic == Some(intrinsic)
    }

    /// The result when an operand is undefined.
    pub(crate) fn of_undefined(&self) -> Value {
        match self.intrinsic {
            Some(Intrinsic::Count) => Value::Integer(0),
            Some(Intrinsic::Includes | Intrinsic::Excludes) => false.into(),
            _ => Value::Null,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.names[0]
    }

    pub(crate) fn is_on_collections(&self) -> bool {
        matches!(
            self.operands[0],
            Pattern::Collection(_) | Pattern::Collections | Pattern::Numbers | Pattern::Vector
        )
    }

    pub(crate) fn is_on_types(&self) -> bool {
        matches!(self.operands[0], Pattern::Type)
    }

    #[inline]
    pub(crate) fn apply(&self, call: &mut Call) -> Outcome {
        let missing = |(operand, pattern): (&Cow<Value>, &Pattern)| {
            operand.is_null() && !pattern.takes_null()
        };
        if call.operands.iter().zip(self.operands).any(missing) {
            return Ok(self.of_undefined());
        }
        match self.run {
            Run::Integers(run) => {
                Ok(run(call.integer(0), call.integer(1)).map_or(Value::Null, Value::Integer))
            }
            Run::General(run) => run(call),
        }
    }
}

/// The checker has matched the operands with the patterns, so these find what they ask for.
impl Call<'_, '_> {
    #[inline]
    fn value(&self, index: usize) -> &Value {
        &self.operands[index]
    }

    /// Takes an operand for the result, and leaves null.
    #[inline]
    fn take(&mut self, index: usize) -> Value {
        std::mem::take(&mut self.operands[index]).into_owned()
    }

    fn integer(&self, index: usize) -> i64 {
        if let Value::Integer(integer) = *self.value(index) {
            integer
        } else {
            i64::MAX
        }
    }

    fn real(&self, index: usize) -> f64 {
        self.value(index).as_real().unwrap_or(f64::INFINITY)
    }

    fn text(&self, index: usize) -> &str {
        self.value(index).as_str().unwrap_or_default()
    }

    fn items(&self, index: usize) -> &[Value] {
        self.value(index).elements()
    }

    fn collection(&self, index: usize) -> &Collection {
        static EMPTY: LazyLock<Collection> = LazyLock::new(|| Collection::new(Kind::Set));
        if let Value::Collection(collection) = self.value(index) {
            collection
        } else {
            &EMPTY
        }
    }

    /// Changes the receiver, in place if nothing else holds it.
    fn update(
        &mut self,
        change: impl FnOnce(&mut Collection, &[Cow<Value>], &Guard) -> Outcome<()>,
    ) -> Outcome {
        let mut receiver = self.take(0);
        if let Value::Collection(collection) = &mut receiver {
            let collection = Arc::make_mut(collection);
            change(collection, &self.operands[1..], self.guard)?;
            collection.check_size(self.guard)?;
        }
        Ok(receiver)
    }

    fn gather(&self, kind: Kind, items: impl IntoIterator<Item = Value>) -> Outcome {
        Ok(Collection::gather(kind, items, self.guard)?.into())
    }
}

pub(crate) fn overflow() -> Diagnostic {
    Diagnostic::error("integer overflow: the result does not fit in 64 bits")
        .hint("multiply by 1.0 to work with Reals")
}

/// The tables, each under its heading in the reference.
const TABLES: &[(&str, &[Entry])] = &[
    ("Numbers", numbers::ENTRIES),
    ("Bits", bits::ENTRIES),
    ("Statistics and simulation", simulation::ENTRIES),
    ("Strings and any value", strings::ENTRIES),
    ("Splitting and matching", patterns::ENTRIES),
    ("Collections", collections::ENTRIES),
    ("Types as values", types::ENTRIES),
];

pub(crate) fn entries() -> impl Iterator<Item = &'static Entry> {
    TABLES.iter().flat_map(|(_, entries)| *entries)
}

/// The overloads of a name. The first that fits is the one meant.
pub(crate) fn overloads(name: &str) -> &'static [&'static Entry] {
    static BY_NAME: LazyLock<FxHashMap<&str, Vec<&Entry>>> = LazyLock::new(|| {
        let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for entry in entries() {
            entry
                .names
                .iter()
                .for_each(|name| by_name.entry(*name).or_default().push(entry));
        }
        by_name
    });
    BY_NAME.get(name).map_or(&[], Vec::as_slice)
}

/// The overload that takes operands of these types, and the type of its result.
pub(crate) fn resolve(
    name: &str,
    types: &[&Type],
    model: &Model,
) -> Option<(&'static Entry, Type)> {
    overloads(name)
        .iter()
        .find_map(|&entry| Some((entry, entry.result_type(types, model)?)))
}

/// Whether the library has operations of this name for a `receiver`, and all of them give way to a model's.
pub(crate) fn gives_way(name: &str, receiver: &Type, model: &Model) -> bool {
    let mut fitting = overloads(name)
        .iter()
        .filter(|entry| entry.operands[0].fits(receiver, model))
        .peekable();
    fitting.peek().is_some() && fitting.all(|entry| entry.gives_way)
}

/// The names that may follow the name of a type.
pub(crate) fn operations_of_types() -> impl Iterator<Item = &'static str> {
    ON_CLASSES
        .iter()
        .map(|(name, ..)| *name)
        .chain(["allSupertypes"])
}

/// The name, signature and help of an operation that takes types or states, so that the checker handles it itself.
type Reflective = (&'static str, &'static str, &'static str);

const ON_CLASSES: [Reflective; 2] = [
    (
        "allInstances",
        "C.allInstances() : Set(C)",
        "The objects of a class and its subclasses, or the links of an association.",
    ),
    (
        "byUseId",
        "C.byUseId(String) : C",
        "The object with this name, or null.",
    ),
];

pub(crate) const ON_OBJECTS: [Reflective; 5] = [
    (
        "oclIsNew",
        "Object.oclIsNew() : Boolean",
        "In a postcondition: whether the call made the object.",
    ),
    (
        "oclIsInState",
        "Object.oclIsInState(state) : Boolean",
        "Whether a state machine of the object is in the state.",
    ),
    (
        "oclInState",
        "Object.oclInState(state) : Boolean",
        "The older name of `oclIsInState`.",
    ),
    (
        "oclAsSet",
        "T.oclAsSet() : Set(T)",
        "The set of just this value; empty for null.",
    ),
    (
        "excThrown",
        "Object.excThrown(Type) : Boolean",
        "False, because SOIL throws nothing.",
    ),
];

pub(crate) fn iterator_signature(iteration: Iteration) -> String {
    let (body, result) = match iteration {
        Iteration::Select | Iteration::Reject => ("e | Boolean", "Collection(T)"),
        Iteration::Collect | Iteration::CollectNested => ("e | R", "Bag/Sequence(R)"),
        Iteration::Exists | Iteration::ForAll | Iteration::One => ("e | Boolean", "Boolean"),
        Iteration::Any => ("e | Boolean", "T"),
        Iteration::IsUnique => ("e | R", "Boolean"),
        Iteration::SortedBy => ("e | R", "Sequence/OrderedSet(T)"),
        Iteration::Closure => ("e | T", "Set/OrderedSet(T)"),
        Iteration::Iterate => ("e; a : R = R | R", "R"),
    };
    format!("Collection(T)->{}({body}) : {result}", iteration.text())
}

pub(crate) fn test_signature(test: TypeTest) -> String {
    let (receiver, result) = match test {
        TypeTest::AsType => ("OclAny.", "R"),
        TypeTest::IsKindOf | TypeTest::IsTypeOf => ("OclAny.", "Boolean"),
        TypeTest::SelectByKind | TypeTest::SelectByType => ("Collection(T)->", "Collection(R)"),
    };
    format!("{receiver}{}(R) : {result}", test.text())
}

/// One line of the library's reference.
#[derive(Debug)]
pub struct Manual {
    pub section: &'static str,
    pub names: Vec<&'static str>,
    pub signature: String,
    pub help: &'static str,
}

/// Everything the library has, in the order of its reference page.
pub fn manual() -> Vec<Manual> {
    let line = |section, name, signature, help| Manual {
        section,
        names: vec![name],
        signature,
        help,
    };
    let operators = Binary::ALL.iter().map(|it| {
        line(
            "Operators",
            it.text(),
            format!("a {} b", it.text()),
            it.help(),
        )
    });
    let tables = TABLES.iter().flat_map(|&(section, entries)| {
        entries.iter().map(move |it| Manual {
            section,
            names: it.names.to_vec(),
            signature: it.signature(),
            help: it.help,
        })
    });
    let iterators = Iteration::ALL
        .iter()
        .map(|it| line("Iterators", it.text(), iterator_signature(*it), it.help()));
    let tests = TypeTest::ALL.iter().map(|it| {
        line(
            "Types and objects",
            it.text(),
            test_signature(*it),
            it.help(),
        )
    });
    let reflective = ON_CLASSES
        .iter()
        .chain(&ON_OBJECTS)
        .map(|(name, signature, help)| line("Types and objects", name, (*signature).into(), help));
    operators
        .chain(tables)
        .chain(iterators)
        .chain(tests)
        .chain(reflective)
        .collect()
}
