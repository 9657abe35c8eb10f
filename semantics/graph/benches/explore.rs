//! Explores the binary relations on five unlabelled points.

use std::time::Instant;

use soil_graph::{Rule, Start, explore, parse_graph};
use soil_source::{Diagnostic, Guard, Source};

fn main() -> Result<(), Diagnostic> {
    let guard = Guard::default();
    let whole = |text: &str| {
        let source = Source::new("benchmark", text);
        source.at(source.span())
    };
    let points = parse_graph(
        &whole("p: Point; q: Point; r: Point; s: Point; t: Point"),
        &guard,
    )?;
    let relate = Rule::parse(
        "relate",
        &whole("p: Point; q: Point; not p -to-> q; new p -to-> q"),
        &guard,
    )?;
    let started = Instant::now();
    let system = explore(&points, Start::Changing, &[&relate], &guard);
    println!(
        "relations on 5 points: {system} in {:.1} s",
        started.elapsed().as_secs_f64()
    );
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    Ok(())
}
