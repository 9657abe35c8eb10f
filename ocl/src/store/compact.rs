//! Closes the gaps that destroyed objects and removed links leave. What stays keeps its order.

use super::journal::Change;
use super::objects::NONE;
use super::rewrite::Rewriter;
use super::{LinkId, Store};
use crate::value::{ObjectId, Value};

/// By classifier, the first row and the first link that may move.
pub(super) struct Floors {
    pub rows: Vec<u32>,
    pub links: Vec<u32>,
}

/// Where the rows of one table, or the links of one association, go.
pub(super) struct Moves {
    floor: u32,
    /// From the floor on; [`NONE`] for one that is dropped.
    places: Vec<u32>,
}

impl Moves {
    fn new(floor: u32, count: usize, stays: impl Fn(u32) -> bool) -> Moves {
        let places = (floor..count as u32).map(|at| if stays(at) { at } else { NONE });
        Moves {
            floor,
            places: places.collect(),
        }
    }

    fn keep(&mut self, at: u32) {
        if let Some(place) = at
            .checked_sub(self.floor)
            .and_then(|at| self.places.get_mut(at as usize))
        {
            *place = at;
        }
    }

    fn kept(&self) -> impl Iterator<Item = u32> {
        self.places.iter().copied().filter(|&place| place != NONE)
    }

    fn close_up(&mut self) {
        let kept = self.places.iter_mut().filter(|place| **place != NONE);
        kept.zip(self.floor..).for_each(|(place, new)| *place = new);
    }

    pub(super) fn drops_any(&self) -> bool {
        self.places.contains(&NONE)
    }

    #[inline]
    pub(super) fn of(&self, at: u32) -> u32 {
        at.checked_sub(self.floor).map_or(at, |at| {
            self.places.get(at as usize).copied().unwrap_or(NONE)
        })
    }

    /// Moves `items`, of which there are `width` for each place.
    pub(super) fn apply<T>(&self, items: &mut Vec<T>, width: usize) {
        let mut positions = 0..;
        items.retain(|_| {
            positions
                .next()
                .is_some_and(|at: usize| self.of((at / width) as u32) != NONE)
        });
        items.shrink_to((items.len() * 2).max(1 << 14));
    }
}

struct Plan {
    rows: Vec<Moves>,
    links: Vec<Moves>,
}

impl Plan {
    fn keep(&mut self, object: ObjectId) {
        self.rows[object.class.index()].keep(object.row);
    }

    fn moved(&self, object: ObjectId) -> Option<ObjectId> {
        let row = self
            .rows
            .get(object.class.index())
            .map_or(object.row, |rows| rows.of(object.row));
        (row != NONE).then_some(ObjectId { row, ..object })
    }
}

/// The object and the link that an entry of the journal is about, and the value that it holds.
fn parts(
    change: &mut Change,
) -> (
    Option<&mut ObjectId>,
    Option<&mut LinkId>,
    Option<&mut Value>,
) {
    match change {
        Change::Made(object)
        | Change::Unmade(object)
        | Change::Destroyed(object)
        | Change::Revived(object) => (Some(object), None, None),
        Change::Cell { object, other, .. } => (Some(object), None, Some(other)),
        Change::Link { link, .. } => (None, Some(link), None),
        Change::Variable { other, .. } => (
            None,
            None,
            other.as_mut().as_mut().map(|it| &mut it.binding.value),
        ),
        _ => (None, None, None),
    }
}

impl Store {
    /// Drops the dead rows and links above the floors that no change mentions: none in the journal
    /// from the index `from` on, and none in `undone`. `held` are the only values outside the store
    /// that may name one that moves.
    ///
    /// Says whether anything was dropped.
    pub(super) fn compact(
        &mut self,
        floors: &Floors,
        from: usize,
        undone: Vec<&mut Vec<Change>>,
        held: &mut [Value],
    ) -> bool {
        let mut journal = std::mem::take(&mut self.journal);
        let mut changes: Vec<_> = journal
            .range_mut(from..)
            .chain(undone.into_iter().flatten())
            .collect();
        let plan = self.plan(floors, &mut changes);
        let drops_any = plan.rows.iter().chain(&plan.links).any(Moves::drops_any);
        if drops_any {
            self.carry_out(&plan, changes, held);
        }
        self.journal = journal;
        drops_any
    }

    fn plan(&self, floors: &Floors, changes: &mut [&mut Change]) -> Plan {
        let (tables, all_links) = (&self.contents.tables, &self.contents.links);
        let rows = tables.iter().zip(&floors.rows);
        let rows = rows.map(|(table, &floor)| {
            Moves::new(floor, table.alive.len(), |row| table.alive[row as usize])
        });
        let links = all_links.iter().zip(&floors.links);
        let links = links.map(|(links, &floor)| {
            Moves::new(floor, links.numbers().len(), |it| links.is_present(it))
        });
        let mut plan = Plan {
            rows: rows.collect(),
            links: links.collect(),
        };
        for change in changes {
            match parts(change) {
                (Some(object), ..) => plan.keep(*object),
                (_, Some(link), _) => plan.links[link.association.index()].keep(link.number),
                _ => {}
            }
        }
        for (index, links) in all_links.iter().enumerate() {
            for link in plan.links[index].kept().collect::<Vec<_>>() {
                links
                    .participants(link)
                    .chain(links.object(link))
                    .for_each(|object| plan.keep(object));
                // Qualifier values tell links apart even when they are destroyed.
                for key in links.keys(link) {
                    key.holds(&mut |part| {
                        part.as_object()
                            .into_iter()
                            .for_each(|object| plan.keep(object));
                        false
                    });
                }
            }
        }
        plan.rows
            .iter_mut()
            .chain(&mut plan.links)
            .for_each(Moves::close_up);
        plan
    }

    fn carry_out(&mut self, plan: &Plan, changes: Vec<&mut Change>, held: &mut [Value]) {
        let contents = &mut self.contents;
        for ((table, rows), links) in contents.tables.iter_mut().zip(&plan.rows).zip(&plan.links) {
            table.compact(rows, links);
        }
        let mut rewriter = Rewriter::new(|value: &Value| {
            let object = value.as_object()?;
            Some(plan.moved(object))
                .filter(|&new| new != Some(object))
                .map(Value::from)
        });
        rewriter.rewrite_all(contents);
        held.iter_mut().for_each(|value| rewriter.rewrite(value));
        for (links, moves) in contents.links.iter_mut().zip(&plan.links) {
            links.compact(moves, &plan.rows);
        }
        let follow = |object: &mut ObjectId| *object = plan.moved(*object).unwrap_or(*object);
        contents.given_names.values_mut().for_each(follow);
        for change in changes {
            let (object, link, value) = parts(change);
            object.into_iter().for_each(follow);
            link.into_iter().for_each(|link| {
                link.number = plan.links[link.association.index()].of(link.number)
            });
            value.into_iter().for_each(|value| rewriter.rewrite(value));
        }
        self.garbage.last_work = rewriter.work;
        self.deaths.forget();
        self.clock += 1;
        self.upset_at = self.clock;
        self.rewritten_at = self.clock;
    }
}
