//! Rule applications a second on a looping program, over an empty heap and over a full one.

use std::sync::Arc;
use std::time::Instant;

use soil_source::{Diagnostic, Guard, Limit, Source};
use soil_taal::{Program, Run};

const MEASURED_STEPS: usize = 3_000_000;

/// Chains `links` objects, then loops for ever through calls, lookup in a superclass, arithmetic
/// and assignments.
fn program(links: usize) -> String {
    format!(
        "program load {{ new Mill().turn() }}
        class Link next: Link; weight: Integer := 1; endclass
        class Counter total: Integer; add(amount: Integer): Integer {{ total := total.plus(amount); return total; }} endclass
        class Mill extends Counter
          chain: Link := new Link();
          turn() locals count: Integer; link: Link; {{
            while count.smallerThan({links}) do
              link := new Link(); link.next := chain; chain := link; count := count.plus(1);
            endwhile
            while true do
              if add(chain.weight).mod(2).equals(0) then chain.weight := 3; else chain.weight := 1; endif
            endwhile
          }}
        endclass
        endprogram"
    )
}

fn main() -> Result<(), Vec<Diagnostic>> {
    let mut guard = Guard::default();
    guard.limits.set(Limit::Steps, usize::MAX);
    for links in [0, 100_000] {
        let source = Source::new("benchmark", program(links));
        let mut run = Run::new(Arc::new(Program::compile(
            &source.at(source.span()),
            &guard,
        )?));
        while run.object_count() < links + 2 {
            run.advance(&guard)?;
        }
        let started = Instant::now();
        for _ in 0..MEASURED_STEPS {
            run.advance(&guard)?;
        }
        let rate = MEASURED_STEPS as f64 / started.elapsed().as_secs_f64();
        println!(
            "TAAL with {} objects: {rate:.0} rule applications a second",
            run.object_count()
        );
    }
    Ok(())
}
