//! Arithmetic, comparisons and simple reads on bare machine words.
//!
//! Quick code handles only the usual case. At an undefined value, an overflow or anything else unusual it gives up, and
//! the general code runs in its place. It changes nothing, so that is always safe.

use crate::library::Run;
use crate::model::{AttributeKind, ByClass, Model, Type};
use crate::store::Store;
use crate::syntax::Binary;
use crate::tree::{Expr, Op};
use crate::value::{ObjectId, Value};

/// Larger expressions are quick in their parts. This bounds the stack, and the work that is done twice.
const DEEPEST: usize = 10;

/// What a word stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Integer,
    Truth,
    Real,
    Object,
}

/// Takes the frame.
pub(super) type Quick = Box<dyn Fn(&[Value], &Store) -> Option<i64> + Send + Sync>;

enum Word {
    Integer(usize),
    Object(usize),
    /// An Integer attribute of a variable.
    Field(usize, usize),
    Constant(i64),
    Code(Quick),
}

/// Evaluates `$body` with `$read` bound to a reader of the word. Each kind of word gets its own copy of `$body`, in
/// which a variable or a constant costs no call.
macro_rules! reading {
    ($word:expr, |$read:ident| $body:expr) => {
        match $word {
            Word::Integer(slot) => {
                let $read = move |frame: &[Value], _: &Store| Sort::Integer.word(frame.get(slot)?);
                $body
            }
            Word::Constant(word) => {
                let $read = move |_: &[Value], _: &Store| Some(word);
                $body
            }
            Word::Field(local, slot) => {
                let $read = move |frame: &[Value], store: &Store| field(frame, store, local, slot);
                $body
            }
            other => {
                let $read = other.into_code();
                $body
            }
        }
    };
}

fn code(run: impl Fn(&[Value], &Store) -> Option<i64> + Send + Sync + 'static) -> Word {
    Word::Code(Box::new(run))
}

#[inline(always)]
fn field(frame: &[Value], store: &Store, local: usize, slot: usize) -> Option<i64> {
    Sort::Integer.word(store.living_cell(frame.get(local)?.as_object()?, slot)?)
}

fn real(word: i64) -> f64 {
    f64::from_bits(word as u64)
}

fn finite(real: f64) -> Option<i64> {
    real.is_finite().then(|| real.to_bits() as i64)
}

/// Only an integer that a Real holds exactly.
fn widened(integer: i64) -> Option<i64> {
    (integer.unsigned_abs() <= 1 << 53).then(|| (integer as f64).to_bits() as i64)
}

impl Sort {
    fn of(ty: &Type) -> Option<Sort> {
        match ty {
            Type::Integer => Some(Sort::Integer),
            Type::Boolean => Some(Sort::Truth),
            Type::Real => Some(Sort::Real),
            Type::Object(_) => Some(Sort::Object),
            _ => None,
        }
    }

    #[inline(always)]
    fn word(self, value: &Value) -> Option<i64> {
        match (self, value) {
            (Sort::Integer, Value::Integer(integer)) => Some(*integer),
            (Sort::Truth, Value::Boolean(truth)) => Some(i64::from(*truth)),
            (Sort::Real, Value::Real(real)) => Some(real.to_bits() as i64),
            (Sort::Real, Value::Integer(integer)) => widened(*integer),
            (Sort::Object, Value::Object(object)) => Some(object.bits() as i64),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn value(self, word: i64) -> Value {
        match self {
            Sort::Integer => Value::Integer(word),
            Sort::Truth => Value::Boolean(word != 0),
            Sort::Real => Value::Real(real(word)),
            Sort::Object => Value::Object(ObjectId::from_bits(word as u64)),
        }
    }
}

impl Word {
    fn into_code(self) -> Quick {
        match self {
            Word::Integer(slot) => Box::new(move |frame, _| Sort::Integer.word(frame.get(slot)?)),
            Word::Object(slot) => Box::new(move |frame, _| Sort::Object.word(frame.get(slot)?)),
            Word::Field(local, slot) => {
                Box::new(move |frame, store| field(frame, store, local, slot))
            }
            Word::Constant(word) => Box::new(move |_, _| Some(word)),
            Word::Code(code) => code,
        }
    }

    fn map(self, apply: impl Fn(i64) -> Option<i64> + Send + Sync + 'static) -> Word {
        reading!(self, |read| code(move |frame, store| apply(read(
            frame, store
        )?)))
    }

    /// Something of the object that this word stands for.
    fn look(self, look: impl Fn(&Store, ObjectId) -> Option<i64> + Send + Sync + 'static) -> Word {
        if let Word::Object(slot) = self {
            return code(move |frame, store| look(store, frame.get(slot)?.as_object()?));
        }
        let read = self.into_code();
        code(move |frame, store| look(store, ObjectId::from_bits(read(frame, store)? as u64)))
    }
}

fn both(
    [left, right]: [Word; 2],
    apply: impl Fn(i64, i64) -> Option<i64> + Send + Sync + 'static,
) -> Word {
    reading!(left, |left| reading!(right, |right| code(
        move |frame, store| apply(left(frame, store)?, right(frame, store)?)
    )))
}

/// A left side of `settling` makes the result `verdict`. Otherwise the right side is the result.
fn logic(sides: [Word; 2], settling: i64, verdict: i64) -> Word {
    let [left, right] = sides.map(Word::into_code);
    code(move |frame, store| {
        if left(frame, store)? == settling {
            Some(verdict)
        } else {
            right(frame, store)
        }
    })
}

fn on_words(operator: Binary, sides: [Word; 2]) -> Option<Word> {
    Some(match operator {
        Binary::And => logic(sides, 0, 0),
        Binary::Or => logic(sides, 1, 1),
        Binary::Implies => logic(sides, 0, 1),
        Binary::Equal => both(sides, |a, b| Some((a == b).into())),
        Binary::Unequal | Binary::Xor => both(sides, |a, b| Some((a != b).into())),
        Binary::Less => both(sides, |a, b| Some((a < b).into())),
        Binary::AtMost => both(sides, |a, b| Some((a <= b).into())),
        Binary::Greater => both(sides, |a, b| Some((a > b).into())),
        Binary::AtLeast => both(sides, |a, b| Some((a >= b).into())),
        Binary::Plus => both(sides, i64::checked_add),
        Binary::Minus => both(sides, i64::checked_sub),
        Binary::Times => both(sides, i64::checked_mul),
        Binary::Div => both(sides, |a, b| match (u32::try_from(a), u32::try_from(b)) {
            // Dividing 32 bits is several times quicker.
            (Ok(a), Ok(b)) => a.checked_div(b).map(i64::from),
            _ => a.checked_div(b),
        }),
        Binary::Divide => return None,
    })
}

fn on_reals(operator: Binary, sides: [Word; 2]) -> Word {
    both(sides, move |a, b| {
        let (a, b) = (real(a), real(b));
        match operator {
            Binary::Plus => finite(a + b),
            Binary::Minus => finite(a - b),
            Binary::Times => finite(a * b),
            Binary::Divide => finite(a / b),
            Binary::Equal => Some((a == b).into()),
            Binary::Unequal => Some((a != b).into()),
            Binary::Less => Some((a < b).into()),
            Binary::AtMost => Some((a <= b).into()),
            Binary::Greater => Some((a > b).into()),
            Binary::AtLeast => Some((a >= b).into()),
            _ => None,
        }
    })
}

/// Quick code for an operator with all that is under it, if there can be such.
pub(super) fn quick(model: &Model, expr: &Expr) -> Option<(Quick, Sort)> {
    let sort = Sort::of(&expr.ty).filter(|sort| match expr.op {
        Op::Binary(_) | Op::Not | Op::Library(_) | Op::If => true,
        Op::Attribute(_) => *sort == Sort::Truth,
        _ => false,
    })?;
    Some((word(model, expr, sort, DEEPEST)?.into_code(), sort))
}

fn word(model: &Model, expr: &Expr, sort: Sort, room: usize) -> Option<Word> {
    let (own, room) = (
        Sort::of(&expr.ty).filter(|_| !expr.pre)?,
        room.checked_sub(1)?,
    );
    if own != sort {
        return (own == Sort::Integer && sort == Sort::Real)
            .then(|| word(model, expr, own, room))?
            .map(|it| it.map(widened));
    }
    let part = |index: usize, sort| word(model, &expr.args[index], sort, room);
    // Reading a slot or a link of a destroyed object finds nothing, so its variable needs no test.
    let owner = |expr: &Expr| match expr.args[0].slot() {
        Some(slot) => matches!(expr.args[0].ty, Type::Object(_)).then_some(Word::Object(slot)),
        None => word(model, &expr.args[0], Sort::Object, room),
    };
    let living = |word: Word| {
        word.look(|store, object| store.is_still_alive(object).then_some(object.bits() as i64))
    };
    Some(match expr.op {
        Op::Constant(ref value) => Word::Constant(sort.word(value)?),
        Op::Local(crate::tree::Local { slot, stale, .. }) => match sort {
            Sort::Integer => Word::Integer(slot),
            Sort::Object if stale => living(Word::Object(slot)),
            Sort::Object => Word::Object(slot),
            _ => code(move |frame, _| sort.word(frame.get(slot)?)),
        },
        Op::Attribute(id)
            if model[id].kind == AttributeKind::Stored
                && let ByClass::Same(slot) = model[id].slot =>
        {
            let (owner, slot) = (owner(expr)?, slot as usize);
            match sort {
                Sort::Integer if let Word::Object(local) = owner => Word::Field(local, slot),
                Sort::Integer => {
                    owner.look(move |store, it| Sort::Integer.word(store.living_cell(it, slot)?))
                }
                Sort::Object => living(
                    owner.look(move |store, it| Sort::Object.word(store.living_cell(it, slot)?)),
                ),
                _ => owner.look(move |store, it| sort.word(store.living_cell(it, slot)?)),
            }
        }
        Op::Navigate(id) => {
            let (association, (from, to)) = (
                model[id].route.association,
                model.plain_ends(model[id].route)?,
            );
            owner(expr)?.look(move |store, it| {
                Some(
                    store
                        .links(association)
                        .only_partner(it, from, to)
                        .ok()?
                        .bits() as i64,
                )
            })
        }
        Op::Library(entry)
            if entry.name() == "size"
                && let Op::Navigate(id) = expr.args[0].op
                && !expr.args[0].pre =>
        {
            let (association, (from, _)) = (
                model[id].route.association,
                model.plain_ends(model[id].route)?,
            );
            expr.args[0].ty.element()?;
            owner(&expr.args[0])?.look(move |store, it| {
                store
                    .is_alive(it)
                    .then(|| store.degree(association, from, it) as i64)
            })
        }
        Op::If if sort != Sort::Real => {
            let [condition, then, otherwise] =
                [part(0, Sort::Truth)?, part(1, sort)?, part(2, sort)?].map(Word::into_code);
            code(move |frame, store| {
                if condition(frame, store)? != 0 {
                    then(frame, store)
                } else {
                    otherwise(frame, store)
                }
            })
        }
        Op::Library(entry)
            if sort == Sort::Integer
                && !entry.is_on_collections()
                && matches!(entry.name(), "abs" | "max" | "min") =>
        {
            match entry.name() {
                "abs" => part(0, sort)?.map(i64::checked_abs),
                "max" => both([part(0, sort)?, part(1, sort)?], |a, b| Some(a.max(b))),
                _ => both([part(0, sort)?, part(1, sort)?], |a, b| Some(a.min(b))),
            }
        }
        Op::Not => part(0, sort)?.map(|truth| Some(1 - truth)),
        Op::Negate if sort == Sort::Integer => part(0, sort)?.map(i64::checked_neg),
        Op::Library(entry) if let Run::Integers(run) = entry.run => {
            both([part(0, sort)?, part(1, sort)?], run)
        }
        Op::Binary(operator) => {
            let (left, right) = (Sort::of(&expr.args[0].ty)?, Sort::of(&expr.args[1].ty)?);
            match [sort, left, right].contains(&Sort::Real) {
                true => on_reals(operator, [part(0, Sort::Real)?, part(1, Sort::Real)?]),
                false => on_words(operator, [part(0, left)?, part(1, left)?])?,
            }
        }
        _ => return None,
    })
}
