//! Brings stored values up to date when objects or classifiers get other numbers.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Contents;
use crate::value::Value;

/// Replaces parts of values. What several values share is rewritten once, and stays shared.
pub(super) struct Rewriter<F> {
    /// Gives the new form of a value, apart from the parts inside it.
    replace: F,
    /// By address. The old value is held so that its address is not used again.
    shared: FxHashMap<usize, (Value, Option<Value>)>,
    /// How many values were looked at.
    pub work: usize,
}

impl<F: Fn(&Value) -> Option<Value>> Rewriter<F> {
    pub(super) fn new(replace: F) -> Rewriter<F> {
        Rewriter {
            replace,
            shared: FxHashMap::default(),
            work: 0,
        }
    }

    pub(super) fn rewrite(&mut self, value: &mut Value) {
        if let Some(new) = self.rewritten(value) {
            *value = new;
        }
    }

    /// Rewrites every attribute, qualifier and variable.
    pub(super) fn rewrite_all(&mut self, contents: &mut Contents) {
        let columns = contents
            .tables
            .iter_mut()
            .flat_map(|table| &mut table.columns);
        let attributes = columns.flat_map(|column| &mut column.values);
        let qualifiers = contents.links.iter_mut().flat_map(|links| links.keys_mut());
        let variables = contents
            .variables
            .bindings_mut()
            .map(|binding| &mut binding.value);
        for value in attributes.chain(qualifiers).chain(variables) {
            self.rewrite(value);
        }
    }

    fn rewritten(&mut self, value: &Value) -> Option<Value> {
        self.work += 1;
        let (address, owners) = match value {
            Value::Collection(it) => (Arc::as_ptr(it).addr(), Arc::strong_count(it)),
            Value::Record(it) => (Arc::as_ptr(it).addr(), Arc::strong_count(it)),
            _ => return (self.replace)(value),
        };
        if let Some((_, known)) = self.shared.get(&address) {
            return known.clone();
        }
        let inside = value.with_parts(&mut |part| self.rewritten(part));
        let new = (self.replace)(inside.as_ref().unwrap_or(value)).or(inside);
        if owners > 1 {
            self.shared.insert(address, (value.clone(), new.clone()));
        }
        new
    }
}
