//! Magics for graphs and graph rules.
//!
//! Graphs and rules are kept by name in a [`GraphLibrary`], apart from the objects. `%flatten` and
//! `%typing` are the bridge: they turn the objects into a graph, and the classes into its type.

use std::path::Path;
use std::rc::Rc;

use soil_graph::{
    Graph, Production, Start, TransitionSystem, check_typing, explore_until, parse_graph,
};
use soil_source::{Diagnostic, Location};

use super::{gxl, rules};
use crate::cell::Handler::{Graphs, GraphsOfObjects};
use crate::cell::{Console, Done, Evaluator, Flag, GraphLibrary, Invocation, Magic, Takes};
use crate::output::Output;
use crate::views::graph::{graph_diagram, step_diagram};
use crate::views::taal::state_diagram;
use crate::views::transitions::{MOST_STATES, transition_diagram};
use crate::views::{Figure, counted, cut, flatten};

const VIOLATIONS_SHOWN: usize = 30;
const PATH_CHARS: usize = 2_000;

pub(super) const STATE: Flag = Flag {
    name: "--state",
    value: "N|final",
    help: "Draws one state, with the way there.",
};

const UNTIL: Flag = Flag {
    name: "--until",
    value: "RULE",
    help: "Ends at the nearest state in which this rule matches, and draws it with the way there.",
};

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%%graph", options: &[], usage: "NAME", run: Graphs(define_graph), takes: Takes::Other,
        help: "Defines a graph from nodes such as `a: Label` and edges such as `a -label-> b`." },
    Magic { name: "%graph", options: &[], usage: "NAME", run: Graphs(show_graph), takes: Takes::Other,
        help: "Draws a graph as it is now." },
    Magic { name: "%%gxl", options: &[], usage: "[NAME]", run: Graphs(read_gxl), takes: Takes::Program(&["gxl", "gst"]),
        help: "Defines a graph from text in GXL, as `%open FILE.gxl` does from a file." },
    Magic { name: "%%rule", options: &[], usage: "NAME [concrete|abstract|flow]", run: Graphs(rules::define), takes: Takes::Other,
        help: "Defines a graph rule, whose items may start with `new`, `del`, `not`, `merge`, `test`, `let` or `priority`. With the name of one of TAAL's, it replaces that." },
    Magic { name: "%rule", options: &[rules::TEXT], usage: "NAME [concrete|abstract|flow]", run: Graphs(rules::show), takes: Takes::Other,
        help: "Draws a rule of yours, or one of those that run TAAL." },
    Magic { name: "%apply", options: &[], usage: "GRAPH RULE [N]", run: Graphs(apply), takes: Takes::Other,
        help: "Changes a graph by one step of a rule, at its first or Nth match." },
    Magic { name: "%explore", options: &[STATE, UNTIL], usage: "GRAPH RULE...", run: Graphs(show_exploration), takes: Takes::Other,
        help: "Applies rules in every possible way, and counts the states up to isomorphism." },
    Magic { name: "%flatten", options: &[], usage: "[NAME]", run: GraphsOfObjects(flatten_objects), takes: Takes::Other,
        help: "Turns the objects into a graph, by default named `objects`." },
    Magic { name: "%typing", options: &[], usage: "GRAPH", run: GraphsOfObjects(typing), takes: Takes::Other,
        help: "Says whether a graph is an instance of the classes, or why not." },
];

impl GraphLibrary {
    fn graph(&self, name: &Location) -> Result<Rc<Graph>, Diagnostic> {
        self.graphs
            .get(name.text())
            .cloned()
            .ok_or_else(|| unknown("graph", name, self.graphs.keys()))
    }
}

pub(super) fn unknown<'a>(
    kind: &str,
    name: &Location,
    known: impl Iterator<Item = &'a String>,
) -> Diagnostic {
    let error = Diagnostic::error(format!("there is no {kind} `{}`", name.text())).located(name);
    error.suggest(name.text(), known).hint(format!(
        "a cell that starts with `%%{kind} {}` defines it",
        name.text()
    ))
}

fn only_name(invocation: &Invocation) -> Result<&Location, Vec<Diagnostic>> {
    if invocation.words().len() == 1 {
        Ok(&invocation.arguments)
    } else {
        Err(invocation.misuse("expected one name"))
    }
}

fn keep_graph(library: &mut Rc<GraphLibrary>, name: &str, graph: Graph) -> Rc<Graph> {
    let graph = Rc::new(graph);
    Rc::make_mut(library)
        .graphs
        .insert(name.to_owned(), graph.clone());
    graph
}

/// Of a state of a TAAL program, only the frames and objects are drawn.
fn draw_graph(console: &mut Console, graph: Rc<Graph>) -> Result<(), Diagnostic> {
    let diagram = state_diagram(&graph, &[]).unwrap_or_else(|| graph_diagram(&graph));
    console.draw(Figure::Graph(diagram, graph))
}

/// Keeps and draws a graph that the user has not written out.
pub(super) fn announce_graph(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    name: &str,
    graph: Graph,
) -> Result<(), Diagnostic> {
    let nodes = counted(graph.nodes().count(), "node");
    console.say(format!("the graph `{name}` has {nodes}"));
    draw_graph(console, keep_graph(library, name, graph))
}

fn define_graph(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let name = only_name(invocation)?.text();
    let graph = keep_graph(
        library,
        name,
        parse_graph(&invocation.body, &console.guard())?,
    );
    Ok(draw_graph(console, graph)?)
}

fn show_graph(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let graph = library.graph(only_name(invocation)?)?;
    Ok(draw_graph(console, graph)?)
}

/// A file gives the graph its own name.
fn read_gxl(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let import = gxl::read(&invocation.body, &console.guard())?;
    let is_file = invocation.body.span.start == 0;
    let stem = Path::new(invocation.body.source.name()).file_stem();
    let name = match stem.and_then(|stem| stem.to_str()) {
        Some(stem) if is_file => stem,
        _ if invocation.words().is_empty() && !import.name.trim().is_empty() => &import.name,
        _ => only_name(invocation)?.text(),
    };
    // The name must be one word, and not read as an option or a quotation.
    let name = name.replace(|c: char| c.is_whitespace() || "'\"".contains(c), "_");
    let name = name
        .strip_prefix('-')
        .map_or(name.clone(), |rest| format!("_{rest}"));
    console.warn_all(import.warning);
    Ok(announce_graph(library, console, &name, import.graph)?)
}

fn apply(library: &mut Rc<GraphLibrary>, console: &mut Console, invocation: &Invocation) -> Done {
    let words = invocation.located_words();
    let (name, rule, number) = match &words[..] {
        [graph, rule] => (graph, rule, 1),
        [graph, rule, number] => (graph, rule, number.text().parse().unwrap_or(0)),
        _ => return Err(invocation.misuse("expected a graph and a rule")),
    };
    let before = library.graph(name)?;
    let rules = library.rules_named(&words[1..2])?;
    let mut graph = Graph::clone(&before);
    let productions: Vec<_> = rules
        .iter()
        .map(|it| Production::attributed(it, &mut graph))
        .collect();
    let mut matches = Vec::new();
    for (rule, production) in rules.iter().zip(&productions) {
        let found = production.matches(&graph, &console.guard())?;
        matches.extend(found.into_iter().map(|at| (*rule, production, at)));
    }
    let highest = matches.iter().map(|(rule, ..)| rule.priority()).max();
    matches.retain(|(rule, ..)| Some(rule.priority()) == highest);
    let count = matches.len();
    let chosen = usize::checked_sub(number, 1).and_then(|index| matches.get_mut(index));
    let Some((applied, production, at)) = chosen else {
        let (rule, name) = (rule.text(), name.text());
        let plural = if count == 1 { "" } else { "es" };
        let error = Diagnostic::error(format!("`{rule}` has {count} match{plural} in `{name}`"));
        let hint = match count {
            0 if rules.len() > 1 => format!("the state is final; `%graph {name}` draws it"),
            0 => format!("compare `%rule {rule}` with `%graph {name}`"),
            _ => format!("choose one by a number from 1 to {count}"),
        };
        return Err(error.hint(hint).into());
    };
    let mut changes = Vec::new();
    production.apply(&mut graph, at, &mut changes);
    console.say(format!(
        "applied {} at match {number} of {count}",
        applied.shape().name
    ));
    let after = keep_graph(library, name.text(), graph);
    let diagram =
        state_diagram(&after, &changes).unwrap_or_else(|| step_diagram(&before, &after, &changes));
    console.draw(Figure::Graph(diagram, after))?;
    Ok(())
}

fn show_exploration(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let words = invocation.located_words();
    let [graph, names @ ..] = &words[..] else {
        return Err(invocation.misuse("expected a graph and its rules"));
    };
    let graph = library.graph(graph)?;
    let rules = library.rules_named(names)?;
    if rules.is_empty() {
        return Err(invocation.misuse("expected at least one rule after the graph"));
    }
    let (wanted, until) = (invocation.option(STATE.name), invocation.option(UNTIL.name));
    if wanted.is_some() && until.is_some() {
        return Err(invocation.misuse("`--state` and `--until` each choose a state, so give one"));
    }
    let goal = until.map(|name| library.rule(name)).transpose()?;
    let system = explore_until(&graph, Start::Changing, &rules, goal, &console.guard());
    let graph_of = |state| system.graph_of(state);
    if let Some(wanted) = wanted {
        show_chosen_state(console, &system, wanted, graph_of)?;
    } else if let Some(name) = until.map(Location::text) {
        match system.goal {
            Some(state) => {
                console.say(format!("`{name}` matches in s{state}"));
                show_state(console, &system, state, graph_of(state))?;
            }
            None if system.stopped.is_none() => {
                console.say(format!("`{name}` matches in no state"))
            }
            None => {}
        }
    } else if (1..=MOST_STATES).contains(&system.state_count()) {
        console.draw_found(
            transition_diagram(&system, |_| Vec::new()),
            system.stopped.as_ref(),
        )?;
    }
    report(console, system)
}

/// The state that `--state` names.
fn find_state(system: &TransitionSystem, name: &str) -> Result<u32, Diagnostic> {
    if name == "final" {
        let first = system.finals.first().copied();
        return first.ok_or_else(|| Diagnostic::error("no state is final: a rule always applies"));
    }
    match name.trim_start_matches('s').parse() {
        Ok(state) if (state as usize) < system.explored => Ok(state),
        _ => {
            let last = system.explored.saturating_sub(1);
            Err(Diagnostic::error(format!(
                "expected `final`, or a state from 0 to {last}"
            )))
        }
    }
}

/// Draws the state that `--state` names.
pub(super) fn show_chosen_state(
    console: &mut Console,
    system: &TransitionSystem,
    wanted: &Location,
    graph_of: impl Fn(u32) -> Graph,
) -> Result<(), Diagnostic> {
    let state = find_state(system, wanted.text()).map_err(|error| error.located(wanted));
    let shown = state.and_then(|state| show_state(console, system, state, graph_of(state)));
    // A state that a stopped exploration lacks may yet exist, so then the stop is the news.
    if system.stopped.is_some() {
        Ok(())
    } else {
        shown
    }
}

fn show_state(
    console: &mut Console,
    system: &TransitionSystem,
    state: u32,
    graph: Graph,
) -> Result<(), Diagnostic> {
    let path = system.path_to(state);
    console.say(match path.len() {
        0 => format!("s{state} is the start"),
        steps => format!(
            "s{state} is reached in {}: {}",
            counted(steps, "step"),
            cut(&path.join(", "), PATH_CHARS)
        ),
    });
    draw_graph(console, Rc::new(graph))
}

/// Gives the size of a transition system, and then fails if it is not complete.
pub(super) fn report(console: &mut Console, system: TransitionSystem) -> Done {
    let summary = system.to_string();
    match system.stopped {
        None => console.answer(summary),
        Some(error) => {
            console.say(summary);
            return Err(error.into());
        }
    }
    Ok(())
}

fn flatten_objects(
    library: &mut Rc<GraphLibrary>,
    session: &mut Evaluator,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let name = if invocation.words().is_empty() {
        "objects"
    } else {
        only_name(invocation)?.text()
    };
    let graph = session.with_machine(flatten::flatten)?;
    for association in flatten::left_out(session.world().model()) {
        let message = format!(
            "the links of {association} have more than two ends, so they are not in the graph"
        );
        console.output(Output::Warning(Diagnostic::warning(message)));
    }
    Ok(announce_graph(library, console, name, graph)?)
}

fn typing(
    library: &mut Rc<GraphLibrary>,
    session: &mut Evaluator,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let name = only_name(invocation)?;
    let graph = library.graph(name)?;
    let classes = flatten::class_diagram(session.world().model());
    let violations = check_typing(&graph, &classes, &console.guard())?;
    let verdict = if violations.is_empty() {
        "an instance of the class model"
    } else {
        "not an instance of the class model:"
    };
    let mut lines = vec![format!("`{}` is {verdict}", name.text())];
    lines.extend(
        violations
            .iter()
            .take(VIOLATIONS_SHOWN)
            .map(|violation| format!("  {violation}")),
    );
    if violations.len() > VIOLATIONS_SHOWN {
        lines.push(format!(
            "  and {} more",
            violations.len() - VIOLATIONS_SHOWN
        ));
    }
    console.answer(lines.join("\n"));
    Ok(())
}
