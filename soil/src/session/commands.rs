//! USE's commands.
//!
//! The session prints nothing and runs no script itself. A command changes the state and gives a
//! [`Reply`], which tells the caller what to show or which file to run.

use std::path::Path;

use soil_ocl::model::Type;
use soil_ocl::syntax::Parser;
use soil_ocl::why;
use soil_source::{Diagnostic, Limits, Location, Source};

use super::files::OpenFile;
use super::{Answer, Errors, Session};
use crate::constraints::Verdict;
use crate::host::Host;
use crate::imports::read;
use crate::statement::Dialect;
use crate::syntax::{
    Command, CommandKind, DECLARATION_WORDS, at_command, model_file, typed_in_transcript,
};

/// What a command gives its caller to show or to do.
#[derive(Debug)]
pub enum Reply {
    /// There is nothing to show.
    Done,
    /// With the whole evaluation tree, if it was asked for.
    Answer(Answer, Vec<String>),
    /// The static type that `:` asked for.
    Type(Type),
    /// What `check` found.
    Verdict(Verdict),
    /// Lines to print, as from `info`.
    Text(String),
    /// A model file was read.
    Model(Source),
    /// A model file has these faults.
    BadModel(Source, Errors),
    /// A file to run. Call [`Session::close_file`] after it.
    Script(Source),
    /// A script that makes the state, for this file if one is named.
    Write(Option<String>, String),
    /// A command of USE that soil does not have. The caller decides whether that is an error.
    Unsupported(Diagnostic),
    /// The rest of the script or the cell is not to run.
    Exit,
}

impl Session {
    /// Runs one of USE's commands, which was parsed from `source`. The caller ends the step with
    /// [`Session::commit`] or [`Session::abandon`].
    pub fn command(
        &mut self,
        command: &Command,
        source: &Source,
        host: &mut dyn Host,
    ) -> Result<Reply, Errors> {
        let at = source.at(command.span);
        // `reset` or `q` alone means the variable, if the user has made one.
        if command.is_bare(at.text())
            && self
                .world
                .store
                .variable(self.now.open.len(), &at.text().into())
                .is_some()
            && !self.files.is_in_script()
        {
            return Ok(Reply::Answer(self.evaluate(&at)?, Vec::new()));
        }
        if let Some(warning) = command.stray_flag(at.text()) {
            host.warn(warning.located(&at));
        }
        self.dispatch(&command.kind, source, host)
            .map_err(|errors| errors.into_iter().map(|error| error.located(&at)).collect())
    }

    fn dispatch(
        &mut self,
        kind: &CommandKind,
        source: &Source,
        host: &mut dyn Host,
    ) -> Result<Reply, Errors> {
        Ok(match kind {
            CommandKind::Execute(statement) => {
                let statements = std::slice::from_ref(&**statement);
                self.execute(statements, source, Dialect::Command, host)?;
                Reply::Done
            }
            CommandKind::Query { expr, explain } => {
                let (checked, values) = self.check_query(expr, source)?;
                let tree = explain.then(|| {
                    self.with_machine(|machine, world| {
                        why(&checked, machine, world, values.clone(), true)
                    })
                });
                Reply::Answer(
                    self.answer(checked, values)?,
                    tree.transpose()?.unwrap_or_default(),
                )
            }
            CommandKind::TypeOf(expr) => Reply::Type(self.check_query(expr, source)?.0.expr.ty),
            CommandKind::Check { names, details } => Reply::Verdict(self.check(names, *details)?),
            CommandKind::Info(words) => Reply::Text(self.info(words)?),
            CommandKind::Open(path) => self.open(path, false, host)?,
            CommandKind::Load(path) => self.open(path, true, host)?,
            CommandKind::Unload(names) => {
                self.unload(names, host)?;
                Reply::Done
            }
            CommandKind::Loaded => {
                let loaded = self.invariants().filter(|it| it.loaded);
                let names: Vec<_> = loaded.map(|it| it.name.as_str()).collect();
                Reply::Text(names.join("\n"))
            }
            CommandKind::Flags(names, flags) => Reply::Text(self.set_flags(names, *flags)?),
            CommandKind::Write(path) => Reply::Write(path.clone(), self.saved("")?.state),
            CommandKind::Undo if self.undo_command() => Reply::Done,
            CommandKind::Undo => return Err(self.nothing_to_undo().into()),
            CommandKind::Redo if self.redo(false).is_some() => Reply::Done,
            CommandKind::Redo => return Err(Diagnostic::error("there is nothing to redo").into()),
            CommandKind::Reset => {
                self.reset(false);
                Reply::Done
            }
            CommandKind::Exit => Reply::Exit,
            CommandKind::Validate(_) => Reply::Unsupported(Diagnostic::warning(
                "`mv -validate` needs the model finder, which a session does not have",
            )),
            CommandKind::Unsupported(word) if word == "help" => {
                Reply::Text("`%help` lists the magics, and `%help commands` the commands".into())
            }
            CommandKind::Unsupported(word) => Reply::Unsupported(Diagnostic::warning(format!(
                "USE's command `{word}` is not supported"
            ))),
        })
    }

    /// Says whether it undid a step. In a script, it never goes back past the model that the script
    /// works on.
    fn undo_command(&mut self) -> bool {
        let model = self.now.definitions.clone();
        if self.undo(false).is_none() {
            return false;
        }
        let too_far =
            self.files.is_in_script() && !std::sync::Arc::ptr_eq(&model, &self.now.definitions);
        if too_far {
            self.redo(false);
        }
        !too_far
    }

    fn open(&mut self, path: &str, loaded: bool, host: &mut dyn Host) -> Result<Reply, Errors> {
        let (found, source) = read(host, &self.files.paths(), path)?;
        let extension = Path::new(path)
            .extension()
            .map(|it| it.to_string_lossy().to_lowercase())
            .unwrap_or_default();
        let limits = &self.settings.options.limits;
        let first = Parser::new(
            &source,
            source.line_span(1).to(source.line_span(200)),
            limits,
        )
        .text();
        let declares = !matches!(extension.as_str(), "soil" | "cmd" | "taal" | "ipynb")
            && DECLARATION_WORDS.contains(&first);
        let is_script =
            !loaded && (extension != "use" && !declares || has_commands(&source, limits));
        self.files.push(OpenFile {
            path: found,
            name: path.into(),
            is_notebook: extension == "ipynb",
        });
        if is_script {
            if declares && first == "model" {
                self.begin_model(host).inspect_err(|_| self.close_file())?;
            }
            return Ok(Reply::Script(source));
        }
        // As in USE, to open a file of invariants is to load it.
        let loaded = loaded || first == "context" || extension == "invs" && first != "model";
        let declared = self.declare_file(&source, loaded, host);
        self.files.pop();
        Ok(match declared {
            Ok(_) => Reply::Model(source),
            Err(errors) => Reply::BadModel(source, errors),
        })
    }

    /// Ends the file that [`Reply::Script`] began.
    pub fn close_file(&mut self) {
        self.files.pop();
    }

    /// The folder of the notebook whose cells are being run from a file, if there is one.
    pub fn notebook_folder(&self) -> Option<&Path> {
        self.files.notebooks().last()?.parent()
    }

    /// How many notebooks are being run, one inside the other.
    pub fn notebooks_open(&self) -> usize {
        self.files.notebooks().count()
    }
}

/// Whether a file that should be a model is a transcript, or first fails to be one where a command
/// stands.
fn has_commands(source: &Source, limits: &Limits) -> bool {
    let is_command = |line: usize| at_command(&Parser::new(source, source.line_span(line), limits));
    let first_error = || model_file(source, limits).err()?.first()?.location.clone();
    let stops_at_command = |at: Location| {
        source.trim(source.line_span(at.line())).start == at.span.start && is_command(at.line())
    };
    typed_in_transcript(source.text()).is_some() || first_error().is_some_and(stops_at_command)
}
