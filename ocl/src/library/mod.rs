//! The standard library. Each operation is declared once: name, typing rule, code and a line of
//! help.

mod bits;
mod call;
mod collections;
mod numbers;
mod patterns;
mod reflective;
mod signature;
mod simulation;
mod strings;
mod types;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Guard};

use call::Operands;
pub(crate) use call::{Call, Pair};
pub(crate) use numbers::{Extreme, Sum, quotient, remainder};
pub(crate) use reflective::Reflective;
pub(crate) use signature::{Pattern, Yields};
pub(crate) use strings::shared_piece;

use crate::Outcome;
use crate::model::{Model, Type};
use crate::syntax::{Binary, Iteration, TypeTest};
use crate::value::Value;

/// One operation of the library.
#[derive(Debug)]
pub struct Entry {
    /// The usual name first.
    pub(crate) names: &'static [&'static str],
    /// The receiver first.
    pub(crate) operands: &'static [Pattern],
    pub(crate) yields: Yields,
    pub(crate) run: Run,
    /// Whether it can fail other than by a limit.
    pub(crate) fallible: bool,
    /// Whether its result depends on the random numbers, or it waits.
    pub random: bool,
    /// Whether it takes about constant time on a collection, so that remembering its result gains
    /// nothing.
    pub(crate) cheap: bool,
    /// Whether the result is the receiver with more at its end.
    pub(crate) appends: bool,
    /// What it is known as outside its table.
    pub intrinsic: Option<Intrinsic>,
    /// For an operation on any numbers, what it gives where the result is an Integer and the operands
    /// are integers. A lone operand is passed twice. If this gives nothing, `run` decides.
    pub(crate) on_integers: Option<fn(i64, i64) -> Option<i64>>,
    /// Whether, written without a receiver, its name goes to a property of the model on any
    /// implicit receiver.
    /// Every operation that is added needs this, or it could change what an existing model means.
    pub(crate) gives_way: bool,
    pub(crate) help: &'static str,
}

/// The operations that the checker writes calls of, that the compiler can fuse with a loop, or that
/// the model finder encodes. Overloads may share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Intrinsic {
    Abs,
    AllSupertypes,
    AsSet,
    At,
    Average,
    Characters,
    Concat,
    ConformsTo,
    /// To a Bag, a Sequence or an OrderedSet.
    Convert,
    Count,
    Difference,
    Div,
    Excludes,
    ExcludesAll,
    Excluding,
    ExcludingAll,
    First,
    Flatten,
    /// Of two numbers.
    Greater,
    /// Gives its receiver.
    Identity,
    Includes,
    IncludesAll,
    Including,
    IndexOf,
    InsertAt,
    Intersection,
    IsDefined,
    IsEmpty,
    IsUndefined,
    Last,
    /// Of a string.
    Length,
    /// Of two numbers.
    Lesser,
    Max,
    Min,
    Mod,
    NotEmpty,
    OclType,
    /// A number from a string.
    Parse,
    Prepend,
    Product,
    Reverse,
    Single,
    Size,
    /// From one position to another.
    Slice,
    Sum,
    SymmetricDifference,
    Union,
    /// Rounds a number, and leaves an integer as it is.
    Whole,
}

impl Intrinsic {
    pub(crate) fn entry(self) -> &'static Entry {
        static MARKED: LazyLock<Vec<&Entry>> =
            LazyLock::new(|| entries().filter(|it| it.intrinsic.is_some()).collect());
        let entry = MARKED.iter().find(|entry| entry.is(self));
        entry.expect("a table has each intrinsic")
    }
}

pub(crate) type Update = fn(&mut Value, &mut Value, &Guard) -> Outcome<()>;

#[derive(Debug)]
pub(crate) enum Run {
    /// `None` is the undefined value, which an operand of `*` gives too.
    Integers(fn(i64, i64) -> Option<i64>),
    /// Looks at one or two operands, and cannot fail.
    Reads(fn(Pair) -> Value),
    /// Owns its two operands, and leaves its result in the first. It fails only by a limit.
    Updates(Update),
    General(fn(&mut Call) -> Outcome),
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

/// Like [`entry`], for an operation that only looks at its one or two operands. Calling it is
/// cheaper.
const fn reader(
    names: &'static [&'static str],
    operands: &'static [Pattern],
    yields: Yields,
    help: &'static str,
    run: fn(Pair) -> Value,
) -> Entry {
    Entry::new(names, operands, yields, help, Run::Reads(run))
}

/// Like [`entry`], for an operation that makes its result of its receiver and one argument, in
/// place if it can.
const fn updater(
    names: &'static [&'static str],
    operands: &'static [Pattern],
    yields: Yields,
    help: &'static str,
    run: Update,
) -> Entry {
    Entry::new(names, operands, yields, help, Run::Updates(run))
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
            on_integers: None,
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

    const fn on_integers(mut self, run: fn(i64, i64) -> Option<i64>) -> Entry {
        self.on_integers = Some(run);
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

    /// Whether an operand is undefined where the operation needs a value.
    #[inline(always)]
    fn lacks_operand(&self, operands: &impl Operands) -> bool {
        let mut patterns = self.operands.iter().enumerate();
        patterns.any(|(index, pattern)| operands.value(index).is_null() && !pattern.takes_null())
    }

    #[inline(always)]
    pub(crate) fn read(&self, run: fn(Pair) -> Value, pair: Pair) -> Value {
        let has_null = pair.0[0].is_null() || pair.0[1].is_null();
        if has_null && self.lacks_operand(&pair) {
            self.of_undefined()
        } else {
            run(pair)
        }
    }

    #[inline(always)]
    pub(crate) fn update(
        &self,
        run: Update,
        receiver: &mut Value,
        argument: &mut Value,
        guard: &Guard,
    ) -> Outcome<()> {
        let has_null = receiver.is_null() || argument.is_null();
        if has_null && self.lacks_operand(&Pair([receiver, argument])) {
            receiver.clear();
            return Ok(());
        }
        run(receiver, argument, guard)
    }

    #[inline(always)]
    pub(crate) fn apply(&self, call: &mut Call) -> Outcome {
        let has_null = (0..call.owned.len()).any(|index| call.value(index).is_null());
        if has_null && self.lacks_operand(call) {
            return Ok(self.of_undefined());
        }
        match self.run {
            Run::General(run) => run(call),
            Run::Updates(run) => {
                let mut receiver = call.take(0);
                run(&mut receiver, &mut call.take(1), call.guard).map(|()| receiver)
            }
            Run::Integers(run) => {
                let both = call.value(0).as_integer().zip(call.value(1).as_integer());
                Ok(both
                    .and_then(|(a, b)| run(a, b))
                    .map_or(Value::Null, Value::Integer))
            }
            Run::Reads(run) => Ok(run(Pair([
                call.value(0),
                call.value(self.operands.len() - 1),
            ]))),
        }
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

/// Whether the library has operations of this name for a `receiver`, and all of them give way to a
/// model's.
pub(crate) fn gives_way(name: &str, receiver: &Type, model: &Model) -> bool {
    let mut fitting = overloads(name)
        .iter()
        .filter(|entry| entry.operands[0].fits(receiver, model))
        .peekable();
    fitting.peek().is_some() && fitting.all(|entry| entry.gives_way)
}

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
    /// The heading that it stands under.
    pub section: &'static str,
    /// The usual name first.
    pub names: Vec<&'static str>,
    /// Such as `String.size() : Integer`.
    pub signature: String,
    /// What it gives, in one line.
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
    let reflective = Reflective::ALL
        .iter()
        .map(|it| line("Types and objects", it.name, it.signature.into(), it.help));
    operators
        .chain(tables)
        .chain(iterators)
        .chain(tests)
        .chain(reflective)
        .collect()
}
