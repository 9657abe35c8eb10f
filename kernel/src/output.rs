//! What a cell can put out, and the front end that takes it.
//!
//! Outputs are typed, so that Jupyter can show a picture where a terminal prints its text and a
//! test looks at a value.

use soil_diagram::Picture;
use soil_lang::Verdict;
use soil_source::Diagnostic;

/// One thing that a cell shows. Each kind has a [plain text form](Output::text). Errors are
/// returned, and are not outputs.
#[derive(Clone, Debug)]
pub enum Output {
    /// Printed text, with its own line breaks.
    Text(String),
    /// Something doubtful that did not stop the cell.
    Warning(Diagnostic),
    /// The value of a query. The last thing in a cell is its result.
    Answer {
        /// As OCL writes it. For a person, a long one is cut.
        value: String,
        /// The static type.
        ty: String,
        /// Whether it ends the cell.
        is_result: bool,
    },
    /// The answer to `:`.
    Type(String),
    /// A cell's result that is not an OCL value.
    Result(String),
    /// The outcome of `check`.
    Verdict {
        /// For a program to read.
        verdict: Verdict,
        /// The same for a person.
        text: String,
    },
    /// A diagram or a chart.
    Picture(Picture),
    /// A table, a player or a list of violations.
    Html {
        /// A fragment that needs no other file.
        html: String,
        /// What a terminal shows in its place.
        text: String,
    },
    /// What a magic gives with `--json`.
    Json(serde_json::Value),
}

impl Output {
    /// The output as plain text, with a line break at its end unless it is [`Output::Text`].
    pub fn text(&self) -> String {
        let text = match self {
            Output::Text(text) => return text.clone(),
            Output::Warning(warning) => warning.to_string(),
            Output::Answer { value, ty, .. } => format!("{value} : {ty}"),
            Output::Type(text)
            | Output::Result(text)
            | Output::Verdict { text, .. }
            | Output::Html { text, .. } => text.clone(),
            Output::Picture(picture) => picture.text.clone(),
            Output::Json(json) => format!("{json:#}"),
        };
        format!("{}\n", text.trim_end())
    }

    /// Whether it is the cell's result, which Jupyter shows as `Out[n]`.
    pub fn is_result(&self) -> bool {
        matches!(
            self,
            Output::Result(_)
                | Output::Answer {
                    is_result: true,
                    ..
                }
        )
    }
}

/// Shows a line that replaces the one before. It is called from another thread.
pub type Progress = Box<dyn Fn(&str) + Send>;

/// Where a cell's outputs go and its input comes from. Only [`Frontend::output`] must be written.
pub trait Frontend {
    /// Takes each output as soon as it is made, even if the cell fails later.
    fn output(&mut self, output: Output);

    /// A line of input, or nothing at its end.
    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        Ok(None)
    }

    /// Takes what a search has answered, for a program to read. It is asked for only if
    /// [`Frontend::is_batch`].
    fn record(&mut self, _fields: serde_json::Map<String, serde_json::Value>) {}

    /// One command of a file is over. `line` is 0 for a model file.
    fn end_command(&mut self, _file: &str, _line: usize, _errors: &[Diagnostic]) {}

    /// Like [`Frontend::end_command`], where an error need not fail the run: inside a cell, or in
    /// one that may fail.
    fn end_excused_command(&mut self, _file: &str, _line: usize, _errors: &[Diagnostic]) {}

    /// Whether it is read by a program, which wants every value whole and nothing unasked.
    fn is_batch(&self) -> bool {
        false
    }

    /// Whether diagrams are worth drawing unasked.
    fn shows_pictures(&self) -> bool {
        true
    }

    /// Whether it takes a verdict as [`Output::Html`], a list that unfolds to the reasons, in place
    /// of [`Output::Verdict`] and of the text under a cell.
    fn shows_html(&self) -> bool {
        false
    }

    /// Where to say that a long cell is still running. By default, nowhere.
    fn progress(&self) -> Option<Progress> {
        None
    }
}

/// A front end that keeps everything.
#[derive(Debug, Default)]
pub struct Transcript {
    /// Oldest first, over all the cells that it was given to.
    pub outputs: Vec<Output>,
    /// What `ReadLine` will get, in order.
    pub input: std::collections::VecDeque<String>,
}

impl Transcript {
    /// All the outputs as plain text.
    pub fn text(&self) -> String {
        self.outputs.iter().map(Output::text).collect()
    }

    /// The last result as plain text, such as `10 : Integer`.
    pub fn result(&self) -> Option<String> {
        self.outputs
            .iter()
            .rfind(|output| output.is_result())
            .map(|output| output.text().trim_end().to_owned())
    }
}

impl Frontend for Transcript {
    fn output(&mut self, output: Output) {
        self.outputs.push(output);
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        Ok(self.input.pop_front())
    }
}
