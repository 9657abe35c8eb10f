//! Magics that check and explain.
//!
//! The session finds the verdicts, evaluation trees and explicit forms. These magics put them into
//! words, or fail the cell when a claim is false, which makes a notebook a test.

use serde_json::json;
use soil_lang::{Command, Session, Subject};
use soil_ocl::model::Type;
use soil_ocl::{Checked, Explicit, Part};
use soil_source::Diagnostic;

use crate::cell::Handler::{Controls, Evaluates};
use crate::cell::{
    Console, Context, Done, Evaluator, Flag, Invocation, Magic, Takes, is_interrupt,
};
use crate::output::Output;
use crate::views::cut;

const JSON: Flag = Flag {
    name: "--json",
    value: "",
    help: "Gives the parts as JSON.",
};
const AS_IN_USE: &str = "As in USE; the details are given anyway.";
#[rustfmt::skip]
const CHECK_FLAGS: &[Flag] = &[
    Flag { name: "-d", value: "", help: AS_IN_USE },
    Flag { name: "-v", value: "", help: AS_IN_USE },
    Flag { name: "-a", value: "", help: "As in USE; all the invariants are checked unless some are named." },
];

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%check", options: CHECK_FLAGS, usage: "[INVARIANT...]", run: Controls(check), takes: Takes::Invariants,
        help: "Checks the structure and the invariants, names the offenders, and shows why the first one fails." },
    Magic { name: "%why", options: &[], usage: "INVARIANT|EXPR", run: Evaluates(why), takes: Takes::Subject,
        help: "Shows the evaluation tree, cut down to the counterexamples. `??EXPR` shows it whole." },
    Magic { name: "%explain", options: &[JSON], usage: "EXPR|INVARIANT|context ...", run: Evaluates(explain), takes: Takes::Subject,
        help: "Writes out `self`, iterators, `collect`, singleton sets and coercions, with the type of each part." },
    Magic { name: "%assert", options: &[], usage: "EXPR|[not] INVARIANT", run: Evaluates(assert), takes: Takes::Subject,
        help: "Fails, saying why, unless this is true." },
    Magic { name: "%%fails", options: &[], usage: "", run: Controls(fails), takes: Takes::Cell,
        help: "Shows the cell's error and goes on. Fails if there is none." },
];

fn check(context: &mut Context, invocation: &Invocation) -> Done {
    context.command(
        &Command::check(invocation.arguments.text(), invocation.arguments.span),
        &invocation.arguments.source,
    )
}

fn why(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let (subject, _) = session.claim(&invocation.arguments)?;
    let (_, lines) = session.why(subject)?;
    console.say(lines.join("\n"));
    Ok(())
}

fn assert(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let (subject, is_denied) = session.claim(&invocation.arguments)?;
    if let Subject::Expression(Checked { expr, .. }, _) = &subject
        && !matches!(expr.ty, Type::Boolean | Type::Void)
    {
        let found = session.world().model().show(&expr.ty);
        return Err(invocation.misuse(format!("an assertion must be Boolean, but this is {found}")));
    }
    let (holds, lines) = session.why(subject)?;
    if holds == is_denied {
        return Err(Diagnostic::error("the assertion does not hold")
            .located(&invocation.arguments)
            .detail(lines.join("\n"))
            .into());
    }
    console.say(format!("holds: {}", invocation.arguments.text()));
    Ok(())
}

fn explain(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let subject = session.subject(&invocation.arguments)?;
    console.warn_all(session.take_warnings());
    for explicit in session.explain(&subject)? {
        console.output(if invocation.option(JSON.name).is_some() {
            Output::Json(as_json(&explicit))
        } else {
            Output::Text(as_text(&explicit))
        });
    }
    Ok(())
}

fn as_json(explicit: &Explicit) -> serde_json::Value {
    let part = |it: &Part| json!({ "depth": it.depth, "text": it.text, "type": it.ty, "implicit": it.implicit, "coerced_to": it.coerced_to });
    let parts: Vec<_> = explicit.parts.iter().map(part).collect();
    json!({ "explicit": explicit.text, "with_coercions": explicit.coerced_text, "type": explicit.parts[0].ty, "parts": parts })
}

fn as_text(explicit: &Explicit) -> String {
    let mut text = format!("{}\n", explicit.text);
    if explicit.coerced_text != explicit.text {
        text += &format!("with its coercions: {}\n", explicit.coerced_text);
    }
    let label = |part: &Part| "  ".repeat(part.depth.min(20)) + &cut(&part.text, 70);
    let labels: Vec<_> = explicit.parts.iter().map(label).collect();
    let widths = labels.iter().map(|label| label.chars().count());
    let width = widths.max().unwrap_or(0);
    for (label, part) in labels.iter().zip(&explicit.parts) {
        text += &format!("\n{label:width$} : {}", part.ty);
        if let Some(what) = part.implicit {
            text += &format!(", implicit {what}");
        }
        if let Some(ty) = &part.coerced_to {
            text += &format!(", coerced to {ty}");
        }
    }
    text + "\n"
}

fn fails(context: &mut Context, invocation: &Invocation) -> Done {
    context.give_no_result();
    let body = invocation.code();
    let was_lenient = context.session.set_lenient(false);
    let done = context.all_or_nothing(|context| context.run_text(&body));
    context.session.set_lenient(was_lenient);
    match done {
        Ok(()) => Err(Diagnostic::error(
            "this cell was meant to fail, but it ran without an error",
        )
        .hint("remove `%%fails` to keep what it does")
        .into()),
        Err(errors) if is_interrupt(&errors) => Err(errors),
        Err(mut errors) if errors.iter().any(Session::names_no_invariant) => {
            errors.retain(Session::names_no_invariant);
            Err(errors
                .into_iter()
                .map(|error| error.hint("`%%fails` does not count this, as nothing was judged"))
                .collect())
        }
        Err(errors) => {
            context.console.say("failed, as expected:");
            for error in errors.iter() {
                context.console.say(error.to_string());
            }
            Ok(())
        }
    }
}
