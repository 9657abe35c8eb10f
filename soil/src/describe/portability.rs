//! Names and integers that soil takes and USE refuses.
//!
//! They are saved as they are, since soil reads them back. This finds them, so that `%save` can
//! warn.

use std::collections::BTreeSet;

use soil_ocl::World;
use soil_ocl::syntax::{Parser, TokenKind};
use soil_source::{Limits, Source};

use crate::wording::quoted;

/// USE's keywords everywhere. soil reads most of them as names too.
const RESERVED: &str = "Bag Collection OrderedSet Sequence Set Tuple Undefined allInstances and begin between byUseId \
    declare delete destroy div do else end endif false for from if implies in insert into iterate let new not null \
    oclAsType oclEmpty oclInState oclIsInState oclIsKindOf oclIsTypeOf oclUndefined or pre selectByKind selectByType \
    then true while xor";
const RESERVED_IN_MODELS: &str = "abstract associationClass associationclass attributes constraints context create enum \
    existential inv model operations ordered post psm redefines statemachines states subsets transitions";
const RESERVED_IN_SCRIPTS: &str = "assign create execute openter opexit set";
const EXAMPLES: usize = 5;

fn is_refused(name: &str, also_reserved: &str) -> bool {
    let is_word = soil_ocl::syntax::is_name(name) && name.is_ascii();
    // Most objects have a number at the end of their name, which no keyword has.
    let may_be_keyword = !name.ends_with(|c: char| c.is_ascii_digit());
    !is_word
        || may_be_keyword
            && RESERVED
                .split(' ')
                .chain(also_reserved.split(' '))
                .any(|word| word == name)
}

/// The integers in a text that do not fit in 32 bits.
fn large_integers(text: &str) -> impl Iterator<Item = String> {
    let may_have_one = |line: &&str| {
        line.split(|c: char| !c.is_ascii_digit())
            .any(|digits| digits.len() >= 10)
    };
    text.lines().filter(may_have_one).flat_map(|line| {
        let source = Source::new("", line);
        let limits = Limits::default();
        let mut found = Vec::new();
        let mut parser = Parser::new(&source, source.span(), &limits);
        while !parser.at_end() {
            let is_large =
                parser.token().kind == TokenKind::Integer && parser.text().parse::<i32>().is_err();
            if is_large {
                found.push(parser.text().to_owned());
            }
            parser.advance();
        }
        found
    })
}

fn note(what: &str, found: impl Iterator<Item = String>) -> Option<String> {
    let found: BTreeSet<_> = found.collect();
    (!found.is_empty()).then(|| format!("USE will refuse {what}: {}", quoted(found, EXAMPLES)))
}

/// `constraints` are the names of the invariants and conditions, and `texts` the saved files.
pub(crate) fn refusals<'a>(
    world: &'a World,
    constraints: impl Iterator<Item = &'a str>,
    texts: [&str; 2],
) -> Vec<String> {
    let model = world.model();
    let store = &world.store;
    let classifiers = model.classifiers.iter().flat_map(|it| {
        let ends = it.ends.iter().flat_map(|end| {
            end.qualifiers
                .iter()
                .map(|(name, _)| name)
                .chain([&end.role])
        });
        it.literals
            .iter()
            .map(|literal| &literal.name)
            .chain(ends)
            .chain([&it.name])
    });
    let attributes = model.attributes.iter().flat_map(|it| {
        it.states()
            .into_iter()
            .flatten()
            .map(|state| &state.name)
            .chain([&it.name])
    });
    let operations = model
        .operations
        .iter()
        .flat_map(|it| it.parameters.iter().map(|(name, _)| name).chain([&it.name]));
    let declared = classifiers
        .chain(attributes)
        .chain(operations)
        .chain(&model.name)
        .map(|name| name.as_str());
    let declared = declared
        .chain(constraints)
        .map(|name| name.rsplit(['#', ':']).next().unwrap_or(name));
    let declared = declared
        .filter(|name| is_refused(name, RESERVED_IN_MODELS))
        .map(str::to_owned);
    let live = store
        .all_objects()
        .map(|object| store.name(object))
        .chain(store.variables(0).map(|(name, _)| name.clone()));
    let live = live
        .filter(|name| is_refused(name, RESERVED_IN_SCRIPTS))
        .map(String::from);
    let names = note(
        "these names, as keywords of its own or not plain ASCII words",
        declared.chain(live),
    );
    let integers = note(
        "these integers, which need more than 32 bits",
        texts.into_iter().flat_map(large_integers),
    );
    names.into_iter().chain(integers).collect()
}
