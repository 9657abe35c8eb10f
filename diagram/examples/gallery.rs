//! Draws one picture of each kind into a folder, to be looked at:
//! `cargo run --example gallery -- FOLDER`.

use std::path::PathBuf;
use std::{env, fs, io};

use soil_diagram::Picture;

#[path = "../tests/specimens/mod.rs"]
mod specimens;

fn main() -> io::Result<()> {
    let folder = PathBuf::from(env::args().nth(1).unwrap_or_else(|| "gallery".to_owned()));
    fs::create_dir_all(&folder)?;
    let save = |name: &str, picture: Picture| {
        fs::write(folder.join(format!("{name}.svg")), &picture.svg)?;
        fs::write(folder.join(format!("{name}.png")), &picture.png)
    };
    for (name, diagram) in specimens::diagrams() {
        save(name, diagram.picture())?;
        fs::write(folder.join(format!("{name}.dot")), diagram.dot())?;
        fs::write(folder.join(format!("{name}.puml")), diagram.plantuml())?;
    }
    for (name, chart) in specimens::charts() {
        save(name, chart.picture())?;
    }
    save("sequence", specimens::sequence().picture())?;
    fs::write(
        folder.join("sequence.puml"),
        specimens::sequence().plantuml(),
    )?;
    fs::write(folder.join("player.html"), specimens::player(6).html())
}
