//! Programs that were written against the first release still work.

#![allow(deprecated)]

use soil_ocl::model::Type;
use soil_ocl::store::Binding;
use soil_ocl::syntax::Parser;
use soil_ocl::{Checker, Compiler, Machine, Options, Sighting, Sweep, TopLevel, Value, World};
use soil_source::{Guard, Source};

fn world_with_depth(depth: i64) -> World {
    let mut world = World::default();
    let binding = Binding {
        ty: Type::Integer,
        value: Value::Integer(depth),
    };
    world.store.bind(0, &"depth".into(), Some(binding));
    world
}

#[test]
fn the_fields_of_the_checker_give_an_environment_and_a_cursor() {
    let (world, options) = (world_with_depth(7), Options::default());
    let source = Source::new("", "1 + depth");
    let ast = Parser::new(&source, source.span(), &options.limits)
        .expression()
        .unwrap();
    let mut checker = Checker::new(world.model(), &source, &options);
    checker.top_level = Some(TopLevel {
        store: &world.store,
        level: 0,
    });
    checker.cursor = Some(source.text().len());
    assert_eq!(checker.expression(&ast).ty, Type::Integer);

    let Sighting {
        span,
        candidates,
        expr,
    } = checker.sighting.unwrap();
    assert_eq!(source.slice(span), "depth");
    assert!(candidates.iter().any(|it| it.name == "depth"));
    assert_eq!(expr.unwrap().slot(), Some(0));
}

#[test]
fn a_sweep_gives_the_ends_of_a_range() {
    let (world, options) = (world_with_depth(7), Options::default());
    let source = Source::new("", "Sequence{2 * 2..depth}");
    let ast = Parser::new(&source, source.span(), &options.limits)
        .expression()
        .unwrap();
    let mut checker = Checker::new(world.model(), &source, &options);
    checker.set_environment(&world.store, 0);
    let expr = checker.expression(&ast);

    let mut compiler = Compiler::new(world.model(), &source, checker.slots.len(), true);
    let Sweep::Range(first, last) = compiler.sweep(expr) else {
        panic!("no range")
    };
    let captured = checker.slots[0].captured.clone();
    let ends = Machine::new(Guard::default()).in_frame(captured, compiler.slots, |machine| {
        Ok((
            first.value(machine, &world)?,
            last.quick_integer(machine, &world),
        ))
    });
    assert_eq!(ends.unwrap(), (Value::Integer(4), Some(7)));
}
