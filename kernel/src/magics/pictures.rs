//! Magics that draw.

use soil_lang::{Answer, Errors, Moment};
use soil_ocl::model::Type;
use soil_ocl::store::Delta;
use soil_ocl::{ObjectId, Value};
use soil_source::{Diagnostic, Location, Source, Span};

use crate::cell::{Context, Done, Flag, Invocation, Magic, Takes};
use crate::output::Output;
use crate::views::animation::Recorder;
use crate::views::{Figure, classes, counted, machines, objects, plot, sequence, table};

const STEPS_REPLAYED: usize = 200;

const DEPTH: Flag = Flag {
    name: "--depth",
    value: "N",
    help: "Adds all the objects within N links.",
};

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%objects", options: &[DEPTH], usage: "[CLASS|EXPR]", run: show_objects, takes: Takes::Code(&[]),
        help: "Draws the objects, or those of an expression." },
    Magic { name: "%classes", options: &[], usage: "[NAME...]", run: show_classes, takes: Takes::Classes,
        help: "Draws the class diagram, or the named part of it." },
    Magic { name: "%sequence", options: &[], usage: "", run: show_sequence, takes: Takes::Other,
        help: "Draws the calls of the last cell that made any." },
    Magic { name: "%statemachine", options: &[], usage: "CLASS|OBJECT", run: show_machines, takes: Takes::Code(&[]),
        help: "Draws the state machines, with an object's current state marked." },
    Magic { name: "%%animate", options: &[], usage: "", run: animate, takes: Takes::Cell,
        help: "Runs the cell, and shows a player with one frame for each statement." },
    Magic { name: "%history", options: &[], usage: "", run: history, takes: Takes::Other,
        help: "Shows the player over the cells that have changed something." },
    Magic { name: "%table", options: &[], usage: "CLASS|EXPR", run: show_table, takes: Takes::Code(&[]),
        help: "Shows objects or tuples as a table." },
    Magic { name: "%plot", options: &[], usage: "bar|line|scatter|histogram EXPR", run: show_plot, takes: Takes::Code(&plot::KINDS),
        help: "Charts numbers or tuples. The names of the parts label the axes." },
];

fn objects_in(value: &Value, found: &mut Vec<ObjectId>) {
    match value {
        _ if found.len() > objects::MOST_OBJECTS * 10 => {}
        Value::Object(object) => found.push(*object),
        Value::Collection(collection) => collection
            .items()
            .iter()
            .for_each(|item| soil_source::deeper(|| objects_in(item, found))),
        Value::Record(record) => record
            .values()
            .iter()
            .for_each(|part| soil_source::deeper(|| objects_in(part, found))),
        _ => {}
    }
}

/// The name of a class stands for its objects, unless it is a variable too.
fn value_or_extent(context: &mut Context, at: &Location) -> Result<Answer, Errors> {
    let model = context.session.world().model();
    let is_class = model
        .find(at.text())
        .is_some_and(|id| model[id].has_objects());
    context.session.evaluate(at).or_else(|errors| {
        let extent = Source::new("", format!("{}.allInstances", at.text()));
        if is_class {
            context.session.evaluate(&extent.at(extent.span()))
        } else {
            Err(errors)
        }
    })
}

fn show_objects(context: &mut Context, invocation: &Invocation) -> Done {
    let number = |at: &Location| {
        at.text()
            .parse()
            .map_err(|_| Diagnostic::error("`--depth` takes a number of links").located(at))
    };
    let (expression, depth) = (
        &invocation.arguments,
        invocation.option(DEPTH.name).map_or(Ok(0), number)?,
    );
    let mut chosen = Vec::new();
    if expression.text().is_empty() {
        let world = context.session.world();
        let all = world.store.all_objects();
        // Of a large state, a connected part says more than the first objects of the first class.
        chosen = match world.store.object_count() > objects::MOST_OBJECTS {
            true => objects::neighbourhood(world, all.take(1), usize::MAX, objects::WHOLE_STATE),
            false => all.collect(),
        };
        chosen.extend(
            world
                .store
                .all_objects()
                .take(objects::WHOLE_STATE.saturating_sub(chosen.len())),
        );
    } else {
        let answer = value_or_extent(context, expression)?;
        if !answer.ty.mentions(&mut |ty| {
            matches!(
                ty,
                Type::Object(_) | Type::Link(_) | Type::Data(_) | Type::Any | Type::Void
            )
        }) {
            let found = context.session.world().model().show(&answer.ty);
            return Err(Diagnostic::error(format!(
                "`%objects` draws objects, but this is {found}"
            ))
            .located(expression)
            .into());
        }
        objects_in(&answer.value, &mut chosen);
    }
    let (world, guard) = (context.session.world(), context.session.guard());
    let diagram = objects::of_objects(
        world,
        &guard,
        &objects::neighbourhood(world, chosen, depth, objects::MOST_OBJECTS),
    );
    context.draw(Figure::Diagram(diagram))?;
    Ok(())
}

fn show_classes(context: &mut Context, invocation: &Invocation) -> Done {
    let model = context.session.world().model();
    let find = |name: &str| {
        model.find(name).ok_or_else(|| {
            Diagnostic::error(format!("there is no class `{name}`"))
                .suggest(name, model.names_where(|_| true))
        })
    };
    let named = invocation
        .words()
        .into_iter()
        .map(|word| find(word.trim_matches(',')))
        .collect::<Result<Vec<_>, _>>()?;
    let diagram = classes::of(
        model,
        model
            .ids()
            .filter(|id| named.is_empty() || named.contains(id)),
        classes::MOST_CLASSES[1],
    );
    context.declared.clear();
    context.draw(Figure::Diagram(diagram))?;
    Ok(())
}

fn show_sequence(context: &mut Context, invocation: &Invocation) -> Done {
    context.pass_over_arguments(invocation);
    if context.session.calls().calls == 0 {
        return Err(Diagnostic::error("no operation has been called yet")
            .hint("call one that has statements for a body, then ask again")
            .into());
    }
    context.draw(Figure::Sequence(sequence::of(context.session.calls())))?;
    Ok(())
}

fn show_machines(context: &mut Context, invocation: &Invocation) -> Done {
    let (class, object) = match context
        .session
        .world()
        .model()
        .find(invocation.arguments.text())
    {
        Some(class) => (class, None),
        None => {
            let object = context
                .session
                .evaluate(&invocation.arguments)?
                .value
                .as_object();
            (
                object
                    .ok_or_else(|| invocation.misuse("expected a class or one object"))?
                    .class,
                object,
            )
        }
    };
    let (world, model) = (context.session.world(), context.session.world().model());
    let owner = object.map_or(model[class].name.to_string(), |object| {
        format!("{}:{}", world.store.name(object), model[class].name)
    });
    let own = context
        .session
        .state_machines()
        .iter()
        .filter(|machine| model.is_kind_of(class, machine.class));
    let diagrams: Vec<_> = own
        .map(|it| {
            machines::of(
                it,
                object.and_then(|object| it.state_of(world, object)),
                format!("{} of {owner}", it.name),
            )
        })
        .collect();
    if diagrams.is_empty() {
        return Err(invocation.misuse(format!("{} has no state machine", model[class].name)));
    }
    diagrams
        .into_iter()
        .try_for_each(|diagram| context.draw(Figure::Diagram(diagram)))?;
    Ok(())
}

/// A frame of the state as it is, between statements.
fn add_still(context: &mut Context, at: &Location, title: &str) {
    let (world, delta) = (context.session.world(), &Delta::default());
    let moment = Moment {
        at: &at.source.at(Span {
            end: at.span.start,
            ..at.span
        }),
        world,
        delta,
        calls: &[],
        variables: &[],
    };
    context
        .console
        .recorder
        .iter_mut()
        .for_each(|recorder| recorder.add(&moment, Some(title)));
}

fn animate(context: &mut Context, invocation: &Invocation) -> Done {
    let outer = context
        .console
        .recorder
        .replace(Recorder::new(context.session.guard()));
    add_still(context, &invocation.body, "before the cell");
    let done = context.run_text(
        &invocation
            .arguments
            .source
            .at(invocation.arguments.span.to(invocation.body.span)),
    );
    if done.is_ok() && std::mem::take(&mut context.console.skipped) > 0 {
        add_still(context, &invocation.body, "after the cell");
    }
    // A run that fails is shown up to there, which is often the point of watching it.
    let player = std::mem::replace(&mut context.console.recorder, outer).map(Recorder::finish);
    let stopped = done
        .as_ref()
        .is_err_and(|errors| errors.iter().any(|error| error.stop.is_some()));
    if let Some(player) =
        player.filter(|player| done.is_ok() || player.frames.len() > 1 && !stopped)
    {
        context.play(&player)?;
    }
    context.has_drawn = true;
    done
}

fn history(context: &mut Context, invocation: &Invocation) -> Done {
    context.pass_over_arguments(invocation);
    let mut recorder = Recorder::new(context.session.guard());
    let earlier = context.session.replay(STEPS_REPLAYED, |world, at, delta| {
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
    context.play(&recorder.finish())?;
    if earlier > 0 {
        context.say(format!("not shown: {}", counted(earlier, "earlier step")));
    }
    Ok(())
}

fn show_table(context: &mut Context, invocation: &Invocation) -> Done {
    let answer = value_or_extent(context, &invocation.arguments)?;
    let (html, text) = context
        .session
        .with_machine(|machine, world| table::of(machine, world, &answer.value, &answer.ty))?;
    context.output(Output::Html { html, text });
    Ok(())
}

fn show_plot(context: &mut Context, invocation: &Invocation) -> Done {
    let (kind, expression) = invocation.split();
    if !plot::KINDS.contains(&kind) {
        return Err(invocation.misuse("expected the kind of chart first"));
    }
    let answer = context.session.evaluate(&expression)?;
    let chart = context
        .session
        .with_machine(|machine, world| plot::of(machine, world, kind, &answer.value, &answer.ty))?;
    context.draw(Figure::Chart(chart))?;
    Ok(())
}
