//! The rule files, which are the semantics.
//!
//! No Rust code says how control flows. The graph rules in `rules/` do, and they are built into the
//! program and parsed on first use.

use std::sync::LazyLock;

use soil_graph::Rule;
use soil_source::{Guard, Source};

/// One of the three sets of graph rules that define TAAL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleSet {
    /// Simulation with real primitive values.
    Concrete,
    /// Simulation with one primitive value (7.3.1).
    Abstract,
    /// Flow graph construction.
    Flow,
}

const SHARED: &str = include_str!("../rules/simulation.rules");

static RULES: LazyLock<[Vec<Rule>; 3]> = LazyLock::new(|| {
    let texts = [
        [include_str!("../rules/concrete.rules"), SHARED].join("\n"),
        [include_str!("../rules/abstract.rules"), SHARED].join("\n"),
        include_str!("../rules/flow.rules").to_owned(),
    ];
    texts.map(|text| {
        let source = Source::new("TAAL's rules", text);
        Rule::parse_file(&source.at(source.span()), &Guard::default())
            .expect("the tests read the rule files")
    })
});

impl RuleSet {
    /// In the order in which a rule is looked for by its name alone.
    pub const ALL: [RuleSet; 3] = [RuleSet::Concrete, RuleSet::Flow, RuleSet::Abstract];

    /// The word for it, in lower case.
    pub fn name(self) -> &'static str {
        ["concrete", "abstract", "flow"][self as usize]
    }

    /// In the order of the rule files, which are read on first use.
    pub fn rules(self) -> &'static [Rule] {
        &RULES[self as usize]
    }

    /// The rule of this name in this set. Other sets may have one of the same name.
    pub fn rule(self, name: &str) -> Option<&'static Rule> {
        self.rules().iter().find(|rule| rule.name == name)
    }
}
