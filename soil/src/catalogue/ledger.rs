//! Every declaration, with the cell that owns it.
//!
//! Two cells may declare one name. The one that did so last is in force, in the place of the first.
//! The other is kept, since its cell still says it, and is in force again when the later one goes.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_ocl::{Name, Options};
use soil_source::{Diagnostic, Location, Source};

use super::{Catalogue, Content, Entry, Key, Origin, Owner};
use crate::syntax::Declaration;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    /// In the order of the cells, and of their texts.
    pub entries: Vec<Entry>,
    batch: u32,
}

/// A declaration, or one member of a class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    pub key: Key,
    /// Where the member starts in the text.
    member: Option<u32>,
    /// `Class` or `Class::name`.
    pub name: String,
}

/// Who declares.
pub(crate) struct Author {
    pub owner: Owner,
    /// The file that the cell is reading, as the cell names it.
    pub file: Option<Name>,
}

impl Entry {
    pub(crate) fn whole(&self) -> Part {
        Part {
            key: self.key.clone(),
            member: None,
            name: self.content.name(),
        }
    }

    /// Its members, if it is a class.
    pub(crate) fn members(&self) -> Vec<Part> {
        let Content::Classifier(class) = &self.content else {
            return Vec::new();
        };
        class
            .members()
            .map(|member| self.member(member.start, &member.name))
            .collect()
    }

    fn member(&self, start: u32, name: &str) -> Part {
        Part {
            key: self.key.clone(),
            member: Some(start),
            name: format!("{}::{name}", self.content.name()),
        }
    }

    fn batch(&self) -> u32 {
        self.content.origin().batch
    }
}

impl Catalogue {
    /// The smallest parts that a place in the text belongs to. Several clauses may share one
    /// `context`.
    pub(crate) fn parts_at(&self, ledger: &[&Entry], at: &Location) -> Vec<Part> {
        let part = |entry: &&Entry| {
            let class = self
                .keys
                .iter()
                .position(|key| *key == entry.key)
                .map(|at| &self.classifiers[at]);
            match class.and_then(|class| class.member_at(at.span.start)) {
                Some(member) => entry.member(member.start, &member.name),
                None => entry.whole(),
            }
        };
        ledger
            .iter()
            .filter(|entry| entry.content.covers(at))
            .map(part)
            .collect()
    }
}

impl Ledger {
    /// Begins a run of declarations that are written in `source`.
    pub(crate) fn begin(&mut self, source: &Source, options: &Options) -> Origin {
        self.batch += 1;
        let source = source.clone();
        let ambiguity_is_error = options.ambiguity_is_error;
        Origin {
            source,
            home: None,
            imported: false,
            loaded: false,
            batch: self.batch,
            ambiguity_is_error,
        }
    }

    pub(crate) fn is_same(&self, other: &Ledger) -> bool {
        let is_same = |(a, b): (&Entry, &Entry)| a.content.is(&b.content) && a.owner == b.owner;
        self.entries.len() == other.entries.len()
            && self.entries.iter().zip(&other.entries).all(is_same)
    }

    /// The latest declaration of each name.
    pub(crate) fn latest(&self) -> Vec<&Entry> {
        let mut latest = Vec::<&Entry>::new();
        let mut places = FxHashMap::default();
        for entry in &self.entries {
            let place = *places.entry(&entry.key).or_insert(latest.len());
            match latest.get_mut(place) {
                None => latest.push(entry),
                Some(earlier) if earlier.batch() <= entry.batch() => *earlier = entry,
                Some(_) => {}
            }
        }
        latest
    }

    /// What is in force, if these parts are left out.
    pub(crate) fn catalogue<'a>(&self, left_out: impl IntoIterator<Item = &'a Part>) -> Catalogue {
        let mut catalogue = Catalogue::default();
        let mut gaps = FxHashMap::<_, Vec<_>>::default();
        for part in left_out {
            gaps.entry(&part.key).or_default().push(part.member);
        }
        for entry in self.latest() {
            let Some(members) = gaps
                .remove(&entry.key)
                .into_iter()
                .flatten()
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            match &entry.content {
                Content::Header(header) => {
                    let (name, annotations) = &header.item;
                    catalogue.name = Some(name.text.clone());
                    catalogue.annotations = annotations
                        .iter()
                        .map(|&it| header.origin.source.slice(it).into())
                        .collect();
                }
                Content::Classifier(class) => {
                    catalogue.keys.push(entry.key.clone());
                    catalogue.classifiers.push(if members.is_empty() {
                        class.clone()
                    } else {
                        class.without(&members).into()
                    });
                }
                Content::Addition(addition) => catalogue.additions.push(addition.clone()),
            }
        }
        catalogue
    }

    /// Removes a part for good, with the declarations that it hid.
    pub(crate) fn remove(&mut self, part: &Part) {
        let Some(start) = part.member else {
            return self.entries.retain(|entry| entry.key != part.key);
        };
        let versions = self
            .entries
            .iter_mut()
            .filter(|entry| entry.key == part.key);
        if let Some(entry) = versions.max_by_key(|entry| entry.batch())
            && let Content::Classifier(class) = &entry.content
        {
            entry.content = Content::Classifier(class.without(&[start]).into());
            entry.is_trimmed = true;
        }
    }

    /// The entries that these declarations would make.
    pub(crate) fn entries_for(
        &self,
        declarations: Vec<(Declaration, Origin)>,
        author: &Author,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<Entry> {
        let mut homes = FxHashMap::<Key, Namesakes>::default();
        for entry in self
            .latest()
            .into_iter()
            .filter(|entry| matches!(entry.key, Key::Classifier(..)))
        {
            let namesakes = homes.entry(entry.content.plain_key()).or_default();
            namesakes.push((entry.key.clone(), entry.content.origin().home.clone()));
        }
        let mut entries = Vec::<Entry>::new();
        let mut places = FxHashMap::default();
        let contents = declarations
            .into_iter()
            .filter_map(|(declaration, origin)| Content::new(declaration, origin));
        let keyed = contents.map(|content| match &content.plain_key() {
            key @ Key::Classifier(name, _) => (
                classifier_key(
                    name,
                    &content.origin().home,
                    homes.entry(key.clone()).or_default(),
                ),
                content,
            ),
            key => (key.clone(), content),
        });
        // An addition may stand before its class, so all classes get their keys first.
        for (mut key, content) in keyed.collect::<Vec<_>>() {
            if let (Key::Addition { class, .. }, Content::Addition(added)) = (&mut key, &content) {
                **class = key_of_named(&added.item.0.text, &added.origin.home, &homes);
            }
            while places.contains_key(&key)
                && let Key::Addition { nth, .. } = &mut key
            {
                *nth += 1;
            }
            let through = author
                .file
                .clone()
                .or_else(|| content.origin().imported.then(|| "import".into()));
            let place = *places.entry(key.clone()).or_insert(entries.len());
            let entry = Entry {
                key,
                content,
                owner: author.owner.clone(),
                through,
                is_trimmed: false,
            };
            match entries.get_mut(place) {
                None => entries.push(entry),
                Some(first) => match repetition(&first.content, &entry.content) {
                    Some(error) => errors.push(error),
                    None => *first = entry,
                },
            }
        }
        entries
    }

    /// Adds entries, each in place of its owner's earlier one. One that is in force and says the
    /// same stays as it is.
    pub(crate) fn merge(&mut self, entries: Vec<Entry>) {
        let keys: FxHashSet<_> = entries.iter().map(|entry| &entry.key).collect();
        self.entries
            .retain(|old| old.owner != Owner::Deleted || !keys.contains(&old.key));
        let mut batches: FxHashMap<_, _> = self
            .latest()
            .into_iter()
            .map(|it| (it.key.clone(), it.batch()))
            .collect();
        let own = self
            .entries
            .iter()
            .enumerate()
            .filter(|(_, old)| entries.first().is_some_and(|it| it.owner == old.owner));
        let places: FxHashMap<_, _> = own.map(|(place, old)| (old.key.clone(), place)).collect();
        for entry in entries {
            let Some(old) = places
                .get(&entry.key)
                .map(|&place| &mut self.entries[place])
            else {
                batches.insert(entry.key.clone(), entry.batch());
                self.entries.push(entry);
                continue;
            };
            let is_latest = |key: &Key| batches.get(key).is_none_or(|&batch| batch <= old.batch());
            let is_in_force = is_latest(&entry.key)
                && entry.key.rivals().iter().all(is_latest)
                && !old.is_trimmed;
            if !(is_in_force
                && old.through == entry.through
                && entry.content.says_the_same_as(&old.content))
            {
                batches.insert(entry.key.clone(), entry.batch());
                *old = entry;
            }
        }
    }

    /// Puts the entries of a cell before those of the cells `below` it, in the order of their
    /// `rank`.
    pub(crate) fn arrange(
        &mut self,
        owner: &Owner,
        below: &FxHashSet<Name>,
        rank: impl Fn(&Key) -> usize,
    ) {
        let follows = |entry: &Entry| {
            entry.owner == *owner || matches!(&entry.owner, Owner::Cell(id) if below.contains(id))
        };
        let Some(place) = self.entries.iter().position(follows) else {
            return;
        };
        self.entries[place..].sort_by_cached_key(|entry| {
            if entry.owner == *owner {
                (0, rank(&entry.key))
            } else {
                (1, 0)
            }
        });
    }
}

/// The classifiers of one name, each with its key and its home.
type Namesakes = Vec<(Key, Option<Name>)>;

/// The key of the classifier that a name or a path means where `home` is at hand.
fn key_of_named(path: &str, home: &Option<Name>, homes: &FxHashMap<Key, Namesakes>) -> Key {
    let plain = |path: &str| path.replace("::", "#");
    let path = plain(path);
    let (home, name) = match path.rsplit_once('#') {
        Some((home, name)) => (Some(home.to_owned()), name),
        None => (home.as_deref().map(plain), path.as_str()),
    };
    let key = Key::Classifier(name.into(), None);
    let namesake = homes
        .get(&key)
        .into_iter()
        .flatten()
        .find(|(_, it)| it.as_deref().map(plain) == home);
    namesake.map_or(key.clone(), |(key, _)| key.clone())
}

/// A classifier replaces the one of its name, unless each has a home and the two differ.
fn classifier_key(name: &Name, home: &Option<Name>, namesakes: &mut Namesakes) -> Key {
    if let Some((key, known)) = namesakes
        .iter_mut()
        .find(|(_, it)| it == home || it.is_none() || home.is_none())
    {
        known.clone_from(home);
        return key.clone();
    }
    let key = Key::Classifier(name.clone(), home.clone().filter(|_| !namesakes.is_empty()));
    namesakes.push((key.clone(), home.clone()));
    key
}

/// The error if one run of declarations may not have both.
fn repetition(first: &Content, second: &Content) -> Option<Diagnostic> {
    let (Content::Classifier(first), Content::Classifier(second)) = (first, second) else {
        return None;
    };
    // USE imports no associations, so its users declare them again.
    if first.origin.imported && !first.item.ends.is_empty() && !second.item.ends.is_empty() {
        return None;
    }
    let name = &second.item.name;
    let place = first.origin.source.at(first.item.name.span);
    Some(
        second
            .error(name.span, format!("`{}` is declared twice", name.text))
            .hint(format!("the first is at {place}")),
    )
}
