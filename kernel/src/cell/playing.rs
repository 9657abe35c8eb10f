//! Making the calls of a run that a search has found.

use std::collections::VecDeque;

use soil_lang::{Cell, Errors, Host, Item, Moment, Session};
use soil_ocl::store::Delta;
use soil_source::{Location, Source, Span};

use super::{Console, Done};
use crate::views::counted;

/// Of a longer run, the player has the end.
const MOST_PLAYED: usize = 60;

/// Each call as a line of one text.
fn lines_of(calls: &[String]) -> impl Iterator<Item = Location> {
    let (source, mut start) = (Source::new("run", calls.join("\n")), 0);
    calls.iter().map(move |call| {
        let span = Span::new(start, start + call.len());
        start += call.len() + 1;
        source.at(span)
    })
}

/// A call is checked only when it is due, since an earlier one may make its objects.
fn make_call(session: &mut Session, host: &mut dyn Host, at: &Location) -> Done {
    session.guard().poll()?;
    let Cell { items, errors, .. } =
        Cell::parse(&at.source, at.span, &session.settings.options.limits);
    match &items[..] {
        [Item::Statements(call)] if errors.is_empty() => {
            session.run(call, &at.source, host).map(drop)
        }
        _ => Err(errors),
    }
}

/// They are a part of the step under way.
pub(super) fn make_calls(session: &mut Session, host: &mut dyn Host, calls: &[String]) -> Done {
    lines_of(calls).try_for_each(|at| make_call(session, host, &at))
}

impl Console<'_> {
    /// Makes the calls in a session that is not the live one, and shows a player with a frame for
    /// each. Gives the error of a call that fails.
    pub(crate) fn play_calls(
        &mut self,
        session: &mut Session,
        calls: &[String],
    ) -> Result<Option<Errors>, Errors> {
        let mut recorder =
            (self.frontend.shows_pictures() && !calls.is_empty()).then(|| self.new_recorder());
        let (earlier, played) = calls.split_at(calls.len().saturating_sub(MOST_PLAYED));
        let outer = (
            self.unattended.replace(VecDeque::new()),
            self.recorder.take(),
            self.written,
        );
        let mut done = make_calls(session, self, earlier);
        let mut add = |session: &Session, at: &Location, delta: &Delta, title: Option<&str>| {
            if let Some(recorder) = &mut recorder {
                recorder.add(
                    &Moment {
                        at,
                        world: session.world(),
                        delta,
                        calls: &[],
                        variables: &[],
                    },
                    title,
                );
            }
        };
        for (position, at) in lines_of(played).enumerate() {
            if done.is_err() {
                break;
            }
            if position == 0 {
                let title = if earlier.is_empty() {
                    "the live state".into()
                } else {
                    format!("after {}", counted(earlier.len(), "call"))
                };
                add(
                    session,
                    &at.source.at(Span::new(0, 0)),
                    &Delta::default(),
                    Some(&title),
                );
            }
            let (mark, mut delta) = (
                session.change_state(|_, store| store.mark()),
                Delta::default(),
            );
            // A call that fails takes back its step, which must not hold the earlier ones.
            session.commit(at.clone());
            done = make_call(session, self, &at);
            if done.is_ok() {
                delta.add_since(&session.world().store, mark);
            }
            add(
                session,
                &at,
                &delta,
                done.is_err()
                    .then(|| format!("{} fails", at.text()))
                    .as_deref(),
            );
        }
        (self.unattended, self.recorder, self.written) = outer;
        match (done, recorder) {
            (Err(errors), _) if errors.iter().any(|it| it.stop.is_some()) => Err(errors),
            (done, recorder) => {
                recorder.map_or(Ok(()), |it| self.play(&it.finish()))?;
                self.has_drawn |= self.is_last;
                Ok(done.err())
            }
        }
    }
}
