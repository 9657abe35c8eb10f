//! A cell owns what it declared, and running it again replaces all of that.
//!
//! A cell may declare in several places, with statements or files in between. So an old declaration
//! goes as soon as it is clear that the cell no longer makes it, and one that may still come stays
//! until then.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use soil_source::Source;

use crate::catalogue::{Author, Entry, Key, Ledger, Owner};
use crate::host::Host;
use crate::session::{Errors, Session};
use crate::syntax::Item;

/// How far a cell has come in replacing its declarations.
#[derive(Clone, Default)]
pub(super) struct Revision {
    /// What its own text declares, once that is known.
    announced: Option<Rc<FxHashSet<Key>>>,
    /// What it has declared in this run, each with its rank.
    declared: Declared,
}

#[derive(Clone, Default)]
pub(in crate::session) struct Declared(FxHashMap<Key, usize>);

impl Session {
    pub(in crate::session) fn author(&self) -> Author {
        match self.cell_id() {
            Some(id) => Author {
                owner: Owner::Cell(id.clone()),
                file: self.files.outermost().map(|it| it.name.clone()),
            },
            None => Author {
                owner: Owner::Nobody,
                file: None,
            },
        }
    }

    pub(super) fn announce(&mut self, items: &[Item], source: &Source) {
        let mut ledger = self.now.definitions.ledger.clone();
        let mut keys = FxHashSet::default();
        for item in items {
            let Item::Declarations(declarations) = item else {
                continue;
            };
            let origin = ledger.begin(source, &self.settings.options);
            let placed = declarations
                .iter()
                .map(|it| (it.clone(), origin.clone()))
                .collect();
            keys.extend(
                ledger
                    .entries_for(placed, &self.author(), &mut Vec::new())
                    .into_iter()
                    .map(|it| it.key),
            );
        }
        let announced = Some(Rc::new(keys));
        if let Some(running) = &mut self.running {
            running.revision.announced.clone_from(&announced);
        }
    }

    /// Takes out what the cell declared in an earlier run and has not in this, apart from what
    /// `may_come`.
    fn retire(&self, ledger: &mut Ledger, declared: &Declared, may_come: impl Fn(&Entry) -> bool) {
        let owner = self.author().owner;
        if self
            .running
            .as_ref()
            .is_some_and(|it| it.revision.announced.is_some() && it.outer.is_none())
        {
            ledger
                .entries
                .retain(|it| it.owner != owner || declared.0.contains_key(&it.key) || may_come(it));
        }
    }

    fn may_come(&self, entry: &Entry) -> bool {
        self.running.as_ref().is_some_and(|running| {
            let is_announced = running
                .revision
                .announced
                .as_ref()
                .is_some_and(|keys| keys.contains(&entry.key));
            is_announced
                || entry
                    .through
                    .as_ref()
                    .is_some_and(|word| running.run.source().text().contains(word.as_str()))
        })
    }

    fn declared(&self) -> Declared {
        self.running
            .as_ref()
            .map(|running| running.revision.declared.clone())
            .unwrap_or_default()
    }

    /// Merges a run of declarations into a ledger. If that is put in force, the result goes to
    /// `note_declared`.
    pub(in crate::session) fn revise(&self, ledger: &mut Ledger, entries: Vec<Entry>) -> Declared {
        let Some(cell) = self.cell_id() else {
            ledger.merge(entries);
            return Declared::default();
        };
        let (Author { owner, file }, mut declared) = (self.author(), self.declared());
        for entry in &entries {
            let rank = declared.0.len();
            declared.0.entry(entry.key.clone()).or_insert(rank);
        }
        let read_now: FxHashSet<_> = entries
            .iter()
            .filter_map(|it| it.through.clone())
            .chain(file)
            .collect();
        ledger.merge(entries);
        ledger.arrange(&owner, &self.notebook.below(cell), |key| {
            declared.0.get(key).copied().unwrap_or(usize::MAX)
        });
        self.retire(ledger, &declared, |it| {
            self.may_come(it) && it.through.as_ref().is_none_or(|it| !read_now.contains(it))
        });
        declared
    }

    pub(in crate::session) fn note_declared(&mut self, declared: Declared) {
        if let Some(running) = &mut self.running {
            running.revision.declared = declared;
        }
    }

    /// Removes what the present cell is known to declare no longer. To be called before its first
    /// item, unless that is a declaration. It is a step of its own, which the caller commits.
    pub fn retire_declarations(&mut self, host: &mut dyn Host) -> Result<(), Errors> {
        self.retire_now(|session, entry| session.may_come(entry), host)
    }

    pub(super) fn retire_the_rest(&mut self, host: &mut dyn Host) -> Result<(), Errors> {
        self.retire_now(|_, _| false, host)
    }

    fn retire_now(
        &mut self,
        may_come: fn(&Session, &Entry) -> bool,
        host: &mut dyn Host,
    ) -> Result<(), Errors> {
        let owner = self.author().owner;
        let definitions = self.now.definitions.clone();
        if owner == Owner::Nobody
            || definitions
                .ledger
                .entries
                .iter()
                .all(|entry| entry.owner != owner)
        {
            return Ok(());
        }
        let mut ledger = definitions.ledger.clone();
        self.retire(&mut ledger, &self.declared(), |entry| may_come(self, entry));
        self.shrink_to(&ledger, true, host)
    }
}
