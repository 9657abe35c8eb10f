//! Numbering the new objects of a state so that all its renamings get the same key.
//!
//! Objects are coloured by the changes that mention them, again and again. Where that leaves some
//! alike, each is singled out in turn, and the least key wins. This is McKay's individualisation and
//! refinement. Colours are hashes, but they only choose the numbers: keys are compared whole.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use soil_ocl::model::Model;
use soil_ocl::{ObjectId, Outcome};
use soil_source::{Guard, deeper};

use super::changes::{Change, Start};
use super::key::Writer;

/// Colours are written as numbers above those of the objects of the start.
const COLOURED: u64 = 1 << 63;

/// A whole numbering, with the objects that were singled out on the way to it.
struct Leaf {
    key: Vec<u8>,
    path: Vec<usize>,
}

struct Labelling<'a> {
    model: &'a Model,
    start: &'a Start,
    guard: &'a Guard,
    changes: &'a [Change],
    /// The position of each new object.
    made: FxHashMap<ObjectId, usize>,
    /// By change, the new objects in it.
    mentions: Vec<SmallVec<[usize; 2]>>,
    best: Option<Leaf>,
}

/// Leaves the key of the state with these changes in `key`.
pub(super) fn write_key(
    model: &Model,
    start: &Start,
    changes: &[Change],
    guard: &Guard,
    key: &mut Vec<u8>,
) -> Outcome<()> {
    key.clear();
    let made = changes.iter().filter_map(|it| {
        if let Change::Made(object, _) = it {
            Some(*object)
        } else {
            None
        }
    });
    let made: FxHashMap<_, _> = made.zip(0..).collect();
    if made.is_empty() {
        Writer {
            model,
            number: |it| start.positions[&it] as u64,
            bytes: key,
        }
        .unordered(changes, Writer::change);
        return Ok(());
    }
    let mentions = changes.iter().map(|change| {
        let mentioned = std::cell::RefCell::new(SmallVec::new());
        let number = |object| {
            mentioned.borrow_mut().extend(made.get(&object).copied());
            0
        };
        Writer {
            model,
            number,
            bytes: &mut Vec::new(),
        }
        .change(change);
        mentioned.into_inner()
    });
    let mut labelling = Labelling {
        model,
        start,
        guard,
        changes,
        mentions: mentions.collect(),
        made,
        best: None,
    };
    labelling.search(vec![0; labelling.made.len()], &mut Vec::new())?;
    key.extend(labelling.best.into_iter().flat_map(|it| it.key));
    Ok(())
}

/// The positions of the objects, grouped by colour, in the order of the colours.
fn cells(colours: &[u64]) -> Vec<Vec<usize>> {
    let mut order: Vec<_> = (0..colours.len()).collect();
    order.sort_by_key(|&it| colours[it]);
    order
        .chunk_by(|&a, &b| colours[a] == colours[b])
        .map(<[_]>::to_vec)
        .collect()
}

fn mix(colour: u64, more: u64) -> u64 {
    FxBuildHasher
        .hash_one((colour, more))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        .rotate_left(29)
}

impl Labelling<'_> {
    fn writer<'w>(
        &'w self,
        of_new: impl Fn(usize) -> u64 + 'w,
        bytes: &'w mut Vec<u8>,
    ) -> Writer<'w, impl Fn(ObjectId) -> u64 + 'w> {
        let number = move |object| {
            self.made
                .get(&object)
                .map_or_else(|| self.start.positions[&object] as u64, |&it| of_new(it))
        };
        Writer {
            model: self.model,
            number,
            bytes,
        }
    }

    /// Recolours until that tells no more objects apart, and gives the cells.
    fn refine(&self, colours: &mut Vec<u64>) -> Outcome<Vec<Vec<usize>>> {
        let (mut count, mut bytes) = (cells(colours).len(), Vec::new());
        while count < colours.len() {
            self.guard.poll()?;
            let mut next: Vec<_> = colours.iter().map(|&it| mix(it, 0)).collect();
            for (change, mentioned) in self.changes.iter().zip(&self.mentions) {
                for &own in mentioned {
                    bytes.clear();
                    self.writer(
                        |it| {
                            if it == own {
                                u64::MAX
                            } else {
                                colours[it] | COLOURED
                            }
                        },
                        &mut bytes,
                    )
                    .change(change);
                    next[own] = next[own].wrapping_add(mix(FxBuildHasher.hash_one(&bytes), 1));
                }
            }
            *colours = next;
            if std::mem::replace(&mut count, cells(colours).len()) >= count {
                break;
            }
        }
        Ok(cells(colours))
    }

    /// Whether the objects of a cell have nothing to do with any that is not told apart yet. Any order
    /// of them is then as good as another.
    fn are_interchangeable(&self, cell: &[usize], cells: &[Vec<usize>]) -> bool {
        let mut is_open = vec![false; self.made.len()];
        cells
            .iter()
            .filter(|it| it.len() > 1)
            .flatten()
            .for_each(|&it| is_open[it] = true);
        self.mentions.iter().all(|all| {
            let own = all.iter().find(|it| cell.contains(it));
            own.is_none_or(|own| all.iter().all(|it| it == own || !is_open[*it]))
        })
    }

    /// Gives a depth to go back to, if all that lies below that has been seen in another guise.
    fn search(&mut self, mut colours: Vec<u64>, path: &mut Vec<usize>) -> Outcome<Option<usize>> {
        let cells = self.refine(&mut colours)?;
        let Some(cell) = cells.iter().find(|it| it.len() > 1) else {
            return Ok(self.leaf(&cells, path));
        };
        if self.are_interchangeable(cell, &cells) {
            cell.iter()
                .zip(2..)
                .for_each(|(&it, number)| colours[it] = mix(colours[it], number));
            return deeper(|| self.search(colours, path));
        }
        for &single in cell {
            let mut colours = colours.clone();
            colours[single] = mix(colours[single], 1);
            path.push(single);
            let back_to = deeper(|| self.search(colours, path))?;
            path.pop();
            if back_to.is_some_and(|depth| depth < path.len()) {
                return Ok(back_to);
            }
        }
        Ok(None)
    }

    /// Two ways to the same key differ by a symmetry, so the second has nothing new from where they part.
    fn leaf(&mut self, cells: &[Vec<usize>], path: &[usize]) -> Option<usize> {
        let mut numbers = vec![0; cells.len()];
        cells
            .iter()
            .zip(self.start.positions.len() as u64..)
            .for_each(|(cell, number)| numbers[cell[0]] = number);
        let mut key = Vec::new();
        self.writer(|it| numbers[it], &mut key)
            .unordered(self.changes, Writer::change);
        match &self.best {
            Some(best) if best.key == key => {
                return Some(
                    best.path
                        .iter()
                        .zip(path)
                        .take_while(|(a, b)| a == b)
                        .count(),
                );
            }
            Some(best) if best.key < key => {}
            _ => {
                self.best = Some(Leaf {
                    key,
                    path: path.to_vec(),
                })
            }
        }
        None
    }
}
