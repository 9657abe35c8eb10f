//! Inputs with which the targets in `fuzz/` once found a fault.

mod common;

use common::Notebook;

#[test]
fn a_call_of_a_let_function_can_be_inspected_at_every_place() {
    let (code, mut notebook) = (
        "let twice(n : Integer) : Integer = 2 * n in twice(4) + twice(4)",
        Notebook::with("x := 1"),
    );
    let said: Vec<String> = (0..=code.len())
        .filter_map(|cursor| notebook.workspace.inspect(code, cursor))
        .collect();
    assert!(
        said.iter().any(|text| text.contains("n : Integer")),
        "{said:?}"
    );
    assert_eq!(notebook.result(code), "16 : Integer");
}
