//! Times layout, SVG and PNG together, and counts what a reader has to follow:
//! `cargo bench -p soil-diagram`.

use std::hint::black_box;
use std::time::Instant;

use soil_diagram::{Diagram, Places};

#[path = "../tests/coursework/mod.rs"]
mod coursework;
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

/// The median and the worst of several diagrams of one kind.
fn survey(name: &str, diagram: impl Fn(u64) -> Diagram) {
    let figures = |seed| {
        let diagram = diagram(seed);
        let start = Instant::now();
        let arrangement = diagram
            .arrange_unless(&Places::default(), &|| false)
            .unwrap();
        black_box(arrangement.picture_unless(&|| false));
        let time = start.elapsed().as_millis() as u32;
        let it = arrangement.measures();
        [
            time,
            it.width,
            it.height,
            it.crossings as u32,
            it.length / diagram.edges.len() as u32,
        ]
    };
    let all: Vec<_> = (0..RUNS as u64).map(figures).collect();
    print!("{name:12}");
    for (index, unit) in ["ms", "wide", "high", "crossings", "px a line"]
        .iter()
        .enumerate()
    {
        let mut column: Vec<_> = all.iter().map(|figures| figures[index]).collect();
        column.sort_unstable();
        print!("  {} ({}) {unit}", column[RUNS / 2], column[RUNS - 1]);
    }
    println!();
}

fn main() {
    survey("objects-30", |seed| coursework::objects(30, seed));
    survey("classes-20", |seed| coursework::classes(20, seed));
    survey("classes-100", |seed| coursework::classes(100, seed));
    let arranged = specimens::firm(30).arrange_unless(&Places::default(), &|| false);
    let arranged = arranged.unwrap();
    let sheet = arranged.measures();
    let name = format!("paint-30 at {} x {}", sheet.width, sheet.height);
    measure(&name, || arranged.picture_unless(&|| false));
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
