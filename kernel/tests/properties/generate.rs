//! Random well-typed expressions and statements over `model.use`, from templates.
//!
//! In a template, `<T>` is an expression of the type `T`, and `[T:U]` binds a new variable of type
//! `T` around an expression of type `U`, which gives `v | ...`. `$` is the variable that was bound
//! last.

use fastrand::Rng;

/// For each type: its forms without parts, then those with.
#[rustfmt::skip]
const GRAMMAR: &[(&str, &[&str], &[&str])] = &[
    ("Int", &["0", "1", "2", "3", "(-1)", "n", "null(Integer)", "4611686018427387904"], &[
        "(<Int> + <Int>)", "(<Int> - <Int>)", "(<Int> * <Int>)", "(<Int> div <Int>)", "<Int>.mod(<Int>)", "<Int>.abs()", "(-<Int>)", "<Int>.max(<Int>)", "<Boat>.hearers->size()",
        "<Boat>.load", "<Boat>.load", "<Boat>.burden", "<Text>.size()", "<Real>.floor()", "<Ints>->sum()", "<Ints>->max()",
        "<Ints>->size()", "<Boats>->size()", "<Ints>->count(<Real>)", "<List>->at(<Int>)", "<List>->last()", "<List>->first()", "<Pair>.n",
        "<Bag>->count(<Int>)", "<Ints>->any([Int:Bool])", "(if <Bool> then <Int> else <Int> endif)",
        "<Int>.min(*)", "(if <Bool> then * else <Int> endif)",
        "(let u = <Int> in u * u - <Int>)", "<Ints>->iterate(p, q; a : Integer = 1 | a + p * q)",
        "(let f(k : Integer) : Integer = if k > 0 then Sequence{k, 2}->collect(e | f(k - 1) + e)->sum() else <Int> endif in f(2))", "<List>->indexOf(<Int>)", "<Text>.characters()->select(c | c <> <Text>)->size()",
        "<Text>.indexOf(<Text>)", "<Boats>.charter[owners].fee->min()",
        "<Boat>.logged()", "<Boats>.hearers.tows.load->asSet()->size()",
    ]),
    ("Real", &["1.0", "2.0", "0.5", "1e21", "(-0.001)"], &["<Int>", "(<Real> / <Real>)", "(<Real> * <Real>)", "(<Real> - <Int>)", "<Boat>.draft", "<Real>.max(<Int>)"]),
    ("Text", &["'a'", "'b'", "''", "'it\\'s \\\\ é\\n'"], &["<Boat>.flag", "(<Text> + <Text>)", "<Int>.toString()", "<Text>.characters()->iterate(c; r : String = <Text> | c + r)", "<Text>.substring(<Int>, <Int>)"]),
    ("Bool", &["true", "false", "null(Boolean)"], &[
        "(<Int> = <Int>)", "(<Int> = <Real>)", "(<Int> <> <Int>)", "(<Int> <= <Real>)", "(<Boat> = <Boat>)", "(<Text> = <Text>)", "(<Bool> = <Bool>)",
        "(<Bool> and <Bool>)", "(<Bool> or <Bool>)", "(<Bool> implies <Bool>)", "(<Bool> xor <Bool>)", "(not <Bool>)",
        "<Boats>->exists([Boat:Bool])", "<Boats>->forAll([Boat:Bool])", "<Ints>->one([Int:Bool])", "<Ints>->one(p, q | p = <Int> and q < p)", "<Boats>->isUnique([Boat:Int])",
        "<Boats>->exists([Boat:BoatKey])", "<Boats>->one([Boat:BoatKey])", "<Ints>->exists([Int:IntKey])",
        "<Boats>->forAll([Boat:Spared])", "<Boats>->forAll(p, q | p <> q implies p.load <> q.load + <Int>)",
        "<Boats>->includes(<Boat>)", "<Boats>.load->includes(<Real>)", "<Ints>->excludes(<Real>)", "<Ints>->isEmpty()", "<Boats>->notEmpty()", "(<Set> = <Set>)",
        "(<Text> < <Text>)", "(<Int> > <Int>)",
        "(<Real> >= <Int>)", "(<List> <> <List>)",
        "<Boat>.hearers->includes(<Boat>)", "Sequence{<Int>.max(0).min(3)..4}->includes(<Real>)",
        "<Boat>.charter[owners]->exists(c | c.hired = <Boat>)",
        "<Boat>.heavier(<Boat>)", "<Boat>.oclIsKindOf(Ferry)", "<Boat>.isUndefined()",
    ]),
    // The bodies that the optimiser turns into lookups.
    ("BoatKey", &["$.load = n"], &["$.load = <Real>", "<Bool> and $.load = <Int>", "<Boat> = $.tug and <Bool>", "$.flag = <Text>", "$.load * <Int> = <Int>"]),
    ("IntKey", &["$ = n"], &["$ = <Real>", "<Bool> and <Int> = $", "$ + 1 = <Int> and <Bool>"]),
    ("Spared", &["$.load <> n"], &["$.load = <Int> implies <Bool>", "<Bool> implies $.load <> <Int>", "$.draft <> <Real> or <Bool>"]),
    ("Boat", &["b1", "b2", "b3", "b4.oclAsType(Boat)", "Boat.byUseId('x')"], &["<Boat>.tug", "<Boat>.rival", "<Boat>.tows->first()", "<Boat>.tows->last()", "<Boats>->any([Boat:Bool])", "<Boats>->any([Boat:BoatKey])", "<Pair>.b"]),
    ("Pair", &["Tuple{n = 1, b = b1}"], &["Tuple{n = <Int>, b = <Boat>}"]),
    ("Boats", &["Boat.allInstances", "Boat.allInstances", "Bag{b1, b2, b1}"], &[
        "<Boat>.tows", "<Boat>.hearers", "<Boat>.seen", "<Boat>.twins()", "<Boat>.hired", "<Boats>.hearers", "<Boats>.tows", "<Boats>->select([Boat:Bool])",
        "<Boats>->select([Boat:BoatKey])", "<Boats>->reject([Boat:Spared])", "<Boats>->excluding(<Boat>)", "<Boats>->collect([Boat:Boat])",
        "<Boats>->closure([Boat:Boats])", "<Boats>->closure(hearers)", "<Boat>.tows->closure(senders)", "<Boats>->sortedBy([Boat:Int])",
    ]),
    ("Set", &["s", "Set{1..3}", "oclEmpty(Set(Integer))"], &[
        "Set{<Int>, <Int>}", "<Set>->including(<Int>)", "<Set>->excluding(<Int>)", "<Set>->union(<Set>)", "(<Set> - <Set>)", "<Ints>->asSet()",
        "<Set>->select([Int:IntKey])", "<Ints>->iterate(e; all : Set(Integer) = s | all->including(e + all->size()))",
    ]),
    ("List", &["l", "Sequence{0..4}", "Sequence{1, 1, 2}"], &[
        "<Boat>.log", "<List>->append(<Int>)", "<List>->prepend(<Int>)", "<Ints>->asSequence()", "<List>->collect([Int:Int])",
        "<List>->collect([Int:List])", "<List>->reject([Int:Bool])", "Sequence{1..<Int>.min(5)}", "<List>->subSequence(<Int>, <Int>)",
        "Sequence{1..40}->subSequence(<Int>, 38)->prepend(<Int>)", "<List>->collect([Int:Set])",
        "<List>->collect(e | Sequence{e.max(0).min(2)..2})",
    ]),
    ("Bag", &["Bag{1, 1, 2}"], &["<Boats>->asBag().load", "<Set>->collect([Int:Int])", "<Boats>->asSet()->collect([Boat:Int])"]),
    ("Ints", &["Set{1..3}", "l"], &["<Set>", "<List>", "<Bag>", "<Ints>->select([Int:IntKey])", "<Boats>->collect([Boat:Int])"]),
    ("Any", &["Tide::low"], &[
        "<Int>", "<Real>", "<Text>", "<Bool>", "<Bool>", "<Boats>", "<Ints>", "<Pair>", "<Set>->product(<Boats>)", "<List>->collectNested([Int:Set])",
        "<Boats>->collectNested([Boat:Bool])", "Sequence{0..5}->collectNested([Int:Bool])", "Sequence{0..5}->collectNested([Int:Boats])",
    ]),
    // Searches of what the statements around them change, so that an index has to follow.
    ("Key", &["k.mod(3)", "k.mod(5)", "n", "1"], &["k.mod(4)", "(k div 4)", "b1.load"]),
    ("Fleet", &["Boat.allInstances"], &["Boat.allInstances", "Ferry.allInstances", "b1.hearers", "b1.tows", "b2.hired"]),
    ("Match", &["e.load = k.mod(3)"], &[
        "e.load = <Key>", "e.load = <Key>", "e.load * 2 = <Key>", "e.flag = <Key>.toString()", "e.draft > 0 and e.load = <Key>",
        "e.rival = b1", "e.flag = null", "e.tug = b1", "e.load + n = <Key>",
    ]),
    ("Found", &["b1"], &["<Fleet>->any(e | <Match>)"]),
    ("Change", &["new Boat"], &[
        "b := new Boat; b.load := <Key>; insert (b1, b) into Signals", "f := new Ferry; f.flag := <Key>.toString()",
        "<Found>.load := <Key>", "<Found>.rival := b1", "<Found>.draft := <Key>", "destroy <Fleet>->excluding(b1)->any(e | <Match>)",
        "insert (b1, <Found>) into Signals", "delete (b1, <Found>) from Signals", "insert (b1, <Found>) into Towing",
        "insert (b2, <Found>) into Charter", "n := <Key>", "for j in Sequence{1..300} do b2.load := j.mod(3) end",
        "if <Fleet>.load->excludes(<Key>) then <Change> end",
        "if <Fleet>->exists(e | <Match>) then <Change> end", "<Change>; <Change>",
    ]),
    ("Searching", &["n := 1"], &[
        "for k in Sequence{1..40} do <Change>; WriteLine(<Fleet>->select(e | <Match>)->asSequence()); <Change>; WriteLine(<Found>) end",
    ]),
    ("Do", &["new Boat", "new Ferry", "n := n + 1", "l := l->append(n)"], &[
        "<Boat>.load := <Int>", "<Boat>.flag := <Text>", "<Boat>.draft := <Real>", "<Boat>.rival := <Boat>", "<Boat>.seen := <Boats>->asSet()",
        "b1.log := b1.log->append(<Int>)", "b2.log := l; l := l->append(<Int>)", "s := s->including(<Int>)", "t := s; s := s->excluding(<Int>)",
        "b2.seen := b2.seen->including(<Boat>)", "n := <Int>", "b1.load := b1.load + n", "n := <Boat>.stow(n)", "b2.load := b3.stow(1)",
        "begin declare j : Integer; j := 0; while j < 3 do j := j + 1; if <Bool> then <Do> end end end", "<Boat>.stow(<Int>)",
        "for k in Sequence{1..6} do b2.hail(b1, k.mod(3)) end", "b4.hail(b2, 2)", "for k in Sequence{1..3} do b2.relieve(b1.hearers->any(load = k)) end",
        "b2.flag := b2.flag + <Text> + b2.flag.substring(1, 1)", "l := l->prepend(<Int>)->subSequence(1, 3)",
        "for k in b1.hearers do delete (b1, k) from Signals; <Do> end", "b1.fill(); <Boat>.fill()", "<Boat>.moor()", "<Boat>.sail()", "b3 := Boat.allInstances->any(oclIsTypeOf(Boat) and load = <Int>)",
        "insert (<Boat>, <Boat>) into Towing", "insert (<Boat>, <Boat>) into Signals", "insert (<Boat>, <Boat>) into Signals",
        "insert (<Boat>, <Boat>) into Charter", "insert (b4{<Int>}, <Boat>) into Berth", "delete (<Boat>, <Boat>) from Towing",
        "delete (<Boat>, <Boat>) from Signals", "Charter.allInstances->any(true).fee := <Int>", "destroy <Boats>->any([Boat:Bool])",
        "destroy Charter.allInstances->any(true)", "if <Bool> then <Do> else <Do> end", "<Do>; <Do>", "for k in Sequence{1..4} do <Do>; <Do> end",
    ]),
];

pub(crate) struct Generator {
    pub random: Rng,
    bound: Vec<&'static str>,
}

impl Generator {
    pub(crate) fn new(seed: u64) -> Generator {
        Generator {
            random: Rng::with_seed(seed),
            bound: Vec::new(),
        }
    }

    pub(crate) fn make(&mut self, ty: &str, depth: usize) -> String {
        let (_, plain, compound) = GRAMMAR.iter().find(|(name, ..)| *name == ty).unwrap();
        if depth == 0 || self.random.u8(..7) == 0 {
            let variables = (0..self.bound.len())
                .filter(|&at| self.bound[at] == ty)
                .collect::<Vec<_>>();
            if let Some(at) = self
                .random
                .choice(variables)
                .filter(|_| self.random.u8(..4) > 0)
            {
                return format!("v{at}");
            }
            let form = self.random.choice(*plain).unwrap();
            return self.fill(form, 0);
        }
        let form = self.random.choice(*compound).unwrap();
        self.fill(form, depth - 1)
    }

    fn fill(&mut self, mut form: &'static str, depth: usize) -> String {
        let mut text = String::new();
        while let Some(first) = form.chars().next() {
            form = &form[first.len_utf8()..];
            match first {
                '$' => text += &format!("v{}", self.bound.len() - 1),
                '<' if form.starts_with(char::is_uppercase) => {
                    let (ty, rest) = form.split_once('>').unwrap();
                    text += &self.make(ty, depth);
                    form = rest;
                }
                '[' if form.starts_with(char::is_uppercase) => {
                    let (types, rest) = form.split_once(']').unwrap();
                    let (variable, body) = types.split_once(':').unwrap();
                    self.bound.push(variable);
                    text += &format!("v{} | {}", self.bound.len() - 1, self.make(body, depth));
                    self.bound.pop();
                    form = rest;
                }
                other => text.push(other),
            }
        }
        text
    }
}
