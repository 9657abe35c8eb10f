//! The workloads as a Rust programmer would write them: `baseline NAME` prints the answer.
//!
//! The algorithms are those of `baseline.py`. An object is its index in a vector, and a set of partners is a vector.

use std::collections::{HashMap, HashSet};
use std::hint::black_box;
use std::process::ExitCode;

#[derive(Default)]
struct Depot {
    code: usize,
    stock: Vec<usize>,
    incoming: Vec<usize>,
}

#[expect(
    dead_code,
    reason = "each link is stored at both ends, as in the model"
)]
struct Parcel {
    number: usize,
    weight: usize,
    reply_to: usize,
    depot: usize,
    destination: usize,
    packed_in: Option<usize>,
    contents: Vec<usize>,
}

fn deliver(n: usize) -> (Vec<Depot>, Vec<Parcel>) {
    let n = black_box(n);
    let mut depots: Vec<Depot> = Vec::new();
    let mut parcels: Vec<Parcel> = Vec::new();
    let mut packed_in = None;
    for i in 0..n {
        if i % 200 == 0 {
            depots.push(Depot {
                code: i / 200,
                ..Depot::default()
            });
        }
        let here = depots.len() - 1;
        let there = here.saturating_sub(1);
        parcels.push(Parcel {
            number: i,
            weight: 1 + i * 53 % 997,
            reply_to: n - 1 - i,
            depot: here,
            destination: there,
            packed_in,
            contents: Vec::new(),
        });
        depots[here].stock.push(i);
        depots[there].incoming.push(i);
        if let Some(outer) = packed_in {
            parcels[outer].contents.push(i);
        }
        if i % 8 == 0 {
            packed_in = Some(i);
        }
    }
    // Else what a workload does not read need not be built.
    black_box((depots, parcels))
}

fn build() -> usize {
    let (depots, parcels) = deliver(200_000);
    depots.len() + parcels.len()
}

fn navigate() -> usize {
    let (depots, parcels) = deliver(20_000);
    let mut total = 0;
    for k in 1..=black_box(200) {
        let stock = depots.iter().flat_map(|depot| &depot.stock);
        let heavy = stock.map(|&p| &parcels[p]).filter(|p| p.weight > k);
        total += heavy.map(|p| depots[p.destination].code).sum::<usize>();
    }
    total
}

fn closure() -> usize {
    let (_, parcels) = deliver(10_000);
    let mut total = 0;
    for (start, parcel) in parcels.iter().enumerate() {
        if parcel.number % 16 == 0 {
            let mut seen = vec![false; parcels.len()];
            seen[start] = true;
            let mut waiting = vec![start];
            while let Some(outer) = waiting.pop() {
                total += 1;
                for &inner in &parcels[outer].contents {
                    if !std::mem::replace(&mut seen[inner], true) {
                        waiting.push(inner);
                    }
                }
            }
        }
    }
    total
}

fn pairs() -> usize {
    let (_, parcels) = deliver(3_000);
    let mut total = 0;
    for a in &parcels {
        let is_light = |b: &&Parcel| a.weight + b.weight < a.number;
        total += parcels.iter().filter(is_light).count();
    }
    total
}

fn join() -> usize {
    let (_, parcels) = deliver(200_000);
    let by_number: HashMap<_, _> = parcels.iter().map(|p| (p.number, p)).collect();
    let is_lighter = |p: &&Parcel| by_number[&p.reply_to].weight > p.weight;
    parcels.iter().filter(is_lighter).count()
}

fn routes(east: isize, north: isize) -> usize {
    assert!(east >= 0 && north >= 0);
    let result = if east == 0 || north == 0 {
        1
    } else {
        routes(east - 1, north) + routes(east, north - 1)
    };
    assert!(result > 0);
    result
}

fn calls() -> usize {
    routes(black_box(12), black_box(12))
}

fn loops() -> usize {
    let mut steps = 0;
    for start in 1..=black_box(50_000_u64) {
        let mut n = start;
        while n != 1 {
            n = if n % 2 == 0 { n / 2 } else { 3 * n + 1 };
            steps += 1;
        }
    }
    steps
}

fn gather() -> usize {
    let mut squares = HashSet::new();
    let mut fresh = Vec::new();
    for i in 1..=black_box(1_000_000_usize) {
        if squares.insert(i * i % 999_983) {
            fresh.push(i);
        }
    }
    squares.len() + fresh[fresh.len() - 1]
}

fn main() -> ExitCode {
    let answer = match std::env::args().nth(1).as_deref() {
        Some("build") => build(),
        Some("navigate") => navigate(),
        Some("closure") => closure(),
        Some("pairs") => pairs(),
        Some("join") => join(),
        Some("calls") => calls(),
        Some("loops") => loops(),
        Some("gather") => gather(),
        _ => {
            eprintln!("usage: baseline WORKLOAD");
            return ExitCode::FAILURE;
        }
    };
    println!("{answer}");
    ExitCode::SUCCESS
}
