//! A file with a `model` header takes the place of the model and the state. When its cell runs
//! again, the cells below still belong to that model: their declarations stay, and what they did
//! can be replayed.

use super::restart::count_cells;
use crate::catalogue::{Author, Key, Ledger, Owner};
use crate::host::Host;
use crate::session::{Errors, Session};

impl Session {
    /// Makes room for the model of the file that is being opened.
    pub(in crate::session) fn begin_model(&mut self, host: &mut dyn Host) -> Result<(), Errors> {
        let kept = self.prepare_reopening();
        self.reset(true);
        // They wait, set aside, for the classes of the file.
        kept.map_or(Ok(()), |ledger| self.shrink_to(&ledger, true, host))
    }

    /// If the present cell opened the model in force from this file, gives the declarations that
    /// stay.
    fn prepare_reopening(&mut self) -> Option<Ledger> {
        let below = self.notebook.below(self.cell_id()?);
        let Author { owner, file } = self.author();
        let mut ledger = self.now.definitions.ledger.clone();
        ledger
            .latest()
            .iter()
            .find(|it| it.key == Key::Header && it.owner == owner && it.through == file)?;
        ledger
            .entries
            .retain(|it| matches!(&it.owner, Owner::Cell(id) if below.contains(id)));

        let runs = self.now.timeline.applied.iter().map(|it| it.run.clone());
        let emptied: Vec<_> = runs
            .filter(|run| run.cell().is_some_and(|id| below.contains(id)))
            .collect();
        self.running.as_mut()?.emptied = count_cells(emptied.iter());
        self.queue_for_replay(emptied);
        Some(ledger)
    }
}

pub(super) fn report(emptied: usize) -> Option<String> {
    let cells = match emptied {
        0 => return None,
        1 => "1 later cell".into(),
        count => format!("{count} later cells"),
    };
    Some(format!(
        "opening the model has emptied the state; `%replay` runs {cells} again"
    ))
}
