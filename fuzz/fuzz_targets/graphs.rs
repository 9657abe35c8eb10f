//! The notation of graphs and rules, and exploration with them.
#![no_main]

use soil_fuzz::{MagicCell, cells, is_refusal, located, show, watched};
use soil_graph::{Graph, Rule, Start, explore, parse_graph, print_graph, to_gxl};
use soil_source::{Diagnostic, Guard};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    soil_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|text: &str| watched(|guard| run(text, guard).iter().for_each(show)));

fn run(text: &str, guard: &Guard) -> Option<Diagnostic> {
    let (mut graph, mut rules) = (Graph::default(), Vec::new());
    for MagicCell { name, body, .. } in cells(text).map(MagicCell::new) {
        let read = match name.text() {
            "%%graph" => parse_graph(&body, guard).map(|read| graph = read),
            _ => Rule::parse("rule", &body, guard).map(|rule| rules.push(rule)),
        };
        read.err().iter().for_each(show);
    }
    rules.iter().flat_map(|rule| &rule.warnings).for_each(show);
    to_gxl(&graph, "graph");
    let printed = print_graph(&graph);
    match parse_graph(&located(&printed), guard) {
        Ok(again) => assert_eq!(sorted(&print_graph(&again)), sorted(&printed), "{printed}"),
        Err(error) => assert!(
            is_refusal(&error),
            "a printed graph cannot be read: {error}"
        ),
    }
    explore(
        &graph,
        Start::Changing,
        &rules.iter().collect::<Vec<_>>(),
        guard,
    )
    .stopped
}

/// Labels are printed in the order in which they were first met, so only the characters are
/// compared.
fn sorted(text: &str) -> Vec<char> {
    let mut characters: Vec<char> = text.chars().collect();
    characters.sort_unstable();
    characters
}
