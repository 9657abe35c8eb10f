//! Magics that draw.
//!
//! Each chooses what to show, has a function of `views` describe it, and hands that to the console.

use soil_diagram::Interaction;
use soil_lang::{Answer, Errors, Host, Moment, Session};
use soil_ocl::model::Type;

use soil_ocl::{ObjectId, Value};
use soil_source::{Diagnostic, Location, Source};

use crate::cell::Handler::{Controls, Evaluates, Reads};
use crate::cell::{Console, Context, Done, Evaluator, Flag, Invocation, Look, Magic, Takes, items};
use crate::output::Output;
use crate::views::Subject;
use crate::views::hidden::Hidden;
use crate::views::objects::Scope;
use crate::views::{
    Figure, classes, communication, counted, machines, objects, plot, sequence, table,
};

const STEPS_REPLAYED: usize = 200;

const DEPTH: Flag = Flag {
    name: "--depth",
    value: "N",
    help: "Adds all the objects within N links.",
};
const CLASS_DEPTH: Flag = Flag {
    help: "Adds the classes within N associations or generalizations of those named.",
    ..DEPTH
};
const HIDE: Flag = Flag {
    name: "--hide",
    value: "NAME,...",
    help: "Leaves out classes, associations, `attributes`, `operations`, `roles`, `multiplicities`, `names` or `nulls`.",
};
const LAYOUT: Flag = Flag {
    name: "--layout",
    value: "FILE",
    help: "Keeps the arrangement of one of USE's layout files. `auto` lays the diagram out afresh.",
};

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%objects", options: &[DEPTH, HIDE, LAYOUT], usage: "[CLASS|EXPR]", run: Evaluates(show_objects), takes: Takes::Code(&[]),
        help: "Draws the objects, or those of an expression." },
    Magic { name: "%classes", options: &[CLASS_DEPTH, HIDE, LAYOUT], usage: "[NAME...]", run: Reads(show_classes), takes: Takes::Classes,
        help: "Draws the class diagram, or the named part of it." },
    Magic { name: "%sequence", options: &[], usage: "", run: Reads(show_sequence), takes: Takes::Other,
        help: "Draws the calls of the last cell that made any, and where one failed." },
    Magic { name: "%communication", options: &[], usage: "", run: Reads(show_communication),
        takes: Takes::Other,
        help: "Draws the same calls as numbered messages on links between the objects." },
    Magic { name: "%statemachine", options: &[], usage: "CLASS|OBJECT", run: Evaluates(show_machines), takes: Takes::Code(&[]),
        help: "Draws the state machines, with an object's current state marked." },
    Magic { name: "%%animate", options: &[], usage: "", run: Controls(animate), takes: Takes::Cell,
        help: "Runs the cell, and shows a player with one frame for each statement." },
    Magic { name: "%history", options: &[], usage: "", run: Evaluates(history), takes: Takes::Other,
        help: "Shows the player over the cells that have changed something." },
    Magic { name: "%table", options: &[], usage: "CLASS|EXPR", run: Evaluates(show_table), takes: Takes::Code(&[]),
        help: "Shows objects or tuples as a table." },
    Magic { name: "%plot", options: &[], usage: "bar|line|scatter|histogram EXPR", run: Evaluates(show_plot), takes: Takes::Code(&plot::KINDS),
        help: "Charts numbers or tuples. The names of the parts label the axes." },
];

fn objects_in(value: &Value, found: &mut Vec<ObjectId>) {
    let parts = match value {
        _ if found.len() > objects::MOST_OBJECTS * 10 => return,
        Value::Object(object) => return found.push(*object),
        Value::Collection(collection) => collection.items(),
        Value::Record(record) => record.values(),
        _ => return,
    };
    for part in parts {
        soil_source::deeper(|| objects_in(part, found));
    }
}

/// The name of a class stands for its objects, unless it is a variable too.
fn value_or_extent(session: &mut Evaluator, at: &Location) -> Result<Answer, Errors> {
    let model = session.world().model();
    let is_class = model
        .find(at.text())
        .is_some_and(|id| model[id].has_objects());
    match session.evaluate(at) {
        Err(_) if is_class => {
            let extent = Source::new("", format!("{}.allInstances", at.text()));
            session.evaluate(&extent.at(extent.span()))
        }
        answer => answer,
    }
}

fn depth(invocation: &Invocation) -> Result<usize, Diagnostic> {
    let Some(at) = invocation.option(DEPTH.name) else {
        return Ok(0);
    };
    at.text()
        .parse()
        .map_err(|_| Diagnostic::error("`--depth` takes a number of links").located(at))
}

/// What the options say of how to draw.
fn look(
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
    subject: Subject,
) -> Result<Look, Diagnostic> {
    let mut hidden = Hidden::default();
    let lists = invocation
        .options
        .iter()
        .filter(|(name, _)| *name == HIDE.name);
    for word in lists.flat_map(|(_, list)| items(list)) {
        hidden
            .add(word.text(), session.world().model())
            .map_err(|error| error.located(&word))?;
    }
    let rest = &invocation.arguments;
    let follows = |list: &Location| {
        list.source
            .text()
            .get(list.span.end as usize..rest.span.start as usize)
            .is_some_and(|gap| gap.trim().is_empty())
    };
    let is_name = Hidden::words(session.world().model())
        .any(|word| invocation.words().first() == Some(&word));
    if is_name && invocation.option(HIDE.name).is_some_and(follows) {
        let warning = Diagnostic::warning("this is taken as what to draw, and not as more to hide");
        console.warn(
            warning
                .located(rest)
                .hint("to hide it, put a comma before it; to draw it, put it before `--hide`"),
        );
    }
    console.look(session, subject, hidden, invocation.option(LAYOUT.name))
}

fn show_objects(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let depth = depth(invocation)?;
    let named = match invocation.arguments.text() {
        "" => None,
        _ => Some(objects_of(session, &invocation.arguments)?),
    };
    let look = look(session, console, invocation, Subject::Objects)?;
    let scope = Scope {
        world: session.world(),
        hidden: &look.hidden,
    };
    let chosen = named.unwrap_or_else(|| scope.sample());
    let shown = scope.neighbourhood(chosen, depth, objects::MOST_OBJECTS);
    console.draw_objects(session, &shown, &look)?;
    Ok(())
}

/// The objects anywhere in the value of an expression.
fn objects_of(session: &mut Evaluator, expression: &Location) -> Result<Vec<ObjectId>, Errors> {
    let answer = value_or_extent(session, expression)?;
    let mut may_be_object = |ty: &Type| {
        matches!(
            ty,
            Type::Object(_) | Type::Link(_) | Type::Data(_) | Type::Any | Type::Void
        )
    };
    if !answer.ty.mentions(&mut may_be_object) {
        let found = session.world().model().show(&answer.ty);
        let error = Diagnostic::error(format!("`%objects` draws objects, but this is {found}"));
        return Err(error.located(expression).into());
    }
    let mut found = Vec::new();
    objects_in(&answer.value, &mut found);
    Ok(found)
}

fn show_classes(session: &Session, console: &mut Console, invocation: &Invocation) -> Done {
    let model = session.world().model();
    let find = |name: &str| {
        model.find(name).ok_or_else(|| {
            Diagnostic::error(format!("there is no class `{name}`"))
                .suggest(name, model.names_where(|_| true))
        })
    };
    let named: Vec<_> = items(&invocation.arguments)
        .map(|word| find(word.text()))
        .collect::<Result<_, _>>()?;
    let depth = depth(invocation)?;
    let look = look(session, console, invocation, Subject::Classes)?;
    let start = model
        .ids()
        .filter(|id| named.is_empty() || named.contains(id))
        .collect();
    let chosen = classes::neighbourhood(model, start, depth, &look.hidden);
    let diagram = classes::of(model, chosen, classes::MOST_CLASSES[1], &look.hidden);
    console.draw_classes(diagram, &look)?;
    Ok(())
}

fn last_run(session: &Session) -> Result<Interaction, Diagnostic> {
    if session.calls().calls == 0 {
        return Err(Diagnostic::error("no operation has been called yet")
            .hint("call one that has statements for a body, then ask again"));
    }
    Ok(sequence::of(session))
}

fn show_sequence(session: &Session, console: &mut Console, invocation: &Invocation) -> Done {
    invocation.pass_over_arguments(console);
    console.draw(Figure::Sequence(last_run(session)?))?;
    Ok(())
}

fn show_communication(session: &Session, console: &mut Console, invocation: &Invocation) -> Done {
    invocation.pass_over_arguments(console);
    let diagram = communication::of(&last_run(session)?);
    console.draw(Figure::Communication(diagram))?;
    Ok(())
}

fn show_machines(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let (class, object) = match session.world().model().find(invocation.arguments.text()) {
        Some(class) => (class, None),
        None => {
            let value = session.evaluate(&invocation.arguments)?.value;
            let Some(object) = value.as_object() else {
                return Err(invocation.misuse("expected a class or one object"));
            };
            (object.class, Some(object))
        }
    };
    let world = session.world();
    let class_name = &world.model()[class].name;
    let owner = match object {
        Some(object) => format!("{}:{class_name}", world.store.name(object)),
        None => class_name.to_string(),
    };
    let all = session.state_machines().iter();
    let own: Vec<_> = all
        .filter(|machine| world.model().is_kind_of(class, machine.class))
        .collect();
    if own.is_empty() {
        return Err(invocation.misuse(format!("{class_name} has no state machine")));
    }
    for machine in own {
        let current = object.and_then(|object| machine.state_of(world, object));
        let title = format!("{} of {owner}", machine.name);
        console.draw(Figure::Diagram(machines::of(machine, current, title)))?;
    }
    Ok(())
}

fn animate(context: &mut Context, invocation: &Invocation) -> Done {
    context.animate(&invocation.code(), &invocation.body)
}

fn history(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    invocation.pass_over_arguments(console);
    let mut recorder = console.new_recorder();
    let earlier = session.replay(STEPS_REPLAYED, |world, at, delta| {
        let variables: Vec<_> = world
            .store
            .variables(0)
            .take(30)
            .map(|(name, it)| (name.clone(), world.store.living(&it.value)))
            .collect();
        recorder.add(
            &Moment {
                at,
                world,
                delta,
                calls: &[],
                variables: &variables,
            },
            None,
        );
    });
    console.play(&recorder.finish())?;
    if earlier > 0 {
        console.say(format!("not shown: {}", counted(earlier, "earlier step")));
    }
    Ok(())
}

fn show_table(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let answer = value_or_extent(session, &invocation.arguments)?;
    let (html, text) = session
        .with_machine(|machine, world| table::of(machine, world, &answer.value, &answer.ty))?;
    console.output(Output::Html { html, text });
    Ok(())
}

fn show_plot(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let (kind, expression) = invocation.split();
    if !plot::KINDS.contains(&kind) {
        return Err(invocation.misuse("expected the kind of chart first"));
    }
    let answer = session.evaluate(&expression)?;
    let chart = session
        .with_machine(|machine, world| plot::of(machine, world, kind, &answer.value, &answer.ty))?;
    console.draw(Figure::Chart(chart))?;
    Ok(())
}
