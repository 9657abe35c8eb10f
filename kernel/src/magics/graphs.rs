//! Magics for graphs and graph rules.
//!
//! Graphs and rules are kept by name in a [`GraphLibrary`], apart from the objects. `%flatten` and
//! `%typing` are the bridge: they turn the objects into a graph, and the classes into its type.

use std::rc::Rc;

use soil_graph::{
    Graph, Production, Rule, Start, TransitionSystem, check_typing, explore, parse_graph,
};
use soil_source::{Diagnostic, Location};
use soil_taal::RuleSet;

use crate::cell::Handler::{Graphs, GraphsOfObjects};
use crate::cell::{Console, Done, Evaluator, Flag, GraphLibrary, Invocation, Magic, Takes};
use crate::output::Output;
use crate::views::graph::{graph_diagram, rule_diagram, step_diagram};
use crate::views::transitions::{MOST_STATES, transition_diagram};
use crate::views::{Figure, counted, cut, flatten};

const VIOLATIONS_SHOWN: usize = 30;
const PATH_CHARS: usize = 2_000;

const STATE: Flag = Flag {
    name: "--state",
    value: "N|final",
    help: "Draws one state, with the way there.",
};

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%%graph", options: &[], usage: "NAME", run: Graphs(define_graph), takes: Takes::Other,
        help: "Defines a graph from nodes such as `a: Label` and edges such as `a -label-> b`." },
    Magic { name: "%graph", options: &[], usage: "NAME", run: Graphs(show_graph), takes: Takes::Other,
        help: "Draws a graph as it is now." },
    Magic { name: "%%rule", options: &[], usage: "NAME", run: Graphs(define_rule), takes: Takes::Other,
        help: "Defines a graph rule, whose items may start with `new`, `del`, `not` or `merge`." },
    Magic { name: "%rule", options: &[], usage: "NAME [flow|abstract]", run: Graphs(show_rule), takes: Takes::Other,
        help: "Draws a rule of yours, or one of those that run TAAL." },
    Magic { name: "%apply", options: &[], usage: "GRAPH RULE [N]", run: Graphs(apply), takes: Takes::Other,
        help: "Changes a graph by one step of a rule, at its first or Nth match." },
    Magic { name: "%explore", options: &[STATE], usage: "GRAPH RULE...", run: Graphs(show_exploration), takes: Takes::Other,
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

    fn rule(&self, name: &Location) -> Result<&Rule, Diagnostic> {
        self.rules
            .get(name.text())
            .map(Rc::as_ref)
            .ok_or_else(|| unknown("rule", name, self.rules.keys()))
    }
}

fn unknown<'a>(kind: &str, name: &Location, known: impl Iterator<Item = &'a String>) -> Diagnostic {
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
    console.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
}

fn show_graph(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let graph = library.graph(only_name(invocation)?)?;
    console.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
}

fn define_rule(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let rule = Rule::parse(
        only_name(invocation)?.text(),
        &invocation.body,
        &console.guard(),
    )?;
    console.warn_all(rule.warnings.iter().cloned());
    console.draw(Figure::Diagram(rule_diagram(&rule)))?;
    Rc::make_mut(library)
        .rules
        .insert(rule.name.clone(), rule.into());
    Ok(())
}

fn show_rule(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    const SETS: [(&str, RuleSet); 3] = [
        ("concrete", RuleSet::Concrete),
        ("flow", RuleSet::Flow),
        ("abstract", RuleSet::Abstract),
    ];
    let words = invocation.located_words();
    let (name, set) = match &words[..] {
        [name] => (name, None),
        [name, set] if SETS.iter().any(|(known, _)| *known == set.text()) => {
            (name, Some(set.text()))
        }
        _ => return Err(invocation.misuse("expected the name of a rule")),
    };
    let own = library
        .rules
        .values()
        .map(Rc::as_ref)
        .filter(|_| set.is_none());
    let sets = SETS
        .iter()
        .filter(|(known, _)| set.is_none_or(|set| set == *known));
    let rules = own.chain(sets.flat_map(|(_, set)| set.rules()));
    let found = rules.clone().find(|rule| rule.name == name.text());
    let rule = found.ok_or_else(|| unknown("rule", name, rules.map(|rule| &rule.name)))?;
    if !rule.description.is_empty() {
        console.say(format!("{}: {}", rule.name, rule.description));
    }
    console.draw(Figure::Diagram(rule_diagram(rule)))?;
    Ok(())
}

fn apply(library: &mut Rc<GraphLibrary>, console: &mut Console, invocation: &Invocation) -> Done {
    let words = invocation.located_words();
    let (name, rule, number) = match &words[..] {
        [graph, rule] => (graph, rule, 1),
        [graph, rule, number] => (graph, rule, number.text().parse().unwrap_or(0)),
        _ => return Err(invocation.misuse("expected a graph and a rule")),
    };
    let (before, rule) = (library.graph(name)?, library.rule(rule)?);
    let mut graph = Graph::clone(&before);
    let mut changes = Vec::new();
    let production = Production::new(rule, &mut graph);
    let mut matches = production.matches(&graph, &console.guard())?;
    let count = matches.len();
    let Some(at) = usize::checked_sub(number, 1).and_then(|index| matches.get_mut(index)) else {
        let plural = if count == 1 { "" } else { "es" };
        let error = Diagnostic::error(format!(
            "`{}` has {count} match{plural} in `{}`",
            rule.name,
            name.text()
        ));
        let hint = match count {
            0 => format!(
                "compare `%rule {}` with `%graph {}`",
                rule.name,
                name.text()
            ),
            _ => format!("choose one by a number from 1 to {count}"),
        };
        return Err(error.hint(hint).into());
    };
    production.apply(&mut graph, at, &mut changes);
    console.say(format!(
        "applied {} at match {number} of {count}",
        rule.name
    ));
    let after = keep_graph(library, name.text(), graph);
    console.draw(Figure::Graph(
        step_diagram(&before, &after, &changes),
        after,
    ))?;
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
    let mut rules = Vec::<&Rule>::new();
    for name in names {
        if rules.iter().all(|rule| rule.name != name.text()) {
            rules.push(library.rule(name)?);
        }
    }
    if rules.is_empty() {
        return Err(invocation.misuse("expected at least one rule after the graph"));
    }
    let system = explore(&graph, Start::Changing, &rules, &console.guard());
    match invocation.option(STATE.name) {
        Some(wanted) => {
            let shown = show_state(console, &system, wanted);
            // A state that a stopped exploration lacks may yet exist, so then the stop is the news.
            if system.stopped.is_none() {
                shown?;
            }
        }
        None if (1..=MOST_STATES).contains(&system.state_count()) => {
            console.draw_found(
                transition_diagram(&system, |_| Vec::new()),
                system.stopped.as_ref(),
            )?;
        }
        None => {}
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

fn show_state(
    console: &mut Console,
    system: &TransitionSystem,
    wanted: &Location,
) -> Result<(), Diagnostic> {
    let state = find_state(system, wanted.text()).map_err(|error| error.located(wanted))?;
    let path = system.path_to(state);
    let graph = Rc::new(system.graph_of(state));
    console.say(match path.len() {
        0 => format!("s{state} is the start"),
        steps => format!(
            "s{state} is reached in {}: {}",
            counted(steps, "step"),
            cut(&path.join(", "), PATH_CHARS)
        ),
    });
    console.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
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
    console.say(format!(
        "the graph `{name}` has {}",
        counted(graph.nodes().count(), "node")
    ));
    let graph = keep_graph(library, name, graph);

    console.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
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
