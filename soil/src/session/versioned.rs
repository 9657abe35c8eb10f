//! State that a client owns, and that must go back and forth with the session's history.
//!
//! A snapshot cannot hold a type that this crate does not know. So it holds only a token, and the
//! client keeps its values, typed, each under its token. Rollback, undo and redo restore the token,
//! which selects the value.

use std::rc::{Rc, Weak};

use super::Session;

/// The tokens in force: one for each [`Versioned`] that has been set.
pub(super) type Versions = Rc<Vec<Rc<()>>>;

/// A value of the caller's that rollback, undo and redo restore together with the state of a
/// [`Session`].
///
/// ```
/// use soil_lang::{Session, Versioned};
///
/// let mut session = Session::new(Default::default());
/// let mut title = Versioned::<&str>::default();
/// session.begin_cell();
/// title.set(&mut session, "draft");
/// assert_eq!(*title.get(&session), "draft");
/// session.abandon_cell();
/// assert_eq!(*title.get(&session), "");
/// ```
#[derive(Default)]
pub struct Versioned<T> {
    initial: T,
    /// Oldest first.
    values: Vec<(Weak<()>, T)>,
}

impl<T> Versioned<T> {
    /// The value at the session's present point in its history: the default, if none was set by
    /// then.
    pub fn get(&self, session: &Session) -> &T {
        let in_force = &session.now.versions;
        let mut newest_first = self.values.iter().rev();
        newest_first
            .find(|(token, _)| in_force.iter().any(|other| is_same(token, other)))
            .map_or(&self.initial, |(_, value)| value)
    }

    /// Changes the value, as a part of the session's step under way.
    pub fn set(&mut self, session: &mut Session, value: T) {
        let token = Rc::new(());
        let in_force = Rc::make_mut(&mut session.now.versions);
        in_force.retain(|other| !self.values.iter().any(|(own, _)| is_same(own, other)));
        self.values.push((Rc::downgrade(&token), value));
        in_force.push(token);
        session.has_grown = true;
        self.prune();
    }

    /// Frees the values that no step of the history can bring back.
    pub fn prune(&mut self) {
        self.values.retain(|(token, _)| token.strong_count() > 0);
    }
}

fn is_same(kept: &Weak<()>, in_force: &Rc<()>) -> bool {
    kept.as_ptr() == Rc::as_ptr(in_force)
}

#[cfg(test)]
mod tests {
    use soil_source::{Limit, Source};

    use super::*;

    fn set_in_a_cell<T>(session: &mut Session, place: &mut Versioned<T>, value: T) {
        let source = Source::new("", "");
        session.begin_cell();
        place.set(session, value);
        session.commit(source.at(source.span()));
    }

    #[test]
    fn two_values_follow_undo_and_redo_apart() {
        let mut session = Session::new(Default::default());
        let mut number = Versioned::default();
        let mut word = Versioned::default();
        set_in_a_cell(&mut session, &mut number, 1);
        set_in_a_cell(&mut session, &mut word, "a");
        set_in_a_cell(&mut session, &mut number, 2);
        session.undo(true);
        assert_eq!((*number.get(&session), *word.get(&session)), (1, "a"));
        session.undo(true);
        assert_eq!((*number.get(&session), *word.get(&session)), (1, ""));
        session.redo(true);
        session.redo(true);
        assert_eq!((*number.get(&session), *word.get(&session)), (2, "a"));
    }

    #[test]
    fn a_value_is_freed_once_the_history_lets_go_of_it() {
        let mut session = Session::new(Default::default());
        session.settings.options.limits.set(Limit::Undo, 0);
        let mut place = Versioned::default();
        let first = Rc::new(1);
        set_in_a_cell(&mut session, &mut place, first.clone());
        set_in_a_cell(&mut session, &mut place, Rc::new(2));
        assert_eq!(Rc::strong_count(&first), 2);
        session.begin_cell();
        place.prune();
        assert_eq!(Rc::strong_count(&first), 1);
    }
}
