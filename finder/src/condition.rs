//! What a state can be asked to meet or to break: a constraint of the model, or an expression.

use soil_lang::Session;
use soil_lang::analysis::{Body, Constraint};
use soil_ocl::model::{ClassifierId, Type};
use soil_ocl::{Checked, Expr, Outcome, Value};

pub(crate) struct Condition<'a> {
    /// That of the constraint, or the text of the expression.
    pub name: String,
    pub test: Test<'a>,
    /// What a valid state makes of it. Nothing if it is switched off, or is no constraint.
    pub in_force: Option<bool>,
    /// Whether its flags turn it round.
    pub is_negated: bool,
}

pub(crate) enum Test<'a> {
    /// All of these, each with its position in the session. They share a name.
    Rules(Vec<(usize, ClassifierId, Body<'a>)>),
    /// With the values that its frame starts with.
    Expression(&'a Checked, &'a [Value]),
}

impl<'a> Condition<'a> {
    pub(crate) fn of_model(session: &'a Session) -> Vec<Condition<'a>> {
        let mut all = Vec::<Condition>::new();
        for (position, constraint) in session.constraints().enumerate() {
            let Constraint {
                name,
                class,
                body,
                is_disabled,
                is_negated,
            } = constraint;
            match all.iter_mut().find(|it| it.name == name) {
                Some(Condition {
                    test: Test::Rules(rules),
                    ..
                }) => rules.push((position, class, body)),
                _ => all.push(Condition {
                    name,
                    test: Test::Rules(vec![(position, class, body)]),
                    in_force: (!is_disabled).then_some(!is_negated),
                    is_negated,
                }),
            }
        }
        all
    }

    pub(crate) fn of_expression(checked: &'a Checked, values: &'a [Value]) -> Condition<'a> {
        Condition {
            name: checked.source.slice(checked.expr.span).to_owned(),
            test: Test::Expression(checked, values),
            in_force: None,
            is_negated: false,
        }
    }

    pub(crate) fn bodies(&self) -> impl Iterator<Item = Body<'a>> {
        let rules = match &self.test {
            Test::Rules(rules) => &rules[..],
            Test::Expression(..) => &[],
        };
        rules.iter().map(|&(.., body)| body)
    }

    /// The classes of the objects that its own text speaks of.
    pub(crate) fn classes(&self) -> Vec<ClassifierId> {
        let mut classes = Vec::new();
        let mut add = |expr: &Expr| {
            expr.walk(&mut |it| {
                classes.extend(if let Type::Object(class) = it.ty.innermost() {
                    Some(*class)
                } else {
                    None
                })
            })
        };
        match &self.test {
            Test::Expression(checked, _) => add(&checked.expr),
            Test::Rules(rules) => {
                for body in self.bodies() {
                    if let Body::Invariant(invariant) = body {
                        add(&invariant.routine.checked.expr);
                    }
                }
                classes.extend(rules.iter().map(|&(_, class, _)| class));
            }
        }
        classes
    }

    /// The evaluator's verdict on the state of a session, before any negation.
    pub(crate) fn is_true_in(&self, session: &mut Session) -> Outcome<bool> {
        match &self.test {
            Test::Expression(checked, values) => session.is_true(checked, values),
            Test::Rules(rules) => {
                for &(position, ..) in rules {
                    if !session.meets(position)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
        }
    }
}
