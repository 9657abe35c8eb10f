//! Traverses terms of growing size with each kind of traversal function.

use std::time::Instant;

use soil_rewrite::Modules;
use soil_source::{Diagnostic, Guard, Source};

const MODULE: &str = r#"
module Bench
imports Naturals
exports
  context-free syntax
    NAT -> TREE
    fork(TREE, TREE) -> TREE
    link(TREE) -> TREE
    bushy(NAT) -> TREE
    chain(NAT, TREE) -> TREE
    double(TREE) -> TREE {traversal(trafo)}
    double-down(TREE) -> TREE {traversal(trafo, top-down)}
    add(TREE, NAT) -> NAT {traversal(accu)}
    label(TREE, NAT) -> TREE # NAT {traversal(accu, trafo)}
    total(TREE) -> NAT
    labelled(TREE) -> TREE # NAT
  variables
    "T" -> TREE
    "N"[0-9]* -> NAT
equations
  [1] bushy(1) = 1
  [2] bushy(N) = fork(bushy(N / 2), bushy(N - N / 2))
  [3] chain(0, T) = T
  [4] chain(N, T) = chain(N - 1, link(T))
  [5] double(N) = N * 2
  [6] double-down(N) = N * 2
  [7] add(N1, N2) = N1 + N2
  [8] label(N1, N2) = <N2, N2 + 1>
  [9] total(T) = add(T, 0)
  [10] labelled(T) = label(T, 0)
"#;

const FUNCTIONS: [(&str, &str); 4] = [
    ("double", "transformer"),
    ("double-down", "top-down transformer"),
    ("total", "accumulator"),
    ("labelled", "accumulating transformer"),
];

fn main() -> Result<(), Diagnostic> {
    let guard = Guard::default();
    let whole = |text: &str| {
        let source = Source::new("benchmark", text);
        source.at(source.span())
    };
    let module = Modules::default().define(&whole(MODULE), &guard)?.remove(0);
    let balanced = [10_000, 100_000, 1_000_000, 4_000_000]
        .map(|nodes| ("balanced", nodes, format!("bushy({})", nodes / 2)));
    let deep =
        [100_000, 1_000_000].map(|nodes| ("one deep chain", nodes, format!("chain({nodes}, 1)")));
    for (shape, nodes, recipe) in balanced.into_iter().chain(deep) {
        let tree = module.parse(&whole(&recipe), &guard)?.reduce(&guard)?;
        for (function, kind) in FUNCTIONS {
            let mut best = f64::INFINITY;
            for _ in 0..3 {
                let started = Instant::now();
                let result = tree.apply(function, &guard)?;
                best = best.min(started.elapsed().as_secs_f64());
                drop(result);
            }
            let each = best * 1e9 / f64::from(nodes);
            println!(
                "{kind}, {nodes} nodes, {shape}: {:.1} ms, {each:.0} ns a node",
                best * 1e3
            );
        }
    }
    Ok(())
}
