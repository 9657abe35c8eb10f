//! Reads a configuration of USE's Model Validator.
//!
//! ```text
//! [small]
//! Kiln_min = 1
//! Kiln_max = 2
//! Kiln_degrees = Set{900, 1240}
//! Kiln_hotEnough = negate
//! ```
//!
//! What it leaves out is as in USE: one object of each class, one link of each association, integers
//! from -10 to 10, and every attribute defined.

use soil_lang::Session;
use soil_lang::analysis::{Body, Structure};
use soil_ocl::model::{AttributeKind, ClassifierId, Model, Type};
use soil_ocl::store::Link;
use soil_ocl::{Outcome, Value};
use soil_source::{Diagnostic, Location, Source};

use super::parse::{REAL_STEP, domain_of, is_simple, reals_between};
use super::sections::{Entries, items, sections};
use super::{Count, Domain, Field, Scope, Values, error, is_concrete, is_plain_association};

pub(crate) struct Configuration {
    pub scope: Scope,
    /// By the name of a constraint, what a valid state makes of it. Nothing switches it off.
    pub flags: Vec<(String, Option<bool>)>,
    /// The section that was read, if the file has sections.
    pub section: Option<String>,
    pub warnings: Vec<Diagnostic>,
}

fn value_of(model: &Model, text: &str, ty: &Type) -> Option<Value> {
    match ty {
        _ if matches!(text, "Undefined" | "null") => Some(Value::Null),
        Type::String => Some(Value::string(text)),
        Type::Boolean => text.parse::<bool>().ok().map(Value::from),
        Type::Real => text.parse().ok().map(Value::real),
        Type::Enum(id) => {
            let name = text.rsplit(['#', ':']).next()?;
            model[*id]
                .literals
                .iter()
                .find(|it| it.name == name)
                .cloned()
                .map(Value::Enum)
        }
        _ => text.parse().ok().map(Value::Integer),
    }
}

struct Reader<'a> {
    session: &'a mut Session,
    /// Those that have not been used yet.
    entries: Entries,
    /// Every key that was looked for.
    known: Vec<String>,
    scope: Scope,
}

impl Reader<'_> {
    fn take(&mut self, key: String) -> Option<Location> {
        let found = self.entries.remove(&key);
        self.known.push(key);
        found
            .map(|(_, value)| value)
            .filter(|it| !it.text().is_empty())
    }

    fn number<T: std::str::FromStr>(&mut self, key: String) -> Outcome<Option<T>> {
        let parse = |at: Location| {
            at.text()
                .parse()
                .map_err(|_| error(&at, "expected a number"))
        };
        self.take(key).map(parse).transpose()
    }

    /// A negative number stands for no bound, and a maximum gives way to a greater minimum.
    fn count(&mut self, keys: [String; 2], default: [i64; 2], named: usize) -> Outcome<Count> {
        let [least, most] = keys.map(|key| self.number::<i64>(key));
        let least = usize::try_from(least?.unwrap_or(default[0]))
            .unwrap_or(0)
            .max(named);
        Ok(Count {
            least,
            most: usize::try_from(most?.unwrap_or(default[1]))
                .ok()
                .map(|it| it.max(least)),
        })
    }

    fn listed(&mut self, key: String, ty: &Type) -> Outcome<Option<Domain>> {
        let Some(at) = self.take(key) else {
            return Ok(None);
        };
        let model = self.session.world().model();
        let value = |text: &String| {
            value_of(model, text, ty)
                .ok_or_else(|| error(&at, format!("`{text}` is not of type {}", model.show(ty))))
        };
        let values = items(&at)?.iter().map(value).collect::<Outcome<Vec<_>>>()?;
        (!values.is_empty())
            .then(|| domain_of(self.session, &values, ty, &at))
            .transpose()
    }

    /// A type has the values that are listed and those in its range.
    fn types(&mut self, whole: &Location) -> Outcome<()> {
        let integers = [
            self.number::<i64>("Integer_min".into())?,
            self.number("Integer_max".into())?,
        ];
        let reals = [
            self.number::<f64>("Real_min".into())?,
            self.number("Real_max".into())?,
        ];
        let step = self.number("Real_step".into())?.unwrap_or(REAL_STEP);
        let (low, high) = (integers[0].unwrap_or(-10), integers[1].unwrap_or(10));
        if low > high {
            return Err(error(
                whole,
                format!("`Integer_min` is {low}, which is above `Integer_max`, {high}"),
            ));
        }
        let ranges = [
            (
                Type::Integer,
                integers != [None; 2],
                Values::Range(low, high),
            ),
            (
                Type::Real,
                reals != [None; 2],
                reals_between(
                    reals[0].unwrap_or(-2.0),
                    reals[1].unwrap_or(2.0),
                    step,
                    whole,
                )?,
            ),
        ];
        for (ty, is_given, range) in ranges {
            let name = self.session.world().model().show(&ty);
            let values = match self.listed(name, &ty)? {
                Some(listed) if !is_given => listed.values,
                Some(listed) if range.len() <= 1 << 12 => {
                    Values::listed([listed.values.to_vec(), range.to_vec()].concat())
                }
                _ => range,
            };
            self.scope.types.push((
                ty,
                Domain {
                    values,
                    has_null: false,
                },
            ));
        }
        self.number::<i64>("String_min".into())?;
        let most = self
            .number::<i64>("String_max".into())?
            .and_then(|it| usize::try_from(it).ok());
        match self.listed("String".into(), &Type::String)? {
            Some(listed) => {
                let fresh = (listed.values.len()..most.unwrap_or(0).min(1 << 10))
                    .map(|it| Value::string(format!("string{}", it + 1)));
                let values = Values::listed(listed.values.to_vec().into_iter().chain(fresh));
                self.scope.types.push((
                    Type::String,
                    Domain {
                        values,
                        has_null: false,
                    },
                ));
            }
            None => self.scope.most_strings = most,
        }
        Ok(())
    }

    fn field(&mut self, model: &Model, field: Field) -> Outcome<()> {
        let attribute = &model[field.attribute];
        let key = |suffix: &str| format!("{}_{}{suffix}", model[field.class].name, attribute.name);
        if is_simple(attribute.ty.innermost())
            && let Some(domain) = self.listed(key(""), attribute.ty.innermost())?
        {
            self.scope.fields.push((field, domain));
        }
        let least = self
            .number::<i64>(key("_min"))?
            .and_then(|it| usize::try_from(it).ok());
        let most = self
            .number::<i64>(key("_max"))?
            .and_then(|it| usize::try_from(it).ok());
        if let Some(least) = least.or(most.map(|_| 0)) {
            self.scope.defined.push((
                field,
                Count {
                    least,
                    most: most.map(|it| it.max(least)),
                },
            ));
        }
        let sizes = self.count([key("_minSize"), key("_maxSize")], [0, -1], 0)?;
        if attribute.ty.element().is_some() && (sizes.least > 0 || sizes.most.is_some()) {
            self.scope.sizes.push((field, sizes));
        }
        Ok(())
    }

    /// Makes the objects that are named, and says how many they are.
    fn named_objects(&mut self, model: &Model, class: ClassifierId) -> Outcome<usize> {
        let Some(at) = self.take(model[class].name.to_string()) else {
            return Ok(0);
        };
        let names = items(&at)?;
        for name in names.iter().filter(|_| is_concrete(model, class)) {
            self.session
                .change_state(|_, store| match store.named(name) {
                    Some(_) => Err(error(&at, format!("two objects are called `{name}`"))),
                    None => store.create(class, Some(name.into())),
                })?;
        }
        Ok(names.len())
    }

    /// Makes the links that are listed, and says how many they are. That of an association class
    /// starts with its own name.
    fn named_links(&mut self, model: &Model, association: ClassifierId) -> Outcome<usize> {
        let declared = &model[association];
        let Some(at) = self.take(declared.name.to_string()) else {
            return Ok(0);
        };
        let (names, own) = (items(&at)?, usize::from(declared.has_objects()));
        let width = own + declared.ends.len();
        if declared.is_computed()
            || names.len() % width != 0
            || declared.ends.iter().any(|end| !end.qualifiers.is_empty())
        {
            return Err(error(
                &at,
                format!(
                    "expected tuples of {width} names, for an association that is neither derived nor qualified"
                ),
            ));
        }
        for tuple in names.chunks(width) {
            self.session.change_state(|_, store| {
                let participant = |(name, end): (&String, &soil_ocl::model::End)| {
                    let object = store
                        .named(name)
                        .filter(|it| model.is_kind_of(it.class, end.class));
                    let class = &model[end.class].name;
                    object.ok_or_else(|| {
                        error(&at, format!("there is no {class} `{name}`"))
                            .hint(format!("name it, as in `{class} = Set{{{name}}}`"))
                    })
                };
                let objects = tuple[own..]
                    .iter()
                    .zip(&declared.ends)
                    .map(participant)
                    .collect::<Outcome<Vec<_>>>()?;
                if store.find_link(association, &objects, &[]).is_some()
                    || tuple[..own].iter().any(|it| store.named(it).is_some())
                {
                    return Err(error(
                        &at,
                        format!("({}) is listed twice", tuple.join(", ")),
                    ));
                }
                let object = tuple[..own]
                    .first()
                    .map(|name| store.create(association, Some(name.into())))
                    .transpose()?;
                let link = Link {
                    objects,
                    keys: Vec::new(),
                    object,
                };
                store.link(association, &link.objects, &link.keys, link.object)
            })?;
        }
        Ok(names.len() / width)
    }

    /// Notes the names of link objects whose ends are left open, and says how many they are.
    fn name_link_objects(&mut self, model: &Model, class: ClassifierId) -> Outcome<usize> {
        let key = (model[class].has_links() && model[class].has_objects())
            .then(|| format!("{}_ac", model[class].name));
        let names = key
            .and_then(|it| self.take(it))
            .map(|at| items(&at))
            .transpose()?
            .unwrap_or_default();
        let before = self.scope.names.len();
        for name in names {
            if self.session.world().store.named(&name).is_none()
                && self.scope.names.iter().all(|(_, it)| *it != name)
            {
                self.scope.names.push((class, name));
            }
        }
        Ok(self.scope.names.len() - before)
    }

    fn classifiers(&mut self, model: &Model) -> Outcome<()> {
        let mut ids: Vec<_> = model
            .ids()
            .filter(|&id| model[id].has_objects() || model[id].has_links())
            .collect();
        ids.sort_by_key(|&id| (model[id].has_links(), !model[id].has_objects()));
        for id in ids {
            let named = if model[id].has_links() {
                self.named_links(model, id)?
            } else {
                self.named_objects(model, id)?
            };
            let named = named + self.name_link_objects(model, id)?;
            let count = self.count(
                ["min", "max"].map(|it| format!("{}_{it}", model[id].name)),
                [1, 1],
                named,
            )?;
            if is_concrete(model, id) || is_plain_association(model, id) {
                self.scope.counts.push((id, count));
            }
            for (_, attribute) in model.visible_attributes(id) {
                let before = self.scope.clone();
                self.field(
                    model,
                    Field {
                        class: id,
                        attribute,
                    },
                )?;
                if model[attribute].kind != AttributeKind::Stored {
                    self.scope = before;
                }
            }
        }
        Ok(())
    }

    fn flags(&mut self) -> Outcome<Vec<(String, Option<bool>)>> {
        let key_of = |it: soil_lang::analysis::Constraint| match it.body {
            Body::Invariant(_) => Some((it.name.replacen("::", "_", 1), it.name)),
            Body::Structure(Structure::NoCycle(_)) => {
                Some(("aggregationcyclefreeness".into(), it.name))
            }
            Body::Structure(Structure::OneWhole(_)) => Some(("forbiddensharing".into(), it.name)),
            Body::Structure(_) => None,
        };
        let keys: Vec<_> = self.session.constraints().filter_map(key_of).collect();
        let mut flags = Vec::new();
        for (key, name) in keys {
            let Some(at) = self.take(key) else { continue };
            flags.push((name, match at.text().to_lowercase().as_str() {
                "active" | "on" => Some(true),
                "negate" => Some(false),
                "inactive" | "off" => None,
                _ => return Err(error(&at, "expected `active`, `inactive` or `negate`, or for an option `on` or `off`")),
            }));
        }
        for option in ["aggregationcyclefreeness", "forbiddensharing"] {
            self.take(option.into());
        }
        Ok(flags)
    }
}

impl Configuration {
    /// Without a `section`, the first is read. The objects and links that it names are made in the
    /// session, which starts empty.
    pub(crate) fn read(
        session: &mut Session,
        file: &Source,
        section: Option<&Location>,
    ) -> Outcome<Configuration> {
        let mut sections = sections(file)?;
        let chosen = match section {
            None => usize::from(sections.len() > 1),
            Some(at) => sections
                .iter()
                .position(|(name, _)| name.as_deref() == Some(at.text()))
                .ok_or_else(|| {
                    let names: Vec<_> = sections
                        .iter()
                        .filter_map(|(name, _)| name.clone())
                        .collect();
                    let listed = if names.is_empty() {
                        "none".into()
                    } else {
                        names.join(", ")
                    };
                    error(
                        at,
                        format!("`{}` has no section `{}`", file.name(), at.text()),
                    )
                    .suggest(at.text(), &names)
                    .hint(format!("it has {listed}"))
                })?,
        };
        let mut entries = sections[0].1.clone();
        let (section, own) = sections.swap_remove(chosen);
        entries.extend(own);
        let program = session.world().program.clone();
        let scope = Scope {
            forbids_null: true,
            ..Scope::default()
        };
        let mut reader = Reader {
            session,
            entries,
            known: Vec::new(),
            scope,
        };
        reader.types(&file.at(file.line_span(1)))?;
        reader.classifiers(&program.model)?;
        let flags = reader.flags()?;
        let unknown = |(key, _): &(Location, Location)| {
            let message = format!(
                "`{}` names nothing in the model, and is passed over",
                key.text()
            );
            Diagnostic::warning(message)
                .located(key)
                .suggest(key.text(), &reader.known)
        };
        let warnings = reader.entries.values().map(unknown).collect();
        Ok(Configuration {
            scope: reader.scope,
            flags,
            section,
            warnings,
        })
    }
}
