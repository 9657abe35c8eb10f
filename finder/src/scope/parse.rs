//! Reads what follows `within`.
//!
//! ```text
//! 4, Kiln = 1, Pot = 2..6, Fires = 0..4, Integer = -5..20, Pot.glaze = Set{'ash', 'tin'} or null
//! ```

use rustc_hash::FxHashSet;
use soil_lang::{Errors, Session};
use soil_ocl::model::{AttributeKind, ClassifierId, Model, Type};
use soil_ocl::syntax::{Parser, TokenKind};
use soil_ocl::{Outcome, Value};
use soil_source::{Limits, Location, Span};

use super::{Count, Domain, Field, Scope, Values, error, is_concrete};

const FORMS: &str =
    "a scope is written like `4, Person = 1..5, Integer = -5..20, Person.age = 0..120`";
/// Reals between two ends are this far apart.
pub(super) const REAL_STEP: f64 = 0.5;
const MOST_LISTED: usize = 10_000;

/// The pieces of a text between the separators that stand outside all brackets.
fn split(at: &Location, separator: &str, limits: &Limits) -> Vec<Location> {
    let mut parser = Parser::new(&at.source, at.span, limits);
    let (mut pieces, mut start, mut depth) = (Vec::new(), at.span.start, 0);
    let mut piece = |start, end| pieces.push(at.source.at(at.source.trim(Span { start, end })));
    while !parser.at_end() {
        depth += i32::from(matches!(parser.text(), "(" | "{"))
            - i32::from(matches!(parser.text(), ")" | "}"));
        let is_separator = depth == 0 && parser.at(separator);
        let token = parser.advance();
        if is_separator {
            piece(std::mem::replace(&mut start, token.end), token.start);
        }
    }
    piece(start, at.span.end);
    pieces
}

/// The reals from one to the other, both included.
pub(super) fn reals_between(low: f64, high: f64, step: f64, at: &Location) -> Outcome<Values> {
    let count = ((high - low) / step).ceil();
    if !(0.0..=MOST_LISTED as f64).contains(&count) {
        let message = format!("this makes more than {MOST_LISTED} reals, {step} apart, or none");
        return Err(error(at, message).hint("list a few, as in `Set{0.5, 100.0}`"));
    }
    // Rounding keeps 0.1 + 0.2 from showing its last bit.
    let real = |index: usize| (((low + index as f64 * step) * 1e9).round() / 1e9).min(high);
    Ok(Values::listed(
        (0..=count as usize).map(real).map(Value::Real),
    ))
}

/// The values, as those of an attribute of type `ty` or of its elements.
pub(super) fn domain_of(
    session: &Session,
    values: &[Value],
    ty: &Type,
    at: &Location,
) -> Outcome<Domain> {
    let world = session.world();
    let fitted = |value: &Value| match value.as_real() {
        _ if !world.model().admits(ty, value) => Err(error(
            at,
            format!(
                "{} is not of type {}",
                world.brief(value),
                world.model().show(ty)
            ),
        )),
        None if matches!(
            value,
            Value::Object(_) | Value::Record(_) | Value::Collection(_)
        ) =>
        {
            Err(error(
                at,
                format!("{} cannot be listed in a scope", world.brief(value)),
            ))
        }
        Some(real) if *ty == Type::Real => Ok(Value::Real(real)),
        _ => Ok(value.clone()),
    };
    if values.len() > MOST_LISTED {
        return Err(
            error(at, format!("a scope lists at most {MOST_LISTED} values"))
                .hint("write a range without `Set`, as in `1..50000`"),
        );
    }
    let defined = values
        .iter()
        .filter(|it| !it.is_null())
        .map(fitted)
        .collect::<Outcome<Vec<_>>>()?;
    match values {
        [] => {
            Err(error(at, "this leaves no value at all")
                .hint("to leave it undefined, write `null`"))
        }
        _ => Ok(Domain {
            values: Values::listed(defined),
            has_null: values.contains(&Value::Null),
        }),
    }
}

/// Whether the values of a type can be listed in a scope.
pub(super) fn is_simple(ty: &Type) -> bool {
    matches!(
        ty,
        Type::Boolean
            | Type::Integer
            | Type::UnlimitedNatural
            | Type::Real
            | Type::String
            | Type::Enum(_)
            | Type::Any
    )
}

fn countable(model: &Model, id: ClassifierId, at: &Location) -> Outcome<ClassifierId> {
    let declared = &model[id];
    if declared.has_objects() && declared.is_abstract {
        let below = declared
            .descendants
            .iter()
            .filter(|&&it| is_concrete(model, it));
        let below: Vec<_> = below.map(|&it| format!("`{}`", model[it].name)).collect();
        let message = format!(
            "`{}` is abstract, and a scope counts direct instances",
            declared.name
        );
        Err(below.first().iter().fold(error(at, message), |it, _| {
            it.hint(format!("give numbers for {}", below.join(", ")))
        }))
    } else if declared.is_computed() {
        Err(error(
            at,
            format!("the links of `{}` follow from others", declared.name),
        )
        .hint("ask for their number in the expression"))
    } else if !declared.has_objects() && !declared.has_links() {
        Err(error(
            at,
            format!("`{}` has values, and no objects to count", declared.name),
        ))
    } else {
        Ok(id)
    }
}

struct Reader<'a> {
    session: &'a mut Session,
    limits: Limits,
    scope: Scope,
    /// What has a bound so far.
    named: FxHashSet<String>,
}

impl Reader<'_> {
    fn model(&self) -> &Model {
        self.session.world().model()
    }

    fn number(&mut self, at: &Location) -> Result<usize, Errors> {
        if at.text().is_empty() {
            return Err(error(at, "expected a number").hint(FORMS).into());
        }
        let value = self.session.evaluate(at)?.value;
        let number = value.as_integer().and_then(|it| usize::try_from(it).ok());
        number.ok_or_else(|| {
            error(at, "expected a whole number that is not negative")
                .hint(FORMS)
                .into()
        })
    }

    fn count(&mut self, at: &Location) -> Result<Count, Errors> {
        let (least, most) = match &split(at, "..", &self.limits)[..] {
            [any] if any.text() == "*" => (0, None),
            [least, most] if most.text() == "*" => (self.number(least)?, None),
            [least, most] => (self.number(least)?, Some(self.number(most)?)),
            _ => self.number(at).map(|it| (it, Some(it)))?,
        };
        match most {
            Some(most) if most < least => Err(error(at, "this range is empty")
                .hint(format!("did you mean `{most}..{least}`?"))
                .into()),
            _ => Ok(Count { least, most }),
        }
    }

    fn domain(&mut self, at: &Location, ty: &Type) -> Result<Domain, Errors> {
        if let [values, null] = &split(at, "or", &self.limits)[..]
            && null.text() == "null"
        {
            return Ok(Domain {
                has_null: true,
                ..self.domain(values, ty)?
            });
        }
        let [low, high] = &split(at, "..", &self.limits)[..] else {
            let value = self.session.evaluate(at)?.value;
            let values = if value.is_null() {
                std::slice::from_ref(&value)
            } else {
                value.elements()
            };
            return Ok(domain_of(self.session, values, ty, at)?);
        };
        let ends = (
            self.session.evaluate(low)?.value,
            self.session.evaluate(high)?.value,
        );
        let values = match (ty, ends.0.as_real().zip(ends.1.as_real())) {
            (_, Some((low, high))) if low > high => {
                return Err(error(at, "this range is empty").into());
            }
            (Type::Real, Some((low, high))) => reals_between(low, high, REAL_STEP, at)?,
            (Type::Integer | Type::UnlimitedNatural, _)
                if let (Value::Integer(low), Value::Integer(high)) = ends =>
            {
                Values::Range(low, high)
            }
            (Type::Integer | Type::UnlimitedNatural | Type::Real, _) => {
                return Err(error(
                    at,
                    format!("both ends must be of type {}", self.model().show(ty)),
                )
                .into());
            }
            _ => {
                return Err(
                    error(at, format!("{} has no ranges", self.model().show(ty)))
                        .hint("list the values in a `Set{...}`")
                        .into(),
                );
            }
        };
        Ok(Domain {
            values,
            has_null: false,
        })
    }

    fn classifier(&self, at: &Location) -> Outcome<ClassifierId> {
        let model = self.model();
        model.find(at.text()).ok_or_else(|| {
            let names = model
                .names_where(|_| true)
                .map(|it| it.as_str())
                .chain(["Integer", "Real", "String", "Boolean"]);
            let unknown = error(
                at,
                format!("there is no class, association or type `{}`", at.text()),
            )
            .suggest(at.text(), names);
            let owner = model.attributes.iter().find(|it| it.name == at.text());
            owner.iter().fold(unknown, |error, it| {
                error.hint(format!(
                    "for the attribute, write `{}.{}`",
                    model[it.owner].name, it.name
                ))
            })
        })
    }

    fn field(&self, class: &Location, name: &Location) -> Outcome<Field> {
        let (model, id) = (self.model(), self.classifier(class)?);
        let attribute = model.attribute(id, name.text()).ok_or_else(|| {
            let names = model.visible_attributes(id).map(|(_, it)| &model[it].name);
            error(
                name,
                format!("`{}` has no attribute `{}`", model[id].name, name.text()),
            )
            .suggest(name.text(), names)
        })?;
        let ty = &model[attribute].ty;
        if model[attribute].kind != AttributeKind::Stored {
            Err(error(name, format!("`{}` is derived", name.text()))
                .hint("bound what it is derived from, or ask for its value in the expression"))
        } else if !is_simple(ty.innermost()) {
            Err(error(
                name,
                format!(
                    "values of type {} cannot be listed in a scope",
                    model.show(ty)
                ),
            )
            .hint("ask for them in the expression"))
        } else {
            Ok(Field {
                class: id,
                attribute,
            })
        }
    }

    fn bound(&mut self, name: &Location, value: &Location) -> Result<(), Errors> {
        let written: String = name.text().split_whitespace().collect();
        if !self.named.insert(written) {
            return Err(error(name, format!("`{}` has a bound already", name.text())).into());
        }
        if value.text().is_empty() {
            return Err(
                error(value, "expected a number, a range or a set after `=`")
                    .hint(FORMS)
                    .into(),
            );
        }
        if let [class, attribute] = &split(name, ".", &self.limits)[..] {
            let field = self.field(class, attribute)?;
            let domain =
                self.domain(value, &self.model()[field.attribute].ty.innermost().clone())?;
            self.scope.fields.push((field, domain));
            return Ok(());
        }
        let declared = self
            .model()
            .find(name.text())
            .map(|id| self.model().type_of(id));
        if let Some(ty) = declared.or(Type::built_in(name.text())).filter(is_simple) {
            let domain = self.domain(value, &ty)?;
            self.scope.types.push((ty, domain));
        } else {
            let (id, count) = (
                countable(self.model(), self.classifier(name)?, name)?,
                self.count(value)?,
            );
            let store = &self.session.world().store;
            let present = store.count(id).max(store.links_of(id).count());
            if count.most.is_some_and(|most| most < present) {
                let message = format!(
                    "`{}` has {present} already, and they are kept and counted",
                    name.text()
                );
                return Err(error(value, message).into());
            }
            self.scope.counts.push((id, count));
        }
        Ok(())
    }

    fn item(&mut self, at: &Location) -> Result<(), Errors> {
        let first = Parser::new(&at.source, at.span, &self.limits).token().kind;
        match &split(at, "=", &self.limits)[..] {
            [name, value] => self.bound(name, value),
            [_, _, _, ..] => Err(error(at, "expected a comma between two bounds")
                .hint(FORMS)
                .into()),
            _ if first == TokenKind::Word && self.session.evaluate(at).is_err() => Err(error(
                at,
                "expected a number, or a name with `=` and its bound",
            )
            .hint(FORMS)
            .into()),
            _ if let [_, most] = &split(at, "..", &self.limits)[..] => {
                Err(error(at, "a range needs the name of what it bounds")
                    .hint(format!(
                        "`{}` alone allows up to so many of each class",
                        most.text()
                    ))
                    .into())
            }
            _ => self.number(at).map(|each| self.scope.each = Some(each)),
        }
    }
}

impl Scope {
    /// Its expressions are evaluated in the session.
    pub(crate) fn parse(session: &mut Session, at: &Location) -> Result<Scope, Errors> {
        let limits = session.settings.options.limits;
        let scope = Scope {
            at: Some(at.clone()),
            ..Scope::default()
        };
        let mut reader = Reader {
            session,
            limits,
            scope,
            named: FxHashSet::default(),
        };
        for item in split(at, ",", &limits) {
            reader.item(&item)?;
        }
        Ok(reader.scope)
    }
}
