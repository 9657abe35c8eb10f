//! Whatever is done to a notebook, a last Run All gives what a new kernel gives.

use fastrand::Rng;
use soil_kernel::{Place, Transcript};

use super::{Bench, seeds};

/// What cells are made of. Edits swap one line for another of its kind, so that names come, go and
/// change.
const CLASSES: &[&[&str]] = &[
    &[
        "enum Tide { low, high }",
        "enum Tide { high, slack, low }",
        "enum Tied { low, high }",
    ],
    &[
        "class Pool attributes depth : Integer init = 1 tide : Tide end",
        "class Pool attributes tide : Tide warm : Boolean depth : Integer init = 2 end",
        "class Pool attributes dpeth : Integer tide : Tide end",
        "class Pool attributes depth : Integer init = 3 tide : Tide constraints inv: depth < 40 end",
    ],
    &[
        "class Crab attributes size : Integer init = 0 rival : Crab end",
        "class Crab attributes rival : Crab size : Integer init = 5 operations big() : Boolean = size > pool.depth end",
        "class Carb attributes size : Integer end",
    ],
    &[
        "class Hermit < Crab end",
        "class Hermit < Crab attributes shell : String end",
        "class Hermit end",
        "",
    ],
    &[
        "association Hides between Pool[0..1] role pool Crab[*] role crabs end",
        "composition Hides between Pool[0..1] role pool Crab[*] role crabs ordered end",
        "associationclass Hides between Pool[0..1] role pool Crab[*] role crabs end",
    ],
    &["class Weed end", "class Kelp end", ""],
];
const ADDITIONS: &[&str] = &[
    "context Pool inv deep: depth > 2",
    "context Pool inv deep: depth > 0",
    "context Pool inv: crabs->size() < 2",
    "context Crab inv: size >= 0",
    "context Crab inv small: size < 9",
    "def Crab::twice() : Integer = size * 2",
    "def Crab::twice() : Integer = size + size",
    "context Pool def: mass : Integer = crabs.size->sum()",
    "class Gull attributes prey : Crab end",
];
const SETTINGS: &[&str] = &[
    "n := 1",
    "n := 4",
    "n := 2; other := 'x'",
    "n := 3; n := n + 100.rand()",
];
const MAKERS: &[&str] = &[
    "p := new Pool; p.tide := Tide::low",
    "p := new Pool; p.depth := n",
    "p := new Pool; for i in Sequence{1..n.min(4)} do c := new Crab; c.size := i; insert (p, c) into Hides end",
    "new Crab('boss'); boss.size := 10.rand()",
    "c := new Crab; c.rival := Crab.allInstances->any(true)",
    "h := new Hermit",
];
const CHANGES: &[&str] = &[
    "for c in Crab.allInstances do c.size := c.size + n; n := n + 1 end",
    "for q in Pool.allInstances do q.depth := q.depth * 2 end",
    "destroy Crab.allInstances->select(size = 1)",
    "n := n + 1",
    "Crab.allInstances->size()",
    "check",
    "%%fails\nnew Pool('spare')\n%assert false",
];

#[derive(Clone, Debug)]
struct Cell {
    id: String,
    lines: Vec<&'static str>,
}

struct Editor {
    random: Rng,
    cells: Vec<Cell>,
    deleted: Vec<String>,
    made: usize,
    /// Whether the kernel is told the order of the cells, as soil's extension does.
    tells_order: bool,
    bench: Bench,
    log: Vec<String>,
}

impl Editor {
    fn new(seed: u64, tells_order: bool) -> Editor {
        let (cells, deleted, log) = Default::default();
        let mut editor = Editor {
            random: Rng::with_seed(seed),
            cells,
            deleted,
            made: 0,
            tells_order,
            bench: Bench::empty(),
            log,
        };
        let (first, second) = CLASSES.split_at(editor.random.usize(2..=CLASSES.len()));
        for classes in [first, second] {
            editor.insert(
                editor.cells.len(),
                classes.iter().map(|versions| versions[0]).collect(),
            );
        }
        for kind in [
            SETTINGS, ADDITIONS, MAKERS, CHANGES, ADDITIONS, MAKERS, CHANGES,
        ] {
            let line = editor.pick(kind);
            editor.insert(editor.cells.len(), vec![line]);
        }
        editor
    }

    fn pick(&mut self, lines: &[&'static str]) -> &'static str {
        lines[self.random.usize(..lines.len())]
    }

    fn insert(&mut self, at: usize, lines: Vec<&'static str>) {
        self.made += 1;
        self.cells.insert(
            at,
            Cell {
                id: format!("c{}", self.made),
                lines,
            },
        );
    }

    fn edit(&mut self) {
        let at = self.random.usize(..self.cells.len());
        let kind = [ADDITIONS, SETTINGS, MAKERS, CHANGES][self.random.usize(..4)];
        let line = self.pick(kind);
        // A kernel that is not told the order takes a new cell for the last, and cannot see a move.
        let (anywhere, last) = (self.tells_order, self.cells.len());
        match self.random.usize(..12) {
            0 if self.cells.iter().all(|cell| self.is_placed(cell)) => {
                self.insert(if anywhere { at } else { last }, vec![line])
            }
            1 if at > 2 => self.deleted.push(self.cells.remove(at).id),
            2 if anywhere && at > 0 => self.cells.swap(at - 1, at),
            3 if !line.starts_with('%') && !self.cells[at].lines.concat().starts_with('%') => {
                self.cells[at].lines.push(line)
            }
            4 if anywhere && self.cells[at].lines.len() > 1 => {
                let upper = self.cells[at].lines.drain(..1).collect();
                self.insert(at, upper);
            }
            _ if !self.cells[at].lines.is_empty() => {
                let place = self.random.usize(..self.cells[at].lines.len());
                let old = self.cells[at].lines[place];
                let mut kinds = CLASSES
                    .iter()
                    .copied()
                    .chain([ADDITIONS, SETTINGS, MAKERS, CHANGES]);
                let new = self.pick(kinds.find(|kind| kind.contains(&old)).unwrap());
                if !new.starts_with('%') || self.cells[at].lines.len() == 1 {
                    self.cells[at].lines[place] = new;
                }
            }
            _ => {}
        }
    }

    fn execute(&mut self, id: String, code: &str) -> Result<(), String> {
        let mut place = Place::default();
        (place.id, place.deleted) = (Some(id), std::mem::take(&mut self.deleted));
        place.order = self
            .tells_order
            .then(|| self.cells.iter().map(|cell| cell.id.clone()).collect());
        let mut seen = Transcript::default();
        let done = self
            .bench
            .0
            .execute_at(&place, code, &mut seen)
            .map_err(|it| it[0].message.clone());
        self.log.push(format!(
            "{:?} -{:?} {code:?} {done:?}",
            place.id, place.deleted
        ));
        assert!(
            !format!("{done:?}{}", seen.text()).contains("bug in soil"),
            "{}",
            self.log.join("\n")
        );
        done
    }

    /// Runs a magic in a cell of its own, which is then deleted.
    fn scribble(&mut self, magic: &'static str) {
        self.insert(self.cells.len(), vec![magic]);
        let _ = self.run_cell(self.cells.len() - 1);
        self.deleted.extend(self.cells.pop().map(|cell| cell.id));
    }

    fn run_cell(&mut self, at: usize) -> Result<(), String> {
        let Cell { id, lines } = self.cells[at].clone();
        self.execute(id, &lines.join("\n"))
    }

    fn run_all(&mut self) -> Result<(), String> {
        (0..self.cells.len()).try_for_each(|at| self.run_cell(at))
    }

    /// What Run All gives in a new kernel, if it runs there.
    fn expected(&self) -> Option<String> {
        let mut fresh = Editor {
            cells: self.cells.clone(),
            ..Editor::new(0, self.tells_order)
        };
        fresh.run_all().ok().map(|()| fresh.bench.everything())
    }

    /// Without the order, the kernel learns the place of a cell when that first runs.
    fn is_placed(&self, cell: &Cell) -> bool {
        self.tells_order
            || self
                .log
                .iter()
                .any(|line| line.starts_with(&format!("Some({:?})", cell.id)))
    }

    /// A cell that never made objects runs on top, so only a notebook that makes some can start
    /// afresh.
    fn makes_objects(&self) -> bool {
        let placed = self.cells.iter().filter(|cell| self.is_placed(cell));
        placed
            .flat_map(|cell| &cell.lines)
            .any(|line| MAKERS.contains(line))
    }
}

fn run_all_equals_a_new_kernel(tells_order: bool) {
    let mut compared = 0;
    for (seed, _) in seeds(150) {
        let mut editor = Editor::new(seed, tells_order);
        let _ = editor.run_all();
        for _ in 0..4 {
            for _ in 0..editor.random.usize(..6) {
                editor.edit();
                for _ in 0..editor.random.usize(..3) {
                    let at = editor.random.usize(..editor.cells.len());
                    let _ = editor.run_cell(at);
                }
                if editor.random.usize(..4) == 0 {
                    let magic = editor.pick(&["%undo", "%redo", "%replay", "%reset\n1.srand()"]);
                    editor.scribble(magic);
                }
            }
            let Some(expected) = editor.expected().filter(|_| editor.makes_objects()) else {
                break;
            };
            let done = editor.run_all().map(|()| editor.bench.everything());
            let done = done.unwrap_or_else(|error| error);
            let difference = done
                .lines()
                .zip(expected.lines())
                .find(|(found, wanted)| found != wanted);
            assert!(
                done == expected,
                "seed {seed}: {difference:?}\n{}",
                editor.log.join("\n")
            );
            compared += 1;
        }
    }
    assert!(
        compared > 150,
        "only {compared} notebooks ran in a new kernel"
    );
}

#[test]
fn run_all_gives_what_a_new_kernel_gives() {
    run_all_equals_a_new_kernel(true);
}

#[test]
fn so_it_does_where_the_order_of_the_cells_is_not_told() {
    run_all_equals_a_new_kernel(false);
}

#[test]
fn feedback_and_pictures_keep_up_with_every_edit() {
    for (seed, _) in seeds(25) {
        let (mut editor, mut ran) = (Editor::new(seed, seed % 2 == 0), 0);
        editor
            .bench
            .run("%set diagrams on\n%set checks on")
            .unwrap();
        let _ = editor.run_all();
        for _ in 0..20 {
            editor.edit();
            let at = editor.random.usize(..editor.cells.len());
            ran += usize::from(editor.run_cell(at).is_ok());
            if editor.random.bool() {
                let drops = [
                    "%drop Hides",
                    "%drop Hermit",
                    "%drop Gull",
                    "%drop Hermit Crab Hides",
                ];
                let kinds = [
                    &["%undo", "%redo", "%replay", "%history", "%objects"][..],
                    &drops,
                ];
                let kind = kinds[editor.random.usize(..4) / 3];
                let magic = editor.pick(kind);
                editor.scribble(magic);
            }
        }
        assert!(ran > 0, "seed {seed}: no cell ran");
    }
}

#[test]
fn undo_and_redo_walk_through_every_rerun() {
    for (seed, _) in seeds(60) {
        let mut editor = Editor::new(seed, seed % 2 == 0);
        let mut states = vec![editor.bench.everything()];
        for round in 0..40 {
            if round >= editor.cells.len() {
                editor.edit();
                editor.deleted.clear();
            }
            let at = if round < editor.cells.len() {
                round
            } else {
                editor.random.usize(..editor.cells.len())
            };
            let before = editor.bench.everything();
            if editor.run_cell(at).is_err() {
                assert_eq!(
                    editor.bench.everything(),
                    before,
                    "seed {seed}\n{}",
                    editor.log.join("\n")
                );
            }
            states.push(editor.bench.everything());
        }
        let mut walk = |step: &str| {
            let mut seen = vec![editor.bench.everything()];
            while editor.bench.run(step).is_ok() {
                seen.push(editor.bench.everything());
            }
            seen.dedup();
            seen
        };
        let (mut back, forward) = (walk("%undo"), walk("%redo"));
        back.reverse();
        states.dedup();
        assert!(
            back == forward && back == states,
            "seed {seed}\n{}",
            editor.log.join("\n")
        );
    }
}
