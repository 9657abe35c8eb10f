//! Random conditions on an object of class `A`. In a form, `<Sort>` stands for an expression of that
//! sort. `$x` is a new variable for an object, and `$i` for an integer; later parts may use them.

use fastrand::Rng;

const DEPTH: usize = 4;

/// A sort, its simplest forms, and the others.
type Sort = (
    &'static str,
    &'static [&'static str],
    &'static [&'static str],
);

#[rustfmt::skip]
const SORTS: &[Sort] = &[
    ("Truth", &["<Object>.b", "<Integer> < <Integer>", "<Object> = <Object>", "<Objects>->isEmpty()"], &[
        "(<Truth> and <Truth>)", "(<Truth> or <Truth>)", "(<Truth> implies <Truth>)", "(<Truth> xor <Truth>)", "(not (<Truth>))",
        "(<Truth>).isDefined()", "((<Truth>) = (<Truth>))", "<Integer> <= <Integer>", "<Integer> = <Integer>", "<Integer> > <Integer>",
        "<Integer> <> <Integer>", "<Integer> - <Integer> >= 1", "-1 < <Integer> - <Integer>",
        "<Real> >= <Real>", "<Real> < <Integer>", "<Integer> <= <Real>", "<Integer> = <Real>", "<Text> < <Text>", "<Text> = <Text>",
        "<Object>.e = Hue::red", "<Object>.oclIsTypeOf(B)", "<Object>.oclIsKindOf(A)", "<Object>.reaches(<Object>)",
        "<Objects>->forAll($x | <Truth>)", "<Objects>->exists($x | <Truth>)", "<Objects>->one($x | <Truth>)", "<Set>->forAll($x, $x | <Truth>)",
        "<Objects>->isUnique($x | <Integer>)", "<Objects>->isUnique($x | <Set>)", "<Integers>->isUnique($i | <Integer>)", "<Integers>->exists($i | <Truth>)",
        "<Objects>->includes(<Object>)", "<Objects>->excludes(<Object>)", "<Objects>->includesAll(<Objects>)", "<Integers>->excludesAll(<Integers>)",
        "<Integers>->includes(<Integer>)", "<Set> = <Set>", "<List> = <List>", "<Bag> = <Bag>", "<Numbers> = <Numbers>", "<Order> = <Order>", "<Pair> = <Pair>",
        "<Objects>->iterate($x; all : Boolean = true | all and <Truth>)", "<Object>.cs->notEmpty()", "<Object>.cs.owners->includes(<Object>)",
        "<Object>.cs->asSequence()->first() = <Object>.cs->asSequence()->last()", "R.allInstances->exists(link | link.ups = <Object>)",
        "C.allInstances->forAll(c | c.owners->asSequence()->first() <> <Object>)", "<Anything> = <Anything>", "<Anything>.oclIsKindOf(Integer)",
        "(if <Truth> then <Set> else <List> endif)->includes(<Object>)", "<Integer>.isUndefined()", "<Text>.startsWith(<Text>)",
    ]),
    ("Integer", &["<Object>.n", "<Object>.n", "<i>", "0", "1", "2", "<Objects>->size()"], &[
        "(<Integer> + <Integer>)", "(<Integer> - <Integer>)", "(<Integer> * <Integer>)", "(<Integer> div <Integer>)", "<Integer>.mod(<Integer>)",
        "(-(<Integer>))", "<Integer>.abs()", "<Integer>.max(<Integer>)", "<Integer>.min(<Integer>)", "<Real>.floor()", "<Text>.size()", "<Text>.toInteger()",
        "<Integers>->sum()", "<Integers>->sum()", "<Integers>->max()", "<Integers>->min()", "<Integers>->size()", "<Integers>->count(<Integer>)", "<Objects>->count(<Object>)",
        "<Numbers>->at(<Integer>)", "<Numbers>->first()", "<Numbers>->last()", "<List>->indexOf(<Object>)", "<Order>->indexOf(<Object>)", "<Integers>->any($i | <Truth>)",
        "<Object>.weight", "<Object>.depth()", "<Object>.rank()", "<Object>.power(<Integer>)", "<Object>.cs->size()", "Top.allInstances->size()", "<Pair>.number",
        "(if <Truth> then <Integer> else <Integer> endif)", "(let $i = <Integer> in <Integer>)", "<Anything>.oclAsType(Integer)",
        "<Objects>->iterate($x; sum : Integer = 0 | sum + <Integer>)", "<Integers>->iterate($i; rest : Integer = 1 | <Integer> - rest)",
        "<Objects>->iterate($x; most : Integer = 0 | if <Truth> then most.max(<Integer>) else most endif)", "<Set>->product(<Integers>)->size()",
        "(let down(k : Integer) : Integer = if k <= 0 or k > 3 then 0 else 1 + down(k - 1) endif in down(<Integer>))", "S.allInstances->size()",
    ]),
    ("Real", &["<Object>.r", "0.3", "1.0"], &[
        "(<Real> + <Real>)", "(<Real> * <Integer>)", "(<Integer> / <Integer>)", "<Objects>->collect($x | <Real>)->sum()", "<Integers>->avg()",
        "<Objects>->collect($x | <Real>)->max()", "<Real>.sqrt()", "<Real>.max(<Integer>)",
    ]),
    ("Text", &["<Object>.s", "'a'"], &[
        "<Text>.concat(<Text>)", "<Text>.toUpper()", "<Text>.substring(1, <Integer>)", "<Integer>.toString()", "<Object>.toString()", "<Set>->toString()",
        "<Objects>->iterate($x; text : String = '' | text + <Text>)", "<Text>.characters()->last()",
    ]),
    ("Object", &["self", "<x>", "<x>", "<x>"], &[
        "<Object>.up", "<Objects>->any($x | <Truth>)", "<List>->first()", "<List>->last()", "<List>->at(<Integer>)", "<Order>->at(<Integer>)", "<Pair>.owner",
        "(if <Truth> then <Object> else <Object> endif)", "<Object>.oclAsType(B).oclAsType(A)", "<Objects>->single()", "A.byUseId('A2')",
    ]),
    ("Objects", &["<Set>", "<Object>.downs"], &["<Set>", "<List>", "<Order>", "<Objects>.ups", "<Objects>.downs", "<Objects>.up", "<Objects>->closure($x | <Object>.downs)", "<Object>.cs.owners"]),
    ("Set", &["A.allInstances", "<Object>.ups", "<Object>.below"], &[
        "<Set>->select($x | <Truth>)", "<Set>->reject($x | <Truth>)", "<Objects>->asSet()", "<Set>->union(<Set>)", "<Set>->intersection(<Set>)", "(<Set> - <Set>)",
        "<Set>->symmetricDifference(<Set>)", "<Set>->including(<Object>)", "<Set>->excluding(<Object>)", "Set{<Object>, <Object>}", "<Object>.oclAsSet()",
        "<Set>->closure($x | <Object>.ups)", "<Set>->closure($x | <Object>.up)", "<Object>.above()", "<Object>.grown(<Set>)", "<Set>->selectByType(A)",
        "(if <Truth> then <Set> else <Set> endif)", "<Objects>->iterate($x; set : Set(A) = Set{} | set->including(<Object>))", "Set{<Set>, <Set>}->flatten()",
    ]),
    ("List", &["<Object>.downs->asSequence()"], &[
        "<Objects>->asSequence()", "<List>->select($x | <Truth>)", "<List>->sortedBy($x | <Integer>)", "<List>->append(<Object>)", "<List>->prepend(<Object>)",
        "<List>->reverse()", "<List>->subSequence(<Integer>, <Integer>)", "<List>->insertAt(<Integer>, <Object>)", "<List>->union(<List>)",
        "<List>->collect($x | <Objects>)", "<List>->excluding(<Object>)", "<List>->includingAll(<Set>)", "(if <Truth> then <List> else <List> endif)",
    ]),
    ("Order", &["<Object>.downs->asOrderedSet()"], &[
        "<Objects>->asOrderedSet()", "<Set>->sortedBy($x | <Integer>)->asOrderedSet()", "<Order>->sortedBy($x | <Text>)->asOrderedSet()", "<Order>->append(<Object>)",
        "<Order>->prepend(<Object>)", "<Order>->insertAt(<Integer>, <Object>)", "<Order>->closure($x | <Object>.downs->asOrderedSet())",
    ]),
    ("Integers", &["<Object>.m", "<Bag>"], &["<Bag>", "<Numbers>", "<Integers>->asSet()", "Set{<Integer>, <Integer>}", "Set{<Small>..<Small>}", "<Integers>->select($i | <Truth>)", "<Set>.m"]),
    ("Bag", &["<Set>.n"], &["<Set>->collect($x | <Integer>)", "<Bag>->union(<Bag>)", "<Bag>->intersection(<Bag>)", "<Integers>->asBag()", "<Bag>->excluding(<Integer>)"]),
    ("Numbers", &["<List>.n"], &["<Integers>->asSequence()", "Sequence{<Integer>, <Small>..<Small>}", "<List>->collect($x | <Integer>)", "<Numbers>->sortedBy($i | <Integer>)"]),
    ("Small", &["1", "<Objects>->size()", "<Object>.n.mod(3)"], &["<Objects>->size()"]),
    ("Pair", &["Tuple{owner = <Object>, number = <Integer>}"], &["(if <Truth> then <Pair> else <Pair> endif)", "<Objects>->collect($x | <Pair>)->asSet()->single()"]),
    ("Anything", &["<Integer>.oclAsType(OclAny)", "<Object>.oclAsType(OclAny)"], &["(if <Truth> then <Integer> else <Text> endif)", "(if <Truth> then <Pair> else <Integer> endif)", "(if <Truth> then <Real> else <Integer> endif).oclAsType(OclAny)"]),
];

struct Writer<'a> {
    random: &'a mut Rng,
    variables: Vec<String>,
    made: usize,
    text: String,
}

impl Writer<'_> {
    fn variable(&mut self, letter: &str, otherwise: &str) {
        let own: Vec<_> = self
            .variables
            .iter()
            .filter(|it| it.starts_with(letter))
            .collect();
        self.text += self.random.choice(own).map_or(otherwise, String::as_str);
    }

    fn write(&mut self, sort: &str, depth: usize) {
        let Some(&(_, simple, others)) = SORTS.iter().find(|it| it.0 == sort) else {
            return self.variable(sort, if sort == "x" { "self" } else { "self.n" });
        };
        let is_simple = depth == 0 || depth < DEPTH && self.random.u8(..5) < 2;
        let mut rest = *self
            .random
            .choice(if is_simple { simple } else { others })
            .unwrap();
        let (outer, mut pending) = (self.variables.len(), Vec::new());
        let is_bare = sort == "Truth" || sort == "Anything";
        self.text += if is_bare { "(" } else { "" };
        while let Some(next) = rest.chars().next() {
            let placeholder = rest
                .strip_prefix('<')
                .and_then(|it| it.split_once('>'))
                .filter(|(name, _)| !name.is_empty() && name.chars().all(char::is_alphabetic));
            if let Some((name, after)) = placeholder {
                self.write(name, depth.saturating_sub(1));
                rest = after;
            } else if next == '$' {
                self.made += 1;
                pending.push(format!("{}{}", &rest[1..2], self.made));
                self.text += pending.last().unwrap();
                rest = &rest[2..];
            } else {
                // A variable can be used only in the body.
                if next == '|' || rest.starts_with(" in ") {
                    self.variables.append(&mut pending);
                }
                self.text.push(next);
                rest = &rest[1..];
            }
        }
        self.text += if is_bare { ")" } else { "" };
        self.variables.truncate(outer);
    }
}

pub(crate) fn condition(random: &mut Rng) -> String {
    let mut writer = Writer {
        random,
        variables: Vec::new(),
        made: 0,
        text: String::new(),
    };
    writer.write("Truth", DEPTH);
    writer.text
}
