//! Judges rules for all their objects, on all cores.
//!
//! The objects of each rule are cut into chunks, which threads take from one counter. Each thread
//! has its own machine and only reads the world. The offenders are sorted afterwards, so the result
//! does not depend on timing.

use std::sync::atomic::{AtomicUsize, Ordering};

use soil_ocl::{Machine, ObjectId, Outcome, World};

use super::{Offenders, Pass, Rule};

/// With fewer judgements than this, threads cost more than they save.
const WORTH_SHARING: usize = 256;
const STACK_BYTES: usize = 32 << 20;

/// For each rule, the objects for which it is false.
pub(crate) fn offenders(
    rules: &[&Rule],
    machine: &mut Machine,
    world: &World,
) -> Outcome<Vec<Offenders>> {
    let mut classes: Vec<_> = rules.iter().map(|rule| rule.class).collect();
    classes.sort_unstable();
    classes.dedup();
    let extents: Vec<Vec<ObjectId>> = classes
        .iter()
        .map(|&class| world.extent(class).collect())
        .collect();
    let extent = |rule: &Rule| &extents[classes.partition_point(|&class| class < rule.class)];
    let total: usize = rules.iter().map(|rule| extent(rule).len()).sum();
    let threads = if total < WORTH_SHARING {
        1
    } else {
        std::thread::available_parallelism().map_or(1, usize::from)
    };
    let shares = |(index, rule): (usize, &&Rule)| {
        let objects = extent(rule);
        objects
            .chunks((objects.len() / (threads * 8)).clamp(1, 1 << 14))
            .map(move |chunk| (index, chunk))
    };
    let (jobs, next): (Vec<_>, _) = (
        rules.iter().enumerate().flat_map(shares).collect(),
        AtomicUsize::new(0),
    );
    let work = |machine: &mut Machine| -> Outcome<Vec<(usize, ObjectId)>> {
        let mut failing = Vec::new();
        let mut pass = Pass::default();
        while let Some(&(index, objects)) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
            for &object in objects {
                if !rules[index].holds(machine, world, object, &mut pass)? {
                    failing.push((index, object));
                }
            }
        }
        Ok(failing)
    };
    let mut failing = std::thread::scope(|scope| {
        // If no thread can be had, this one does all the work.
        let spawn = |_| {
            let mut helper = Machine::new(machine.guard.clone());
            std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, move || (work(&mut helper), helper.take_warnings()))
                .ok()
        };
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut all = work(machine)?;
        for helper in helpers {
            let (failing, warnings) = helper
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            for warning in warnings {
                machine.warn(warning);
            }
            all.extend(failing?);
        }
        Outcome::Ok(all)
    })?;
    failing.sort_unstable();
    let mut by_rule = vec![Vec::new(); rules.len()];
    for (index, object) in failing {
        by_rule[index].push(object);
    }
    Ok(by_rule)
}
