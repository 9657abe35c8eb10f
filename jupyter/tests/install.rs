//! Registration under a prefix.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use soil_jupyter::{Location, install, uninstall};

fn read_json(file: &Path) -> Value {
    serde_json::from_slice(&fs::read(file).unwrap()).unwrap()
}

#[test]
fn installing_can_be_repeated_and_undone() {
    let prefix = tempfile::tempdir().unwrap();
    let location = Location::Prefix(prefix.path().to_owned());
    install(&location, "old".as_ref()).unwrap();
    let kernel = install(&location, "my \"tools\"/soil".as_ref()).unwrap();

    assert_eq!(kernel, prefix.path().join("share/jupyter/kernels/soil"));
    let binary = std::path::absolute("my \"tools\"/soil").unwrap();
    assert_eq!(
        read_json(&kernel.join("kernel.json"))["argv"],
        json!([binary, "kernel", "{connection_file}"])
    );
    let extension = prefix
        .path()
        .join("share/jupyter/labextensions/jupyterlab-soil");
    let manifest = read_json(&extension.join("package.json"));
    assert_eq!(manifest["version"], env!("CARGO_PKG_VERSION"));
    assert!(
        extension
            .join(manifest["jupyterlab"]["_build"]["load"].as_str().unwrap())
            .is_file()
    );

    assert_eq!(uninstall(&location).unwrap(), Some(kernel.clone()));
    assert!(!kernel.exists() && !extension.exists());
    assert_eq!(uninstall(&location).unwrap(), None);
}

#[test]
fn a_place_that_cannot_be_written_is_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = install(&Location::Prefix(file.path().to_owned()), "soil".as_ref()).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with(&format!("cannot write {}", file.path().display()))
    );
}
