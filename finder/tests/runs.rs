//! A search for runs must agree with a naive one, which types every call into a session and tells
//! states apart by trying every renaming of the new objects. `SOIL_SEEDS=FIRST..END` runs other seeds.

mod support;

use std::collections::{HashSet, VecDeque};

use fastrand::Rng;
use soil_finder::{Exploration, Explorer, Fault};
use soil_lang::{Cell, Errors, Item, Session};
use soil_ocl::ObjectId;
use soil_source::Source;
use support::{Silent, seeds, session_with};

/// Larger systems take the naive search too long.
const MOST_STATES: usize = 250;

const STATEMENTS: &[&str] = &[
    "self.n := (self.n + 1).mod(3)",
    "self.n := other.n",
    "other.n := 2 - self.n",
    "if flag then self.n := 0 end",
    "self.mate := other",
    "self.mate := null",
    "if self.outs->excludes(other) then insert (self, other) into Arc end",
    "insert (other, self) into Arc",
    "if self.outs->includes(other) then delete (self, other) from Arc end",
    "if Cell.allInstances->size() < 3 then new Cell end",
    "if Cell.allInstances->size() < 3 then made := new Cell; made.mate := self end",
    "if other <> self then destroy other end",
];
const CONDITIONS: &[&str] = &[
    "other <> self",
    "other = self",
    "n < 2",
    "n = other.n",
    "flag",
    "outs->isEmpty()",
    "ins->isEmpty()",
    "mate = null",
    "other.outs->isEmpty()",
    "n = 0 or flag",
];
const FACTS: &[&str] = &[
    "n = 2",
    "mate = self",
    "mate.mate = self and mate <> self",
    "outs->size() = 2",
    "outs.outs->includes(self)",
    "n = 1 and outs->exists(n = 2)",
    "Cell.allInstances->size() = 3",
    "mate.n = 1 and ins->notEmpty()",
];

struct Case {
    text: String,
    operations: usize,
    goal: String,
}

fn generate(random: &mut Rng) -> Case {
    let (operations, ordered, has_machine, has_invariant) = (
        random.usize(1..=3),
        random.u8(..4) == 0,
        random.u8(..4) == 0,
        random.bool(),
    );
    let cells = random.usize(1..=2);
    let mut pick = |all: &[&'static str], most| {
        (0..random.usize(1..=most))
            .map(|_| all[random.usize(..all.len())])
            .collect::<Vec<_>>()
    };
    let mut text = "class Cell attributes n : Integer init: 0 mate : Cell operations\n".to_owned();
    for number in 0..operations {
        let (body, pre) = (
            pick(STATEMENTS, 2).join("; "),
            pick(CONDITIONS, 2).join(") pre: ("),
        );
        text +=
            &format!("op{number}(other : Cell, flag : Boolean) begin {body} end pre: ({pre})\n");
        if pick(&["", "", "", "", "post"], 1) == ["post"] {
            text += "post: n >= n@pre\n";
        }
    }
    if has_machine {
        text += "statemachines psm Life states born : initial young old transitions born -> young { create } young -> old { op0() } old -> old { [n = 0] op0() } end\n";
    }
    text += &format!(
        "end\nassociation Arc between Cell[*] role ins Cell[0..2] role outs {} end\n",
        if ordered { "ordered" } else { "" }
    );
    if has_invariant {
        text += &format!("context Cell inv rule: ({}) <> true\n", pick(FACTS, 1)[0]);
    }
    text += &(0..cells)
        .map(|it| format!("!create c{it} : Cell\n"))
        .collect::<String>();
    let goal = pick(FACTS, 1)[0].replace("self", "it");
    Case {
        text,
        operations,
        goal: format!("Cell.allInstances->exists(it | Set{{it}}->exists({goal}))"),
    }
}

fn run(session: &mut Session, text: &str) -> Result<Option<soil_lang::Answer>, Errors> {
    let source = Source::new("call", text);
    let [Item::Statements(statements)] =
        &Cell::parse(&source, source.span(), &Default::default()).items[..]
    else {
        panic!("{text}")
    };
    let answer = session.run(statements, &source, &mut Silent)?;
    session.commit(source.at(source.span()));
    Ok(answer)
}

fn is_valid(session: &mut Session) -> bool {
    (0..session.constraints().count()).all(|at| session.meets(at).unwrap())
}

fn is_true(session: &mut Session, goal: &str) -> bool {
    run(session, goal).unwrap().unwrap().value == true.into()
}

fn orders(items: &[ObjectId]) -> Vec<Vec<ObjectId>> {
    let starting_with = |at: usize| {
        orders(&[&items[..at], &items[at + 1..]].concat())
            .into_iter()
            .map(move |rest| [vec![items[at]], rest].concat())
    };
    if items.is_empty() {
        vec![vec![]]
    } else {
        (0..items.len()).flat_map(starting_with).collect()
    }
}

/// The least description of the state, over all ways to number the objects that were not there at first.
fn key(session: &Session, is_ordered: bool) -> String {
    let world = session.world();
    let (model, store) = (world.model(), &world.store);
    let (old, new): (Vec<_>, Vec<_>) = store
        .all_objects()
        .partition(|&it| store.name(it).starts_with('c'));
    let describe = |order: Vec<ObjectId>| {
        let name = |it: ObjectId| {
            order
                .iter()
                .position(|other| *other == it)
                .map_or(store.name(it).to_string(), |at| at.to_string())
        };
        let line = |&object: &ObjectId| {
            let values =
                (0..model[object.class].attributes.len()).map(|slot| store.get(object, slot));
            let values: Vec<_> = values
                .map(|it| it.as_object().map_or(world.brief(&it), name))
                .collect();
            let links = store
                .links_of(model.find("Arc").unwrap())
                .map(|it| store.describe(it).objects.to_vec());
            let mut outs: Vec<_> = links
                .filter(|it| it[0] == object)
                .map(|it| name(it[1]))
                .collect();
            if !is_ordered {
                outs.sort();
            }
            format!("{} {values:?} {outs:?}\n", name(object))
        };
        old.iter().chain(&order).map(line).collect::<String>()
    };
    orders(&new).into_iter().map(describe).min().unwrap()
}

#[derive(Default)]
struct Naive {
    states: usize,
    finals: usize,
    to_fault: Option<usize>,
    to_goal: Option<usize>,
}

/// Goes through the valid states. Gives nothing if they are too many.
fn search(case: &Case) -> Option<Naive> {
    let is_ordered = case.text.contains("ordered");
    let mut session = session_with(&case.text);
    let mut found = Naive::default();
    let (mut seen, mut queue) = (
        HashSet::from([key(&session, is_ordered)]),
        VecDeque::from([Vec::<String>::new()]),
    );
    while let Some(way) = queue.pop_front() {
        session.begin_cell();
        way.iter()
            .for_each(|call| drop(run(&mut session, call).unwrap()));
        if is_true(&mut session, &case.goal) {
            found.to_goal.get_or_insert(way.len());
        }
        let store = &session.world().store;
        let names: Vec<_> = store.all_objects().map(|it| store.name(it)).collect();
        let mut is_final = true;
        for (receiver, other) in names.iter().flat_map(|a| names.iter().map(move |b| (a, b))) {
            for (number, flag) in (0..case.operations).flat_map(|it| [(it, false), (it, true)]) {
                let (call, savepoint) = (
                    format!("{receiver}.op{number}({other}, {flag})"),
                    session.savepoint(),
                );
                let done = run(&mut session, &call);
                if done.as_ref().is_err_and(|it| {
                    ["precondition", "is not enabled"]
                        .iter()
                        .any(|word| it[0].message.contains(word))
                }) {
                    continue;
                }
                is_final = false;
                if done.is_err() || !is_valid(&mut session) {
                    found.to_fault.get_or_insert(way.len() + 1);
                } else if seen.insert(key(&session, is_ordered)) {
                    queue.push_back([&way[..], &[call]].concat());
                }
                session.abandon_to(savepoint);
            }
        }
        found.finals += usize::from(is_final);
        session.abandon_cell();
        if seen.len() > MOST_STATES {
            return None;
        }
    }
    Some(Naive {
        states: seen.len(),
        ..found
    })
}

fn length(found: &Exploration) -> Option<usize> {
    found.run.as_ref().map(|it| it.calls.len())
}

/// Whether a run that is said to end in a fault does so when it is typed, and no sooner.
fn goes_wrong_at_its_end(case: &Case, found: &Exploration) -> bool {
    let (mut session, found) = (session_with(&case.text), found.run.as_ref().unwrap());
    let (last, others) = found.calls.split_last().unwrap();
    others
        .iter()
        .all(|call| run(&mut session, call).is_ok() && is_valid(&mut session))
        && match run(&mut session, last) {
            Ok(_) => !is_valid(&mut session),
            Err(_) => found.fault == Some(Fault::Call),
        }
}

/// Gives the number of states, if the case was small enough.
fn compare(seed: u64) -> Option<usize> {
    let case = generate(&mut Rng::with_seed(seed));
    let (naive, about) = (
        search(&case)?,
        format!("seed {seed}, {}\n{}", case.goal, case.text),
    );
    let mut explorer = Explorer::new(&session_with(&case.text)).unwrap();
    let [goal, never] = [&case.goal, "false"]
        .map(|it| Source::new("", it))
        .map(|it| explorer.claim(&it.at(it.span())).unwrap());
    assert_eq!(
        length(&explorer.reach(&goal, None).unwrap()),
        naive.to_goal,
        "{about}"
    );
    assert_eq!(
        explorer.reach(&never, None).unwrap().coverage.states,
        naive.states,
        "{about}"
    );
    let (verified, simulated) = (
        explorer.verify(None, None).unwrap(),
        explorer.simulate(50, seed).unwrap(),
    );
    let is_refuted = |it: &Exploration| it.run.as_ref().is_some_and(|run| run.fault.is_some());
    if naive.to_fault.is_some() {
        assert_eq!(length(&verified), naive.to_fault, "{about}");
        assert!(goes_wrong_at_its_end(&case, &verified), "{about}");
        assert!(
            !is_refuted(&simulated) || goes_wrong_at_its_end(&case, &simulated),
            "{about}"
        );
    } else {
        assert!(!is_refuted(&verified) && !is_refuted(&simulated), "{about}");
        assert_eq!(
            (verified.coverage.states, verified.coverage.finals),
            (naive.states, naive.finals),
            "{about}"
        );
    }
    Some(naive.states)
}

#[test]
fn counts_and_shortest_lengths_are_those_of_a_naive_search() {
    let seeds = seeds(0..120);
    let telling = seeds
        .clone()
        .filter_map(compare)
        .filter(|&states| states > 5)
        .count();
    assert!(
        telling * 5 > seeds.count(),
        "too few systems have several states: {telling}"
    );
}

#[test]
fn no_answer_depends_on_the_number_of_threads() {
    let session = session_with(
        "class Dial attributes n : Integer init: 0 operations turn(by : Integer) begin self.n := (self.n + by).mod(8) end end
        !create a, b, c, d, e : Dial",
    );
    let answers = [1, 2, 5].map(|threads| {
        let mut explorer = Explorer::new(&session).unwrap();
        explorer.use_threads(threads);
        let goal = Source::new("", "Dial.allInstances.n->sum() = 27");
        let scope = Source::new("", "Integer = 1..2");
        explorer.within(&scope.at(scope.span())).unwrap();
        let goal = explorer.claim(&goal.at(goal.span())).unwrap();
        let found = explorer.reach(&goal, None).unwrap();
        (found.run.unwrap().calls, found.coverage.states)
    });
    assert_eq!(answers[0].0.len(), 14);
    assert!(answers.iter().all(|it| *it == answers[0]), "{answers:?}");
}
