//! What a language provides.
//!
//! This crate knows the protocol and no language. A kernel implements [`Engine`], and hands it to
//! [`serve`](crate::serve).

use std::ops::Range;

use serde_json::{Value, json};

use crate::{Bundle, Io};

/// Later versions promise a greeting on IOPub. That takes an XPUB socket, which one stalled client
/// can freeze.
pub(crate) const PROTOCOL_VERSION: &str = "5.3";

/// A language with its state. Positions in code are byte offsets, and those passed in lie on
/// character boundaries.
pub trait Engine {
    /// The answer to `kernel_info_request`. It takes no engine, so it can be given while a cell
    /// runs.
    fn info() -> KernelInfo;

    /// Runs a cell. Long work must poll the interrupt that [`serve`](crate::serve) passed in.
    fn execute(&mut self, code: &str, io: &Io) -> Result<(), Failure>;

    /// Evaluates one of the `user_expressions` that a front end wants to know after a cell.
    fn evaluate(&mut self, expression: &str) -> Result<Bundle, Failure>;

    /// Tells a console whether Enter runs the code or starts another line.
    fn is_complete(&mut self, _code: &str) -> Completeness {
        Completeness::Unknown
    }

    /// What Tab offers at the cursor. By default, nothing.
    fn complete(&mut self, _code: &str, cursor: usize) -> Completions {
        Completions {
            replace: cursor..cursor,
            matches: Vec::new(),
        }
    }

    /// Describes what stands at the cursor.
    fn inspect(&mut self, _code: &str, _cursor: usize) -> Option<Bundle> {
        None
    }

    /// Called after another method panicked, to bring the state back in order.
    fn recover(&mut self) {}
}

/// How the kernel introduces itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct KernelInfo {
    /// Names the language, its editor mode and the implementation.
    pub language: String,
    /// Of the implementation.
    pub version: String,
    /// The MIME type of the language's source text.
    pub mimetype: String,
    /// With its dot.
    pub file_extension: String,
    /// What a console prints first.
    pub banner: String,
}

impl KernelInfo {
    pub(crate) fn reply(&self) -> Value {
        json!({
            "status": "ok",
            "protocol_version": PROTOCOL_VERSION,
            "implementation": self.language,
            "implementation_version": self.version,
            "language_info": {
                "name": self.language,
                "version": self.version,
                "mimetype": self.mimetype,
                "file_extension": self.file_extension,
                "codemirror_mode": self.language,
                // Exporters warn when they look for a lexer that Pygments does not have.
                "pygments_lexer": "text",
            },
            "banner": self.banner,
            "help_links": [],
            "debugger": false,
        })
    }
}

/// Why a cell or request failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// The kind of failure: the protocol's `ename`.
    pub name: String,
    /// What went wrong: the protocol's `evalue`.
    pub message: String,
    /// The lines that the user sees, so they repeat the message. They may have ANSI colours.
    pub traceback: Vec<String>,
}

impl Failure {
    /// A failure that is shown as `name: message`.
    pub fn new(name: impl Into<String>, message: impl Into<String>) -> Self {
        let (name, message) = (name.into(), message.into());
        Failure {
            traceback: vec![format!("{name}: {message}")],
            name,
            message,
        }
    }

    pub(crate) fn content(&self) -> Value {
        json!({ "ename": self.name, "evalue": self.message, "traceback": self.traceback })
    }

    pub(crate) fn reply(&self) -> Value {
        let mut reply = self.content();
        reply["status"] = "error".into();
        reply
    }
}

/// Whether the code in a console is ready to run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Completeness {
    /// Enter runs it.
    Complete,
    /// More lines are needed; the next starts with `indent`.
    Incomplete {
        /// White space for the console to insert.
        indent: String,
    },
    /// No further line can mend it.
    Invalid,
    /// The engine cannot tell, so the console decides.
    Unknown,
}

/// The answer to Tab.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completions {
    /// The bytes of the code that a match replaces.
    pub replace: Range<usize>,
    /// In the order to offer them.
    pub matches: Vec<Completion>,
}

/// One entry of the completion menu.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completion {
    /// What is inserted.
    pub text: String,
    /// A word such as `class`, `function`, `property` or `keyword`, which JupyterLab shows beside
    /// the text.
    pub kind: String,
    /// A type or parameter list. May be empty.
    pub signature: String,
}
