//! Magics for graphs and graph rules.

use std::collections::BTreeMap;
use std::rc::Rc;

use soil_graph::{
    Graph, Production, Rule, Start, TransitionSystem, check_typing, explore, parse_graph,
};
use soil_source::{Diagnostic, Location};
use soil_taal::RuleSet;

use crate::cell::{Context, Done, Flag, Invocation, Magic, Takes};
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
    Magic { name: "%%graph", options: &[], usage: "NAME", run: define_graph, takes: Takes::Other,
        help: "Defines a graph from nodes such as `a: Label` and edges such as `a -label-> b`." },
    Magic { name: "%graph", options: &[], usage: "NAME", run: show_graph, takes: Takes::Other,
        help: "Draws a graph as it is now." },
    Magic { name: "%%rule", options: &[], usage: "NAME", run: define_rule, takes: Takes::Other,
        help: "Defines a graph rule, whose items may start with `new`, `del`, `not` or `merge`." },
    Magic { name: "%rule", options: &[], usage: "NAME [flow|abstract]", run: show_rule, takes: Takes::Other,
        help: "Draws a rule of yours, or one of those that run TAAL." },
    Magic { name: "%apply", options: &[], usage: "GRAPH RULE [N]", run: apply, takes: Takes::Other,
        help: "Changes a graph by one step of a rule, at its first or Nth match." },
    Magic { name: "%explore", options: &[STATE], usage: "GRAPH RULE...", run: show_exploration, takes: Takes::Other,
        help: "Applies rules in every possible way, and counts the states up to isomorphism." },
    Magic { name: "%flatten", options: &[], usage: "[NAME]", run: flatten_objects, takes: Takes::Other,
        help: "Turns the objects into a graph, by default named `objects`." },
    Magic { name: "%typing", options: &[], usage: "GRAPH", run: typing, takes: Takes::Other,
        help: "Says whether a graph is an instance of the classes, or why not." },
];

#[derive(Clone, Default)]
struct Library {
    graphs: BTreeMap<String, Rc<Graph>>,
    rules: BTreeMap<String, Rc<Rule>>,
}

impl Library {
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

fn keep_graph(context: &mut Context, name: &str, graph: Graph) -> Rc<Graph> {
    let (mut library, graph) = (Library::clone(&context.kept()), Rc::new(graph));
    library.graphs.insert(name.to_owned(), graph.clone());
    context.keep(library);
    graph
}

fn define_graph(context: &mut Context, invocation: &Invocation) -> Done {
    let name = only_name(invocation)?.text();
    let graph = keep_graph(
        context,
        name,
        parse_graph(&invocation.body, &context.session.guard())?,
    );
    context.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
}

fn show_graph(context: &mut Context, invocation: &Invocation) -> Done {
    let graph = context.kept::<Library>().graph(only_name(invocation)?)?;
    context.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
}

fn define_rule(context: &mut Context, invocation: &Invocation) -> Done {
    let rule = Rule::parse(
        only_name(invocation)?.text(),
        &invocation.body,
        &context.session.guard(),
    )?;
    rule.warnings
        .iter()
        .for_each(|warning| context.output(Output::Warning(warning.clone())));
    context.draw(Figure::Diagram(rule_diagram(&rule)))?;
    let mut library = Library::clone(&context.kept());
    library.rules.insert(rule.name.clone(), rule.into());
    context.keep(library);
    Ok(())
}

fn show_rule(context: &mut Context, invocation: &Invocation) -> Done {
    const SETS: [(&str, RuleSet); 3] = [
        ("concrete", RuleSet::Concrete),
        ("flow", RuleSet::Flow),
        ("abstract", RuleSet::Abstract),
    ];
    let (library, words) = (context.kept::<Library>(), invocation.located_words());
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
        context.say(format!("{}: {}", rule.name, rule.description));
    }
    context.draw(Figure::Diagram(rule_diagram(rule)))?;
    Ok(())
}

fn apply(context: &mut Context, invocation: &Invocation) -> Done {
    let (library, words) = (context.kept::<Library>(), invocation.located_words());
    let (name, rule, number) = match &words[..] {
        [graph, rule] => (graph, rule, 1),
        [graph, rule, number] => (graph, rule, number.text().parse().unwrap_or(0)),
        _ => return Err(invocation.misuse("expected a graph and a rule")),
    };
    let (before, rule) = (library.graph(name)?, library.rule(rule)?);
    let (mut graph, mut changes) = (Graph::clone(&before), Vec::new());
    let production = Production::new(rule, &mut graph);
    let mut matches = production.matches(&graph, &context.session.guard())?;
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
    context.say(format!(
        "applied {} at match {number} of {count}",
        rule.name
    ));
    let after = keep_graph(context, name.text(), graph);
    context.draw(Figure::Graph(
        step_diagram(&before, &after, &changes),
        after,
    ))?;
    Ok(())
}

fn show_exploration(context: &mut Context, invocation: &Invocation) -> Done {
    let (library, words) = (context.kept::<Library>(), invocation.located_words());
    let [graph, names @ ..] = &words[..] else {
        return Err(invocation.misuse("expected a graph and its rules"));
    };
    let (graph, mut rules) = (library.graph(graph)?, Vec::<&Rule>::new());
    for name in names {
        if rules.iter().all(|rule| rule.name != name.text()) {
            rules.push(library.rule(name)?);
        }
    }
    if rules.is_empty() {
        return Err(invocation.misuse("expected at least one rule after the graph"));
    }
    let system = explore(&graph, Start::Changing, &rules, &context.session.guard());
    match invocation.option(STATE.name) {
        // A state that a stopped exploration lacks may yet exist, so then the stop is the news.
        Some(wanted) => show_state(context, &system, wanted)
            .or_else(|error| system.stopped.as_ref().map(drop).ok_or(error))?,
        None if (1..=MOST_STATES).contains(&system.state_count()) => {
            context.draw_found(
                transition_diagram(&system, |_| Vec::new()),
                system.stopped.as_ref(),
            )?;
        }
        None => {}
    }
    report(context, system)
}

fn show_state(
    context: &mut Context,
    system: &TransitionSystem,
    wanted: &Location,
) -> Result<(), Diagnostic> {
    let state = match wanted.text() {
        "final" => system
            .finals
            .first()
            .copied()
            .ok_or_else(|| "no state is final: a rule always applies".to_owned()),
        number => {
            let state = number
                .trim_start_matches('s')
                .parse()
                .ok()
                .filter(|&state| (state as usize) < system.explored);
            state.ok_or_else(|| {
                format!(
                    "expected `final`, or a state from 0 to {}",
                    system.explored.saturating_sub(1)
                )
            })
        }
    };
    let state = state.map_err(|message| Diagnostic::error(message).located(wanted))?;
    let (path, graph) = (system.path_to(state), Rc::new(system.graph_of(state)));
    context.say(match path.len() {
        0 => format!("s{state} is the start"),
        steps => format!(
            "s{state} is reached in {}: {}",
            counted(steps, "step"),
            cut(&path.join(", "), PATH_CHARS)
        ),
    });
    context.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
}

/// Gives the size of a transition system, and then fails if it is not complete.
pub(super) fn report(context: &mut Context, system: TransitionSystem) -> Done {
    let summary = system.to_string();
    match system.stopped {
        None => context.answer(summary),
        Some(error) => {
            context.say(summary);
            return Err(error.into());
        }
    }
    Ok(())
}

fn flatten_objects(context: &mut Context, invocation: &Invocation) -> Done {
    let name = if invocation.words().is_empty() {
        "objects"
    } else {
        only_name(invocation)?.text()
    };
    let graph = context.session.with_machine(flatten::flatten)?;
    let lost: Vec<String> = flatten::left_out(context.session.world().model())
        .map(str::to_owned)
        .collect();
    for association in lost {
        let message = format!(
            "the links of {association} have more than two ends, so they are not in the graph"
        );
        context.output(Output::Warning(Diagnostic::warning(message)));
    }
    context.say(format!(
        "the graph `{name}` has {}",
        counted(graph.nodes().count(), "node")
    ));
    let graph = keep_graph(context, name, graph);
    context.has_drawn = context.is_last;
    context.draw(Figure::Graph(graph_diagram(&graph), graph))?;
    Ok(())
}

fn typing(context: &mut Context, invocation: &Invocation) -> Done {
    let name = only_name(invocation)?;
    let (graph, classes) = (
        context.kept::<Library>().graph(name)?,
        flatten::class_diagram(context.session.world().model()),
    );
    let violations = check_typing(&graph, &classes, &context.session.guard())?;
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
    lines.extend(
        (violations.len() > VIOLATIONS_SHOWN)
            .then(|| format!("  and {} more", violations.len() - VIOLATIONS_SHOWN)),
    );
    context.answer(lines.join("\n"));
    Ok(())
}
