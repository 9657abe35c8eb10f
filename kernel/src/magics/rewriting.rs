//! Magics for term rewriting with traversal functions.
//!
//! `%%asf` adds modules, and the others work in the last one. `%refactor` rewrites OCL as a term,
//! then evaluates both texts on the live objects to show whether the meaning has changed.

use std::rc::Rc;

use soil_lang::{Answer, Errors, Invariant, Subject};
use soil_ocl::{ObjectId, World};
use soil_rewrite::{Modules, Steps};
use soil_source::{Diagnostic, Limit, Location, Source, Span};

use crate::cell::Handler::{Rewriting, RewritingOfOcl};
use crate::cell::{Console, Done, Evaluator, Flag, Invocation, Magic, Takes};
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
    Magic { name: "%%asf", options: &[], usage: "", run: Rewriting(define), takes: Takes::Foreign,
        help: "Defines modules of syntax and equations, with traversal functions." },
    Magic { name: "%asf", options: &[], usage: "expand [MODULE]", run: Rewriting(expand), takes: Takes::Words(&["expand"]),
        help: "Shows a module with ordinary equations in place of its traversal functions." },
    Magic { name: "%reduce", options: &[STEPS], usage: "TERM", run: Rewriting(reduce), takes: Takes::Foreign,
        help: "Rewrites a term to its normal form in the last module." },
    Magic { name: "%%reduce", options: &[STEPS], usage: "", run: Rewriting(reduce), takes: Takes::Foreign,
        help: "The same, for a term of several lines." },
    Magic { name: "%refactor", options: &[], usage: "FUNCTION INVARIANT|EXPR", run: RewritingOfOcl(refactor), takes: Takes::Code(&[]),
        help: "Applies a function of the last module to OCL, and compares the values before and after." },
];

fn define(modules: &mut Rc<Modules>, console: &mut Console, invocation: &Invocation) -> Done {
    let mut extended = Modules::clone(modules);
    for module in extended.define(&invocation.code(), &console.guard())? {
        console.say(module.summary());
    }
    *modules = Rc::new(extended);
    Ok(())
}

fn expand(modules: &mut Rc<Modules>, console: &mut Console, invocation: &Invocation) -> Done {
    let ("expand", name) = invocation.split() else {
        return Err(invocation.misuse("expected `expand`"));
    };
    let guard = console.guard();
    let module = if name.text().is_empty() {
        modules.last()
    } else {
        modules.named(&name, &guard)
    }?;
    console.answer(module.expand(&guard)?.trim_end().to_owned());
    Ok(())
}

fn reduce(modules: &mut Rc<Modules>, console: &mut Console, invocation: &Invocation) -> Done {
    let with_steps = invocation.option(STEPS.name).is_some();
    let Location { source, span } = invocation.code();
    let term = &source.at(source.trim(span));
    if term.text().is_empty() {
        return Err(invocation.misuse("expected a term"));
    }
    let module = modules.last()?;
    let guard = console.guard();
    let tree = module.parse(term, &guard)?;
    let mut steps = Steps::default();
    let reduced = if with_steps {
        tree.reduce_with_steps(&mut steps, &guard)
    } else {
        tree.reduce(&guard)
    };
    if with_steps && (reduced.is_ok() || steps.count > 0) {
        console.say(steps.to_string());
    }
    console.answer(reduced?.text(guard.limits.get(Limit::Output)));
    Ok(())
}

/// What OCL comes to in the present state, before and after a refactoring.
struct Comparison {
    values: [String; 2],
    difference: Option<String>,
}

fn refactor(
    modules: &Modules,
    session: &mut Evaluator,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let (name, rest) = invocation.split();
    if rest.text().is_empty() {
        return Err(invocation.misuse("expected a function, then an invariant or an expression"));
    }
    let start = invocation.arguments.span.start as usize;
    let function = rest.source.at(Span::new(start, start + name.len()));
    let module = modules.last()?;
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
    console.warn_all(session.take_warnings());
    if texts.before == texts.after {
        console.say(format!("`{name}` changes nothing here\nvalue: {before}"));
    } else {
        console.say(format!(
            "from:         {}\nvalue before: {before}\nvalue after:  {after}",
            texts.before
        ));
    }
    if let Some(difference) = difference {
        console.output(Output::Warning(
            Diagnostic::warning(difference).located(&function),
        ));
    }
    console.answer(texts.after);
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
    session: &mut Evaluator,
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
    session: &mut Evaluator,
    name: &str,
    result: &str,
) -> Result<Comparison, Errors> {
    let invariant = session.find_invariant(name)?;
    let class = invariant.class;
    let original = invariant.routine.checked.clone();
    let declaration = format!("{} {result}", heading(session.world(), invariant));
    let refactored = match session
        .subject(&as_source(declaration))
        .map_err(ill_typed)?
    {
        Subject::Clauses(mut clauses) => clauses.pop(),
        _ => None,
    };
    let refactored =
        refactored.ok_or_else(|| Diagnostic::error("the result is not an invariant"))?;
    let before = session.offenders_of(class, original)?;
    let after = session.offenders_of(class, refactored)?;
    let invariant = session.find_invariant(name)?;
    Ok(Comparison {
        values: [&before, &after].map(|failing| truth_value(session.world(), invariant, failing)),
        difference: (before != after)
            .then(|| format!("this changes which objects satisfy `{name}`")),
    })
}

/// What declares another invariant with the same class, variables and quantifier.
fn heading(world: &World, invariant: &Invariant) -> String {
    let mut variables = invariant.variables.join(", ");
    if !variables.is_empty() {
        variables += " : ";
    }
    let class = &world.model()[invariant.class].name;
    let keyword = if invariant.existential {
        "existential inv"
    } else {
        "inv"
    };
    format!("context {variables}{class} {keyword}:")
}

/// As in `false (fails for 2 of 3 objects: a, b)`.
fn truth_value(world: &World, invariant: &Invariant, failing: &[ObjectId]) -> String {
    let population = world.extent(invariant.class).count();
    let value = invariant.is_true(failing.len(), population);
    if population == 0 {
        let class = &world.model()[invariant.class].name;
        return format!("{value} (there is no {class} to try it on)");
    }
    let objects = counted(population, "object");
    if failing.is_empty() {
        return format!("{value} (for {objects})");
    }
    let named = failing.iter().take(OBJECTS_NAMED);
    let mut names: Vec<_> = named.map(|&it| world.store.name(it).to_string()).collect();
    if failing.len() > names.len() {
        names.push("...".into());
    }
    format!(
        "{value} (fails for {} of {objects}: {})",
        failing.len(),
        names.join(", ")
    )
}
