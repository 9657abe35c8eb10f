//! Times layout, SVG and PNG together: `cargo bench -p soil-diagram`.

use std::hint::black_box;
use std::time::Instant;

#[path = "../tests/specimens/mod.rs"]
mod specimens;

const RUNS: usize = 21;

fn measure<T>(name: &str, draw: impl Fn() -> T) {
    let time = |_| {
        let start = Instant::now();
        black_box(draw());
        start.elapsed()
    };
    let mut times: Vec<_> = (0..RUNS).map(time).collect();
    times.sort();
    println!(
        "{name:12} median {:8.1?}   best {:8.1?}",
        times[RUNS / 2],
        times[0]
    );
}

fn main() {
    for (name, diagram) in specimens::diagrams()
        .into_iter()
        .chain([("firm-100", specimens::firm(100))])
    {
        measure(name, || diagram.picture());
    }
    for (name, chart) in specimens::charts() {
        measure(name, || chart.picture());
    }
    let (sequence, player) = (specimens::sequence(), specimens::player(500));
    measure("sequence", || sequence.picture());
    measure("player-500", || player.html());
}
