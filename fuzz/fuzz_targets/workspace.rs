//! Whole notebooks. No cell may meet a bug, and one that fails must leave the model and the state
//! as they were.
#![no_main]

use soil_fuzz::{cells, may_touch_files, show, small_limits, watched};
use soil_kernel::{Frontend, Output, Workspace};
use soil_source::Guard;

/// Drawing is slow, so diagrams come unasked only after the last cell.
struct Reader {
    is_at_last_cell: bool,
}

impl Frontend for Reader {
    fn output(&mut self, output: Output) {
        match output {
            Output::Warning(warning) => show(&warning),
            other => drop(other.text()),
        }
    }

    fn shows_pictures(&self) -> bool {
        self.is_at_last_cell
    }
}

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    soil_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    // `%set memory` could lift the limit that protects the fuzzer.
    if !may_touch_files(text) && !text.contains("memory") {
        watched(|guard| run(text, guard));
    }
});

fn run(text: &str, guard: &Guard) {
    let (mut workspace, count) = (Workspace::new(guard.interrupt.clone()), cells(text).count());
    let saved = |workspace: &mut Workspace| {
        workspace.session().settings.options.limits = small_limits();
        workspace
            .session()
            .saved("Model")
            .ok()
            .map(|saved| (saved.model, saved.state))
    };
    for (index, cell) in cells(text).enumerate() {
        let before = saved(&mut workspace);
        if let Err(errors) = workspace.execute(
            cell,
            &mut Reader {
                is_at_last_cell: index + 1 == count,
            },
        ) {
            errors.iter().for_each(show);
            if let Some((before, after)) = before.zip(saved(&mut workspace)) {
                assert_eq!(
                    before,
                    after,
                    "the failed cell {} has changed something",
                    index + 1
                );
            }
        }
    }
}
