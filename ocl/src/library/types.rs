//! Operations that give or take a type as a value.

use soil_source::{Limit, deeper};

use super::Pattern::{Anything, Type as AType};
use super::{Call, Entry, Intrinsic, Operands, Yields, entry};
use crate::model::Type;
use crate::value::Value;
use crate::{Kind, Outcome};

pub(super) const ENTRIES: &[Entry] = &[
    entry(
        &["oclType"],
        &[Anything],
        Yields::Type,
        "The most exact type of the value; OclVoid for null.",
        |call| Ok(Value::of_type(&call.model.type_of_value(call.value(0)))),
    )
    .intrinsic(Intrinsic::OclType)
    .gives_way(),
    entry(
        &["allSupertypes"],
        &[AType],
        Yields::Types,
        "The other types that the type conforms to.",
        |call| {
            let above = with_supertypes(call, operand(call, 0))?.into_iter().skip(1);
            call.gather(Kind::Set, above.map(|ty| Value::Type(ty.into())))
        },
    )
    .gives_way()
    .intrinsic(Intrinsic::AllSupertypes),
    entry(
        &["conformsTo"],
        &[AType, AType],
        Yields::Boolean,
        "Whether a value of the type may stand for one of the other.",
        |call| {
            Ok(call
                .model
                .conforms(operand(call, 0), operand(call, 1))
                .into())
        },
    )
    .intrinsic(Intrinsic::ConformsTo)
    .gives_way(),
    entry(
        &["name"],
        &[AType],
        Yields::String,
        "The type as it is written.",
        |call| Ok(Value::string(call.model.show(operand(call, 0)))),
    )
    .gives_way(),
];

fn operand<'a>(call: &'a Call, index: usize) -> &'a Type {
    if let Value::Type(ty) = call.value(index) {
        ty
    } else {
        &Type::Void
    }
}

/// `ty` first, then the types above it.
fn with_supertypes(call: &Call, ty: &Type) -> Outcome<Vec<Type>> {
    let model = call.model;
    match ty {
        Type::Collection(kind, element) => {
            let kinds = if *kind == Kind::Collection {
                &[*kind][..]
            } else {
                &[*kind, Kind::Collection]
            };
            let elements = deeper(|| with_supertypes(call, element))?;
            pairs(call, kinds, &elements, |kind, element| {
                Type::collection(*kind, element.clone())
            })
        }
        Type::Tuple(parts) => {
            let mut tuples = vec![Vec::new()];
            for (name, part) in parts.iter() {
                let choices = deeper(|| with_supertypes(call, part))?;
                tuples = pairs(call, &tuples, &choices, |known, ty| {
                    [known, &[(name.clone(), ty.clone())][..]].concat()
                })?;
            }
            Ok(tuples
                .into_iter()
                .map(|parts| Type::Tuple(parts.into()))
                .chain([Type::Any])
                .collect())
        }
        _ => {
            let ancestors = ty
                .classifier()
                .into_iter()
                .flat_map(|id| &model[id].ancestors);
            let others = ancestors.map(|&id| model.type_of(id)).chain([
                Type::Integer,
                Type::Real,
                Type::Any,
            ]);
            let above = others.filter(|other| other != ty && model.conforms(ty, other));
            Ok([ty.clone()].into_iter().chain(above).collect())
        }
    }
}

/// Each level and each part of a type multiplies its supertypes, so this minds the limit.
fn pairs<A, B, T>(
    call: &Call,
    firsts: &[A],
    seconds: &[B],
    join: impl Fn(&A, &B) -> T,
) -> Outcome<Vec<T>> {
    call.guard.limits.check(
        Limit::Collection,
        firsts.len().saturating_mul(seconds.len()),
    )?;
    let all = firsts
        .iter()
        .flat_map(|first| seconds.iter().map(move |second| (first, second)));
    all.map(|(first, second)| call.guard.poll().map(|()| join(first, second)))
        .collect()
}
