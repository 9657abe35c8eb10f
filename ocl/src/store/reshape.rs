//! Fitting the tables to a model.

use super::columns::Column;
use super::journal::Change;
use super::{Links, Store};
use crate::model::{ClassifierId, Model};
use crate::value::Value;

impl Store {
    /// Forgets all objects, links and variables, and makes empty tables for `model`.
    pub fn clear(&mut self, model: &Model) {
        self.perform(Change::Everything(Box::default()));
        self.adopt_names(model);
        for id in model.ids() {
            let columns = &mut self.contents.tables[id.index()].columns;
            columns.resize_with(model[id].attributes.len(), Column::default);
            self.contents.links[id.index()] = empty_links(model, id);
        }
    }

    /// Makes sure that every classifier has a table under its name. Needed again whenever the model
    /// changes.
    pub fn adopt_names(&mut self, model: &Model) {
        let contents = &mut self.contents;
        let count = model.classifiers.len().max(contents.tables.len());
        contents.tables.resize_with(count, Default::default);
        contents.links.resize_with(count, Default::default);
        contents.classes_by_name.clear();
        for id in model.ids() {
            let name = &model[id].name;
            let plain = name.rsplit('#').next().unwrap_or(name);
            let shared = contents.classes_by_name.insert(plain.into(), id).is_some();
            // `A1` and `A` could both make an `A11`.
            contents.names_may_clash |= shared || plain.ends_with(|c: char| c.is_ascii_digit());
            contents.tables[id.index()].class_name = if shared {
                name.replace('#', "_").into()
            } else {
                plain.into()
            };
        }
        let names = model
            .ids()
            .map(|id| (contents.tables[id.index()].class_name.clone(), id));
        contents.classes_by_name = names.collect();
    }

    /// Gives a class new slots, each filled from an old slot or with null.
    pub fn lay_out(&mut self, class: ClassifierId, sources: &[Option<usize>]) {
        let table = self.table(class);
        let column = |source: &Option<usize>| match *source {
            Some(slot) => Column::new(table.columns[slot].values.clone()),
            None => Column::new(vec![Value::Null; table.alive.len()]),
        };
        let other = sources.iter().map(column).collect();
        self.perform(Change::Layout { class, other });
    }

    /// Gives an association the ends it has in `model`, and no links.
    pub fn renew_ends(&mut self, model: &Model, association: ClassifierId) {
        self.perform(Change::Ends {
            association,
            other: Box::new((empty_links(model, association), Vec::new())),
        });
    }
}

fn empty_links(model: &Model, association: ClassifierId) -> Links {
    let ends = &model[association].ends;
    Links::new(
        ends.len(),
        ends.iter().map(|end| end.qualifiers.len()).sum(),
    )
}
