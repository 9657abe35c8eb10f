//! Magics for term rewriting with traversal functions.

use soil_lang::{Answer, Errors, Session, Subject};
use soil_ocl::ObjectId;
use soil_rewrite::{Modules, Steps};
use soil_source::{Diagnostic, Limit, Location, Source, Span};

use crate::cell::{Context, Done, Flag, Invocation, Magic, Takes};
use crate::output::Output;
use crate::views::counted;

const VALUE_BYTES: usize = 1_000;
const OBJECTS_NAMED: usize = 5;

const STEPS: Flag = Flag {
    name: "--steps",
    value: "",
    help: "Lists each equation that is applied.",
};

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%%asf", options: &[], usage: "", run: define, takes: Takes::Foreign,
        help: "Defines modules of syntax and equations, with traversal functions." },
    Magic { name: "%asf", options: &[], usage: "expand [MODULE]", run: expand, takes: Takes::Words(&["expand"]),
        help: "Shows a module with ordinary equations in place of its traversal functions." },
    Magic { name: "%reduce", options: &[STEPS], usage: "TERM", run: reduce, takes: Takes::Foreign,
        help: "Rewrites a term to its normal form in the last module." },
    Magic { name: "%%reduce", options: &[STEPS], usage: "", run: reduce, takes: Takes::Foreign,
        help: "The same, for a term of several lines." },
    Magic { name: "%refactor", options: &[], usage: "FUNCTION INVARIANT|EXPR", run: refactor, takes: Takes::Code(&[]),
        help: "Applies a function of the last module to OCL, and compares the values before and after." },
];

fn define(context: &mut Context, invocation: &Invocation) -> Done {
    let Location { source, span } = &invocation.arguments;
    let mut modules = Modules::clone(&context.kept());
    let defined = modules.define(
        &source.at(span.to(invocation.body.span)),
        &context.session.guard(),
    )?;
    context.keep(modules);
    defined
        .iter()
        .for_each(|module| context.say(module.summary()));
    Ok(())
}

fn expand(context: &mut Context, invocation: &Invocation) -> Done {
    let ("expand", name) = invocation.split() else {
        return Err(invocation.misuse("expected `expand`"));
    };
    let (modules, guard) = (context.kept::<Modules>(), context.session.guard());
    let module = if name.text().is_empty() {
        modules.last()
    } else {
        modules.named(&name, &guard)
    }?;
    context.answer(module.expand(&guard)?.trim_end().to_owned());
    Ok(())
}

fn reduce(context: &mut Context, invocation: &Invocation) -> Done {
    let (with_steps, Location { source, span }) = (
        invocation.option(STEPS.name).is_some(),
        &invocation.arguments,
    );
    let term = &source.at(source.trim(span.to(invocation.body.span)));
    if term.text().is_empty() {
        return Err(invocation.misuse("expected a term"));
    }
    let (module, guard) = (context.kept::<Modules>().last()?, context.session.guard());
    let (tree, mut steps) = (module.parse(term, &guard)?, Steps::default());
    let reduced = if with_steps {
        tree.reduce_with_steps(&mut steps, &guard)
    } else {
        tree.reduce(&guard)
    };
    if with_steps && (reduced.is_ok() || steps.count > 0) {
        context.say(steps.to_string());
    }
    context.answer(reduced?.text(guard.limits.get(Limit::Output)));
    Ok(())
}

/// What OCL comes to in the present state, before and after a refactoring.
struct Comparison {
    values: [String; 2],
    difference: Option<String>,
}

fn refactor(context: &mut Context, invocation: &Invocation) -> Done {
    let (name, rest) = invocation.split();
    if rest.text().is_empty() {
        return Err(invocation.misuse("expected a function, then an invariant or an expression"));
    }
    let start = invocation.arguments.span.start as usize;
    let function = rest.source.at(Span::new(start, start + name.len()));
    let (module, session) = (context.kept::<Modules>().last()?, &mut *context.session);
    let subject = session.subject(&rest)?;
    let original = match &subject {
        Subject::Invariant(name) => session.find_invariant(name)?.text.clone(),
        Subject::Expression(..) => rest,
        Subject::Clauses(_) => {
            return Err(invocation.misuse("declare the constraint first, then give its name"));
        }
    };
    let texts = module.refactor(&function, &original, &session.guard())?;
    let Comparison {
        values: [before, after],
        difference,
    } = match &subject {
        Subject::Invariant(name) => compare_invariant(session, name, &texts.after),
        _ => compare_expression(session, &original, &texts.after),
    }?;
    context.flush_warnings();
    if texts.before == texts.after {
        context.say(format!("`{name}` changes nothing here\nvalue: {before}"));
    } else {
        context.say(format!(
            "from:         {}\nvalue before: {before}\nvalue after:  {after}",
            texts.before
        ));
    }
    if let Some(difference) = difference {
        context.output(Output::Warning(
            Diagnostic::warning(difference).located(&function),
        ));
    }
    context.answer(texts.after);
    Ok(())
}

fn as_source(text: String) -> Location {
    let source = Source::new("the result", text);
    source.at(source.span())
}

fn ill_typed(mut errors: Errors) -> Errors {
    for error in errors.iter_mut().filter(|error| error.stop.is_none()) {
        error
            .hints
            .push("this is in what the equations made, not in the original".into());
    }
    errors
}

fn compare_expression(
    session: &mut Session,
    original: &Location,
    result: &str,
) -> Result<Comparison, Errors> {
    let before = session.evaluate(original)?;
    session.take_warnings();
    let after = session
        .evaluate(&as_source(result.into()))
        .map_err(ill_typed)?;
    let world = session.world();
    let show = |Answer { value, ty }: &Answer| {
        format!(
            "{} : {}",
            world.printer().within(VALUE_BYTES).show(value),
            world.model().show(ty)
        )
    };
    let difference = match (before.value != after.value, before.ty != after.ty) {
        (true, _) => Some("this changes the value".into()),
        (_, true) => Some("this changes the type".into()),
        _ => None,
    };
    Ok(Comparison {
        values: [show(&before), show(&after)],
        difference,
    })
}

fn compare_invariant(
    session: &mut Session,
    name: &str,
    result: &str,
) -> Result<Comparison, Errors> {
    let invariant = session.find_invariant(name)?;
    let (class, original) = (invariant.class, invariant.routine.checked.clone());
    let variables: Vec<_> = invariant
        .variables
        .iter()
        .map(|variable| variable.as_str())
        .collect();
    let heading = format!(
        "context {}{}{} {}inv:",
        variables.join(", "),
        if variables.is_empty() { "" } else { " : " },
        session.world().model()[class].name,
        if invariant.existential {
            "existential "
        } else {
            ""
        },
    );
    let existential = invariant.existential;
    let Subject::Clauses(mut clauses) = session
        .subject(&as_source(format!("{heading} {result}")))
        .map_err(ill_typed)?
    else {
        return Err(Diagnostic::error("the result is not an invariant").into());
    };
    let refactored = clauses
        .pop()
        .ok_or_else(|| Diagnostic::error("the result is not an invariant"))?;
    let failing = [
        session.offenders_of(class, original)?,
        session.offenders_of(class, refactored)?,
    ];
    let (world, class_name) = (session.world(), &session.world().model()[class].name);
    let all = world.extent(class).count();
    let show = |failing: &Vec<ObjectId>| {
        let holds = if existential {
            failing.len() < all
        } else {
            failing.is_empty()
        };
        let names: Vec<_> = failing
            .iter()
            .take(OBJECTS_NAMED)
            .map(|&it| world.store.name(it).to_string())
            .collect();
        let (objects, more) = (
            counted(all, "object"),
            if failing.len() > names.len() {
                ", ..."
            } else {
                ""
            },
        );
        match failing.len() {
            0 if all == 0 => format!("{holds} (there is no {class_name} to try it on)"),
            0 => format!("{holds} (for {objects})"),
            count => format!(
                "{holds} (fails for {count} of {objects}: {}{more})",
                names.join(", ")
            ),
        }
    };
    let difference =
        (failing[0] != failing[1]).then(|| format!("this changes which objects satisfy `{name}`"));
    Ok(Comparison {
        values: failing.each_ref().map(show),
        difference,
    })
}
