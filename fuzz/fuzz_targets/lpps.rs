//! Instruction sequences, ILN and HLN: their projections and their runs.
#![no_main]

use soil_fuzz::{MagicCell, is_refusal, located, show, watched};
use soil_lpps::{Program, Replies, Run};
use soil_source::{Diagnostic, Guard};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    soil_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|text: &str| watched(|guard| run(text, guard)
    .err()
    .iter()
    .for_each(show)));

fn run(text: &str, guard: &Guard) -> Result<(), Diagnostic> {
    let (
        MagicCell {
            name,
            arguments,
            body,
        },
        mut replies,
    ) = (MagicCell::new(text), Replies::default());
    let program = match name.text() {
        "%%hln" => Program::from_hln(&body, &arguments, guard)?,
        "%%iln" => Program::from_iln(&body, &arguments, guard)?,
        _ => Program::from_instructions(&body, guard)?,
    };
    program.warnings().iter().for_each(show);
    if let Some(given) = arguments.text().strip_prefix("run") {
        replies = Replies::parse(&located(given), &program)?.0;
    }
    for printed in [program.lpna(), program.lpnr()] {
        if let Err(error) = Program::from_instructions(&located(&printed), guard) {
            assert!(is_refusal(&error), "a projection cannot be read: {error}");
        }
    }
    let mut run = Run::new(&program, replies);
    while run.advance(guard)? {
        run.last_step();
    }
    let _ = (run.snapshot(5), run.bindings().take(50).count());
    Ok(())
}
