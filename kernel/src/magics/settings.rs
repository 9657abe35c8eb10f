//! `%set`: the switches, the random seed, the time of a search, what unasked pictures show, and the limits.
//!
//! A switch is one row of [`SWITCHES`], which names the field that it sets. The limits are those of
//! [`Limit`].

use std::time::Duration;

use soil_lang::Host;
use soil_source::{Diagnostic, Limit, Location};

use crate::cell::Handler::Controls;
use crate::cell::{Context, Done, Invocation, Magic, Takes, items};
use crate::views::hidden::{Hidden, NOTHING};

/// Deeper trees than this could overflow the stack when they are freed.
const MOST_NESTING: usize = 50_000;

const MOST_SECONDS: f64 = 1e6;

/// A setting with two values.
pub(super) struct Switch {
    pub name: &'static str,
    /// The default first.
    pub values: [&'static str; 2],
    pub help: &'static str,
    field: for<'a> fn(&'a mut Context) -> &'a mut bool,
    /// What the field holds for the default.
    default: bool,
}

#[rustfmt::skip]
pub(super) const SWITCHES: &[Switch] = &[
    Switch { name: "diagrams", values: ["on", "off"], field: |it| &mut it.settings.diagrams, default: true,
        help: "Whether a change is drawn unasked." },
    Switch { name: "checks", values: ["on", "off"], field: |it| &mut it.settings.checks, default: true,
        help: "Whether violated constraints are listed after a change." },
    Switch { name: "strict", values: ["off", "on"], field: |it| &mut it.session.settings.strict, default: false,
        help: "Whether a plain statement without effect is an error." },
    Switch { name: "ambiguous", values: ["warn", "error"], field: |it| &mut it.session.settings.options.ambiguity_is_error, default: false,
        help: "What an implicit property gets that both `self` and an iterator have." },
    Switch { name: "rerun", values: ["replace", "append"], field: |it| &mut it.settings.reruns, default: true,
        help: "Whether a cell that runs again replaces its earlier run, or adds to it." },
];

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%set", options: &[], usage: "[NAME VALUE]", run: Controls(set), takes: Takes::Words(&["diagrams", "checks", "strict", "ambiguous", "rerun", "seed", "search", "hide", "neighbours", "on", "off", "warn", "error", "replace", "append"]),
        help: "Changes a switch, a limit, the `seed` of the random numbers, the seconds of a `search` or what unasked pictures show, or lists them all." },
];

fn set(context: &mut Context, invocation: &Invocation) -> Done {
    match invocation.words()[..] {
        [] => {
            let lines = listing(context);
            context.console.say(lines.join("\n"));
        }
        [name] => {
            let start = format!("{name} ");
            let line = listing(context)
                .into_iter()
                .find(|it| it.starts_with(&start));
            context
                .console
                .say(line.ok_or_else(|| unknown_setting(name))?);
        }
        ["hide", ..] => hide(context, &invocation.split().1),
        [name, value] => change(context, name, value)?,
        _ => return Err(invocation.misuse("expected a name and a value")),
    }
    Ok(())
}

/// A name may be declared later, so one that is unknown gets only a warning.
fn hide(context: &mut Context, list: &Location) {
    let model = context.session.world().model();
    let mut hidden = Hidden::default();
    for word in items(list) {
        if let Err(unknown) = hidden.add(word.text(), model) {
            context.console.warn(unknown.located(&word).into_warning());
        }
    }
    context.console.gallery.hidden = hidden;
}

/// A line for each setting, which starts with its name.
fn listing(context: &mut Context) -> Vec<String> {
    let mut lines = Vec::new();
    for switch in SWITCHES {
        let [usual, other] = switch.values;
        let is_default = *(switch.field)(context) == switch.default;
        let value = if is_default { usual } else { other };
        lines.push(format!("{} {value}", switch.name));
    }
    lines.push(format!("seed {}", context.settings.seed));
    lines.push(format!(
        "search {}  (seconds)",
        context.searches.time.as_secs_f64()
    ));
    let gallery = &context.console.gallery;
    let hidden = Some(gallery.hidden.listed()).filter(|it| !it.is_empty());
    lines.push(format!("hide {}", hidden.as_deref().unwrap_or(NOTHING)));
    lines.push(format!("neighbours {}", gallery.neighbours));
    for &limit in Limit::ALL {
        let value = context.session.settings.options.limits.get(limit);
        lines.push(format!("{} {value}  ({})", limit.name(), limit.unit()));
    }
    lines
}

fn change(context: &mut Context, name: &str, value: &str) -> Result<(), Diagnostic> {
    if name == "seed" {
        let seed = value
            .parse()
            .map_err(|_| Diagnostic::error("`seed` is an integer"))?;
        context.session.seed_random_numbers(seed);
        context.settings.seed = seed;
    } else if name == "search" {
        let seconds = value
            .parse()
            .ok()
            .filter(|it| *it > 0.0 && *it <= MOST_SECONDS);
        let message = || {
            Diagnostic::error(format!(
                "`search` is a number of seconds, above 0 and up to {MOST_SECONDS}"
            ))
        };
        context.searches.time = Duration::from_secs_f64(seconds.ok_or_else(message)?);
    } else if name == "neighbours" {
        context.console.gallery.neighbours = value
            .parse()
            .map_err(|_| Diagnostic::error("`neighbours` is a number of links"))?;
    } else if let Some(switch) = SWITCHES.iter().find(|it| it.name == name) {
        let [usual, other] = switch.values;
        if value != usual && value != other {
            return Err(Diagnostic::error(format!(
                "`{name}` is `{usual}` or `{other}`"
            )));
        }
        *(switch.field)(context) = switch.default == (value == usual);
    } else if let Some(&limit) = Limit::ALL.iter().find(|it| it.name() == name) {
        let mut limits = context.session.settings.options.limits;
        limits.set(limit, parse_limit(limit, value)?);
        context.set_limits(limits);
    } else {
        return Err(unknown_setting(name));
    }
    Ok(())
}

fn parse_limit(limit: Limit, value: &str) -> Result<usize, Diagnostic> {
    let allowed = match limit {
        Limit::Undo => 0..=usize::MAX,
        Limit::Nesting => 1..=MOST_NESTING,
        Limit::Collection => 1..=u32::MAX as usize,
        _ => 1..=usize::MAX,
    };
    if let Ok(number) = value.replace(['_', ','], "").parse()
        && allowed.contains(&number)
    {
        return Ok(number);
    }
    let mut message = format!("`{}` is a number of {}", limit.name(), limit.unit());
    if *allowed.end() < usize::MAX {
        message += &format!(", up to {}", allowed.end());
    }
    Err(Diagnostic::error(message))
}

fn unknown_setting(name: &str) -> Diagnostic {
    let known = SWITCHES
        .iter()
        .map(|switch| switch.name)
        .chain(["seed", "search", "hide", "neighbours"])
        .chain(Limit::ALL.iter().map(|limit| limit.name()));
    Diagnostic::error(format!("there is no setting `{name}`"))
        .suggest(name, known)
        .hint("`%set` lists them")
}
