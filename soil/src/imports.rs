//! Brings in the declarations that `import` names, and those that they need.
//!
//! An import is expanded before the model is built. A declaration is taken along if its name occurs
//! as a word in one that is taken already, which covers the types and roles that are used.

use std::path::{Path, PathBuf};

use soil_ocl::Name;
use soil_ocl::syntax::Parser;
use soil_source::{Diagnostic, Limits, Source, decode};

use crate::catalogue::Origin;
use crate::host::Host;
use crate::syntax::{Declaration, DeclarationKind, Import, model_file};

/// Files that open or import one another, this many deep, are refused.
pub(crate) const DEEPEST: usize = 200;

type Placed = Vec<(Declaration, Origin)>;

/// Reads the file at `path`, which is relative to the last of the `open` ones. Gives its one true
/// path too.
pub(crate) fn read(
    host: &mut dyn Host,
    open: &[PathBuf],
    path: &str,
) -> Result<(PathBuf, Source), Diagnostic> {
    let path = path.replace('\\', "/");
    let beside = open
        .last()
        .and_then(|file| file.parent())
        .map(|folder| folder.join(&path));
    // USE also finds a file from the folder that it was started in.
    let read = beside
        .and_then(|beside| host.read_file(&beside).ok())
        .map_or_else(|| host.read_file(Path::new(&path)), Ok);
    let (found, bytes) = read.map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => {
            let mut error = Diagnostic::error(format!("there is no file `{path}`"));
            let saved = ["use", "soil"].map(|ending| format!("{path}.{ending}"));
            let found = saved
                .iter()
                .filter(|it| host.read_file(Path::new(it)).is_ok());
            error
                .hints
                .extend(found.map(|it| format!("there is `{it}`")));
            error
        }
        _ => Diagnostic::error(format!("cannot read `{path}`: {error}")),
    })?;
    if open.contains(&found) || open.len() >= DEEPEST {
        return Err(Diagnostic::error(format!(
            "`{path}` opens or imports itself, which would never end"
        )));
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(Diagnostic::error(format!("`{path}` is not a text file")));
    }
    Ok((found, Source::new(path, text)))
}

pub(crate) struct Importer<'a> {
    pub host: &'a mut dyn Host,
    pub limits: &'a Limits,
    /// The files being read, outermost first.
    pub open: Vec<PathBuf>,
    pub done: Vec<(PathBuf, Placed)>,
}

impl Importer<'_> {
    /// The imported declarations, then `declarations` themselves.
    pub(crate) fn expand(
        &mut self,
        declarations: Vec<Declaration>,
        origin: &Origin,
    ) -> Result<Placed, Vec<Diagnostic>> {
        let mut placed = Placed::new();
        let mut errors = Vec::new();
        for declaration in &declarations {
            let DeclarationKind::Import(import) = &declaration.kind else {
                continue;
            };
            match self.import(import, origin) {
                Ok(found) => {
                    let is_new = |(it, from): &(Declaration, Origin)| {
                        !placed
                            .iter()
                            .any(|(old, at)| old.span == it.span && at.source == from.source)
                    };
                    placed.extend(found.into_iter().filter(is_new).collect::<Vec<_>>());
                }
                Err(found) => errors.extend(
                    found
                        .into_iter()
                        .map(|error| error.at(&origin.source, import.path.span)),
                ),
            }
        }
        placed.extend(
            declarations
                .into_iter()
                .map(|declaration| (declaration, origin.clone())),
        );
        if errors.is_empty() {
            Ok(placed)
        } else {
            Err(errors)
        }
    }

    fn file(&mut self, path: &str, importer: &Origin) -> Result<Placed, Vec<Diagnostic>> {
        let (found, source) = read(self.host, &self.open, path)?;
        if let Some((_, placed)) = self.done.iter().find(|(done, _)| *done == found) {
            return Ok(placed.clone());
        }
        let declarations = model_file(&source, self.limits)?;
        let header = declarations.iter().find_map(|it| {
            if let DeclarationKind::Header { name, .. } = &it.kind {
                Some(name.text.clone())
            } else {
                None
            }
        });
        let home = header.or_else(|| {
            found
                .file_stem()
                .map(|stem| Name::new(stem.to_string_lossy()))
        });
        self.open.push(found.clone());
        let placed = self.expand(
            declarations,
            &Origin {
                source,
                home,
                imported: true,
                ..importer.clone()
            },
        );
        self.open.pop();
        self.done.push((found, placed.clone()?));
        placed
    }

    fn import(&mut self, import: &Import, importer: &Origin) -> Result<Placed, Vec<Diagnostic>> {
        let mut all = self.file(&import.path.text, importer)?;
        let Some(names) = &import.names else {
            return Ok(all);
        };
        let name_of = |(it, _): &(Declaration, Origin)| {
            if let DeclarationKind::Classifier(it) = &it.kind {
                Some(it.name.text.clone())
            } else {
                None
            }
        };
        let mut wanted: Vec<Name> = Vec::new();
        for name in names {
            let qualified = |it: &(Declaration, Origin)| {
                it.1.home
                    .as_ref()
                    .zip(name_of(it))
                    .map(|(home, plain)| format!("{home}#{plain}"))
            };
            let named = all.iter().find(|it| {
                name_of(it).as_ref() == Some(&name.text)
                    || qualified(it).as_deref() == Some(&name.text)
            });
            let error = || {
                Diagnostic::error(format!(
                    "`{}` declares no `{}`",
                    import.path.text, name.text
                ))
                .at(&importer.source, name.span)
            };
            wanted.push(
                named
                    .and_then(name_of)
                    .ok_or_else(|| error().suggest(&name.text, all.iter().filter_map(name_of)))?,
            );
        }
        let mut taken = vec![false; all.len()];
        while let Some(at) = (0..all.len()).find(|&at| !taken[at] && is_needed(&all[at].0, &wanted))
        {
            taken[at] = true;
            let mut words = Parser::new(&all[at].1.source, all[at].0.span, self.limits);
            while !words.at_end() {
                wanted.extend(
                    words
                        .name("")
                        .map_err(|_| words.advance())
                        .map(|word| word.text),
                );
            }
        }
        let mut taken = taken.into_iter();
        all.retain(|_| taken.next() == Some(true));
        Ok(all)
    }
}

/// `wanted` holds every word of the declarations taken so far, which covers the types and roles
/// that they use.
fn is_needed(declaration: &Declaration, wanted: &[Name]) -> bool {
    match &declaration.kind {
        DeclarationKind::Classifier(it) => {
            let joins_wanted =
                !it.ends.is_empty() && it.ends.iter().all(|end| wanted.contains(&end.class.text));
            let navigated = it.ends.iter().any(|end| wanted.contains(&end.role_name()))
                && it.ends.iter().any(|end| wanted.contains(&end.class.text));
            wanted.contains(&it.name.text) || joins_wanted || navigated
        }
        DeclarationKind::Addition(class, _) => wanted.contains(&class.text),
        _ => false,
    }
}
