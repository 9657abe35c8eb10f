//! TAAL, from the text to the concrete and the abstract run.
#![no_main]

use std::sync::Arc;

use soil_fuzz::{MagicCell, located, show, watched};
use soil_source::Guard;
use soil_taal::{Program, Run};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    soil_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|text: &str| watched(|guard| {
    match Program::compile(&MagicCell::new(text).body, guard) {
        Ok(program) => run(Arc::new(program), guard),
        Err(errors) => errors.iter().for_each(show),
    }
}));

fn run(program: Arc<Program>, guard: &Guard) {
    program.warnings().iter().for_each(show);
    program.classes();
    let whole = located("");
    assert!(program.syntax(&whole, 50).is_ok() && program.flow(&whole, 50).is_ok());
    let mut run = Run::new(program.clone());
    if let Err(error) = run.finish(guard) {
        assert_ne!(
            error.message, "no rule applies",
            "a checked program is stuck, and nothing says why"
        );
        show(&error);
    }
    assert_eq!(run.objects().count(), run.object_count());
    let _ = (
        run.last_step(),
        run.position(),
        run.stack().count(),
        run.objects_near(5),
        run.fragment(20),
    );
    program.states(guard).stopped.iter().for_each(show);
}
