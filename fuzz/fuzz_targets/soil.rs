//! OCL, SOIL and models: bytes as a model file, as a script and as a cell that is still being
//! typed.
#![no_main]

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use soil_fuzz::{located, may_touch_files, show, small_limits, watched};
use soil_kernel::{Transcript, Workspace};
use soil_lang::{Cell, Command, Host, Reply, Script, Session};
use soil_source::{Diagnostic, Guard, Source, decode};

const MODEL: &str = "
enum Kind { a, b }
class Part attributes name : String  size : Integer  kind : Kind operations half() : Real = size / 2 end
class Box < Part end
association Holds between Box[0..1] role box Part[*] role parts ordered end
x := new Box('x')";

thread_local! {
    /// Gives completion some names to find. No input changes it.
    static EDITOR: RefCell<Workspace> = {
        let mut workspace = Workspace::default();
        workspace.execute(MODEL, &mut Transcript::default()).expect("the model is right");
        RefCell::new(workspace)
    };
}

/// Every file holds the input, and the disk is never read.
struct OneFile<'a>(&'a [u8]);

impl Host for OneFile<'_> {
    fn write(&mut self, _text: &str) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn warn(&mut self, warning: Diagnostic) {
        show(&warning);
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        Ok(None)
    }

    fn read_file(&mut self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Ok((path.file_name().unwrap_or_default().into(), self.0.to_vec()))
    }
}

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    soil_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| watched(|guard| {
    let source = Source::new("input", decode(bytes));
    Cell::parse(&source, source.span(), &guard.limits)
        .errors
        .iter()
        .for_each(show);
    Script::new(&source, guard.limits)
        .filter_map(|(_, item)| item.err())
        .for_each(|error| show(&error));
    as_model(bytes, guard);
    if !may_touch_files(source.text()) {
        EDITOR.with_borrow_mut(|editor| while_typing(source.text(), editor));
    }
}));

fn as_model(bytes: &[u8], guard: &Guard) {
    let (mut session, at) = (Session::new(guard.interrupt.clone()), located("input.use"));
    session.settings.options.limits = small_limits();
    if let Ok(Reply::BadModel(_, errors)) | Err(errors) = session.command(
        &Command::open_exactly(at.text(), at.span),
        &at.source,
        &mut OneFile(bytes),
    ) {
        errors.iter().for_each(show);
    }
}

fn while_typing(text: &str, editor: &mut Workspace) {
    editor.is_complete(text);
    for cursor in [text.len() / 2, text.len()] {
        let start = editor.complete(text, cursor).start;
        assert!(
            start <= cursor && text.is_char_boundary(start),
            "a completion starts at {start}"
        );
    }
    editor.inspect(text, text.len());
}
