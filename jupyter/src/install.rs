//! Registers the kernel and its highlighting with Jupyter.

use std::path::{self, Path, PathBuf};
use std::{env, fs, io};

use serde_json::Value;

/// A file's path in Jupyter's data folder, and its text. A wheel ships the same tree.
macro_rules! shipped {
    ($path:literal) => {
        (
            $path,
            include_str!(concat!("../../highlight/wheel/data/share/jupyter/", $path)),
        )
    };
}

const KERNEL_FOLDER: &str = "kernels/soil";
const EXTENSION_FOLDER: &str = "labextensions/jupyterlab-soil";
const KERNELSPEC: (&str, &str) = shipped!("kernels/soil/kernel.json");
const OTHER_FILES: [(&str, &str); 3] = [
    shipped!("kernels/soil/logo-svg.svg"),
    shipped!("labextensions/jupyterlab-soil/static/remoteEntry.js"),
    shipped!("labextensions/jupyterlab-soil/package.json"),
];

/// Which Jupyter installations see the kernel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    /// All that this user runs.
    User,
    /// The one in the active virtual or conda environment, or else in the environment that holds
    /// this program.
    SysPrefix,
    /// The one installed under this folder.
    Prefix(PathBuf),
}

impl Location {
    fn data_folder(&self) -> io::Result<PathBuf> {
        let prefix = match self {
            Location::User => {
                let usual = || jupyter_zmq_client::user_data_dir().map_err(io::Error::other);
                return folder_in("JUPYTER_DATA_DIR").map_or_else(usual, Ok);
            }
            Location::SysPrefix => python_environment().ok_or_else(|| {
                io::Error::other("no Python environment is active: activate one, or name its folder with --prefix")
            })?,
            Location::Prefix(prefix) => prefix.clone(),
        };
        Ok(prefix.join("share").join("jupyter"))
    }
}

fn folder_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable)
        .filter(|value| !value.is_empty())
        .map(PathBuf::from)
}

fn python_environment() -> Option<PathBuf> {
    folder_in("VIRTUAL_ENV")
        .or_else(|| folder_in("CONDA_PREFIX"))
        .or_else(|| {
            let program = env::current_exe().ok()?;
            let prefix = program.parent()?.parent()?;
            ["pyvenv.cfg", "conda-meta"]
                .iter()
                .any(|sign| prefix.join(sign).exists())
                .then(|| prefix.to_owned())
        })
}

/// Registers `binary` as the kernel `soil`, replacing an earlier registration. Gives the
/// kernelspec's folder.
pub fn install(location: &Location, binary: &Path) -> io::Result<PathBuf> {
    let data = location.data_folder()?;
    let binary = path::absolute(binary)?;
    let not_unicode = || {
        io::Error::other(format!(
            "Jupyter cannot start {}: its path is not Unicode",
            binary.display()
        ))
    };
    let mut spec: Value = serde_json::from_str(KERNELSPEC.1)?;
    spec["argv"][0] = binary.to_str().ok_or_else(not_unicode)?.into();
    for (path, text) in OTHER_FILES {
        write(&data.join(path), text)?;
    }
    write(&data.join(KERNELSPEC.0), &format!("{spec:#}\n"))?;
    Ok(data.join(KERNEL_FOLDER))
}

/// Removes what [`install`] wrote. Gives the kernelspec's folder, or `None` if the kernel was not
/// registered there.
pub fn uninstall(location: &Location) -> io::Result<Option<PathBuf>> {
    let data = location.data_folder()?;
    remove(&data.join(EXTENSION_FOLDER))?;
    let kernel = data.join(KERNEL_FOLDER);
    Ok(remove(&kernel)?.then_some(kernel))
}

fn write(file: &Path, text: &str) -> io::Result<()> {
    let written = file
        .parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(file, text));
    written.map_err(|error| {
        io::Error::new(
            error.kind(),
            format!("cannot write {}: {error}", file.display()),
        )
    })
}

/// Tells whether there was such a folder.
fn remove(folder: &Path) -> io::Result<bool> {
    match fs::remove_dir_all(folder) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(error) => Err(io::Error::new(
            error.kind(),
            format!("cannot remove {}: {error}", folder.display()),
        )),
    }
}
