//! Giving back the memory of destroyed objects changes nothing that can be seen.

use fastrand::Rng;

use super::{Bench, seeds};

const POND: &str = "
class Fish attributes age : Integer init = 0 foe : Fish seen : Set(Fish) init = Set{}
operations
  grow() begin self.age := self.age + 1 end post: age = age@pre + 1
  spawn(n : Integer) : Fish begin
    for i in Sequence{1..n} do destroy Fish.allInstances->select(f | f = result); result := new Fish end
  end
end
class Pike < Fish end
association Follows between Fish[*] role leaders Fish[*] role school ordered end
associationclass Bite between Fish[*] role biters Fish[*] role bitten attributes at : Integer end
association Marks between Fish[*] role markers qualifier (by : Fish) Fish[*] role marked end
for i in Sequence{1..12} do new Fish end
all := Fish.allInstances->asSequence(); k := 0; lost := Set{all->first()}";

/// `a` and `b` are two of the fish in `all`, and `k` counts the rounds.
const DEEDS: [&str; 12] = [
    "f := new Fish; all := all->append(f); insert (a, f) into Follows",
    "p := new Pike('p' + k.toString()); p.foe := b; all := all->append(p)",
    "f := new Fish; insert (f, a) into Follows; destroy f",
    "if a.school->excludes(b) then insert (a, b) into Follows else delete (a, b) from Follows end",
    "for g in all do if b.school->excludes(g) then insert (b, g) into Follows end end",
    "if a.bitten->excludes(b) then t := new Bite between (a, b); t.at := k else delete (a, b) from Bite end",
    "if a.marked[b]->excludes(a) then insert (a{b}, a) into Marks end",
    "a.foe := b; b.seen := b.seen->including(a)",
    "a.grow()",
    "f := a.spawn(3); all := all->append(f)",
    "lost := Set{a, b}",
    "destroy a.bite[biters]",
];

fn round(random: &mut Rng) -> String {
    let (first, second) = (random.usize(1..50), random.usize(1..50));
    let deeds: Vec<_> = DEEDS.iter().copied().filter(|_| random.bool()).collect();
    format!(
        "k := k + 1; a := all->at((k * {first}).mod(all->size()) + 1); b := all->at((k * k + {second}).mod(all->size()) + 1)
         {}
         while all->size() > 14 do old := all->at(k.mod(14) + 1); all := all->excluding(old); destroy old end",
        deeds.join("\n")
    )
}

/// With the name that the next fish gets.
fn observed(bench: &mut Bench) -> String {
    let next = bench
        .run("%%fails\nf := new Fish\n%assert f = null")
        .unwrap()
        .text();
    bench.everything()
        + next
            .split("does not hold")
            .nth(1)
            .unwrap()
            .split_once("^\n")
            .unwrap()
            .1
}

fn pond() -> Bench {
    let mut bench = Bench::empty();
    bench.run(POND).unwrap();
    bench
}

#[test]
fn a_long_loop_ends_as_its_rounds_do_one_by_one() {
    for (seed, _) in seeds(6) {
        let round = round(&mut Rng::with_seed(seed));
        let (mut looped, mut stepped) = (pond(), pond());
        let before = observed(&mut looped);
        // No cell of this one is long enough to be condensed, and its history lets go of nothing.
        stepped.run("%set undo 100000").unwrap();
        for _ in 0..1500 {
            stepped
                .run(&format!("for j in Sequence{{1..2}} do {round} end"))
                .unwrap();
        }
        let cell = match seed % 2 {
            0 => format!("for j in Sequence{{1..3000}} do {round} end"),
            _ => format!("for j in Sequence{{1..2}} do while k < j * 1500 do {round} end end"),
        };
        looped.run(&cell).unwrap();
        let after = observed(&mut stepped);
        assert_eq!(observed(&mut looped), after, "seed {seed}");
        for (step, wanted) in [("%undo", &before), ("%redo", &after), ("%undo", &before)] {
            looped.run(step).unwrap();
            assert_eq!(observed(&mut looped), *wanted, "seed {seed}, after {step}");
        }
        looped.run(&format!("{cell}\n%assert false")).unwrap_err();
        assert_eq!(
            observed(&mut looped),
            before,
            "seed {seed}, after a failure"
        );
    }
}

#[test]
fn a_short_history_ends_as_a_long_one_does() {
    for (seed, _) in seeds(6) {
        let (mut random, mut short, mut long) = (Rng::with_seed(seed), pond(), pond());
        short.run("%set undo 3").unwrap();
        let round = round(&mut random);
        for cell in 0..60 {
            let rounds = format!(
                "for j in Sequence{{1..{}}} do {round} end",
                random.usize(1..120)
            );
            let declaration = format!("class Pike < Fish attributes teeth{cell} : Integer end");
            let cells: &[&str] = match random.usize(..12) {
                0 => &[&rounds, &rounds, "%undo", "%undo", "k", "%redo"],
                1 => &[&declaration],
                _ => &[&rounds],
            };
            for cell in cells {
                assert_eq!(short.result(cell).unwrap(), long.result(cell).unwrap());
                assert_eq!(
                    observed(&mut short),
                    observed(&mut long),
                    "seed {seed}: {cell}"
                );
            }
        }
    }
}
