//! Modules, terms in their notation, rewriting and expansion.
#![no_main]

use soil_fuzz::{MagicCell, cells, is_refusal, located, show, watched};
use soil_rewrite::{Modules, Steps};
use soil_source::{Diagnostic, Guard};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    soil_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|text: &str| watched(|guard| {
    let mut modules = Modules::default();
    cells(text)
        .filter_map(|cell| run(&MagicCell::new(cell), &mut modules, guard).err())
        .for_each(|error| show(&error));
}));

fn run(
    MagicCell {
        name,
        arguments,
        body,
    }: &MagicCell,
    modules: &mut Modules,
    guard: &Guard,
) -> Result<(), Diagnostic> {
    match name.text() {
        "%reduce" => {
            let (module, mut steps) = (modules.last()?, Steps::default());
            let term = located(arguments.text().trim_start_matches("--steps"));
            let reduced = module
                .parse(&term, guard)?
                .reduce_with_steps(&mut steps, guard);
            let _ = (steps.to_string(), reduced?.text(1_000));
        }
        "%refactor" => {
            let (function, expression) = arguments.text().split_once(' ').unwrap_or_default();
            modules
                .last()?
                .refactor(&located(function), &located(expression), guard)?;
        }
        "%asf" => {
            let expansion = modules.last()?.expand(guard)?;
            if let Err(error) = modules.clone().define(&located(&expansion), guard) {
                assert!(
                    is_refusal(&error),
                    "an expansion cannot be read: {error}\n{expansion}"
                );
            }
        }
        _ => drop(modules.define(body, guard)?),
    }
    Ok(())
}
