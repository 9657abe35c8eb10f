//! Scratch space for walks along links.

use crate::value::ObjectId;

/// Marks the objects that a walk has met, without hashing them or clearing the marks of the walk
/// before.
#[derive(Default)]
pub(super) struct Visits {
    /// By class and row, the last walk that met the object.
    met: Vec<Vec<u32>>,
    walk: u32,
}

impl Visits {
    pub(super) fn begin(&mut self) {
        if self.walk == u32::MAX {
            *self = Visits::default();
        }
        self.walk += 1;
    }

    #[inline]
    pub(super) fn is_new(&mut self, object: ObjectId) -> bool {
        let (class, row) = (object.class.index(), object.row as usize);
        let mark = self.met.get_mut(class).and_then(|rows| rows.get_mut(row));
        match mark {
            Some(mark) => std::mem::replace(mark, self.walk) != self.walk,
            None => {
                self.mark_beyond(class, row);
                true
            }
        }
    }

    #[cold]
    fn mark_beyond(&mut self, class: usize, row: usize) {
        if self.met.len() <= class {
            self.met.resize_with(class + 1, Vec::new);
        }
        self.met[class].resize(row + 1, 0);
        self.met[class][row] = self.walk;
    }
}
