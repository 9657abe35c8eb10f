//! Writes the player's HTML: a still of the last frame, and the script that replaces it by the live
//! player.

use super::reel::{Reel, in_script, panel_html, window};
use super::{Frame, LINE_CHARS, Player};
use crate::stop::{Stop, Stopped};
use crate::text::{clip, count, escape};

const SCRIPT: &str = include_str!("player.js");
const STYLE: &str = include_str!("player.css");
const CONTROLS: &str = include_str!("player.html");

pub(super) fn page(player: &Player, stop: Stop) -> Result<String, Stopped> {
    let Some(last) = player.frames.last() else {
        return Ok("<p>No steps.</p>".to_owned());
    };
    let reel = Reel::of(player, stop)?;
    let note = match player.steps() - reel.len() {
        0 => String::new(),
        n => format!(
            r#"<div class="soil-note">{} before the last left out, to keep this page small.</div>"#,
            count(n, "step")
        ),
    };
    let mut data = reel.json(&player.levels);
    data["controls"] = squeezed(CONTROLS).replace('"', "'").into();
    let data = in_script(&data);
    let script = squeezed(SCRIPT);
    let style = squeezed(STYLE).replace(": ", ":").replace("; ", ";");
    let still = still(player, last, stop)?;
    // The two `ignore` classes keep MathJax from reading `$` in users' text.
    Ok(format!(
        r#"<div class="soil-player tex2jax_ignore mathjax_ignore"><style>{style}</style><div class="soil-still">{still}</div>{note}<script>{{{script}startPlayer(document.currentScript, {data})}}</script></div>"#
    ))
}

/// A file of the player as one line, since each player in a notebook has its own copy. So in those
/// files a comment has its line to itself, and a statement ends with a semicolon.
fn squeezed(file: &str) -> String {
    let is_code = |line: &&str| !line.starts_with("//") && !line.starts_with("/*");
    file.lines().map(str::trim).filter(is_code).collect()
}

fn still(player: &Player, last: &Frame, stop: Stop) -> Result<String, Stopped> {
    let steps = player.steps();
    let mut html = format!(
        "<p><b>Step {steps} of {steps}:</b> {}</p>",
        escape(&clip(&last.title, LINE_CHARS))
    );
    if let Some([before, marked, after]) = last
        .source
        .as_ref()
        .and_then(|excerpt| window(&player.sources, excerpt))
    {
        let before = before.rsplit('\n').next().unwrap_or("");
        let after = after.split('\n').next().unwrap_or("");
        let marked = lines_html(marked.lines().take(12));
        html += &format!(
            "<pre>{}<u><b>{marked}</b></u>{}</pre>",
            escape(before),
            escape(after)
        );
    }
    html.extend(
        last.panels
            .iter()
            .filter(|panel| !panel.rows.is_empty())
            .take(8)
            .flat_map(panel_html),
    );
    if let Some(diagram) = &last.diagram {
        let picture = diagram.draw(stop)?;
        let alt = escape(&clip(&picture.text, 1000));
        let png = picture.png_base64();
        html += &format!(
            r#"<img alt="{alt}" width="{}" src="data:image/png;base64,{png}">"#,
            picture.width
        );
    }
    let list = lines_html(player.step_list().iter().map(String::as_str));
    Ok(html
        + &format!(
            "<details><summary>{} (trust the notebook or run the cell again to play)</summary><pre>{list}</pre></details>",
            count(steps, "step")
        ))
}

fn lines_html<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.map(escape).collect::<Vec<_>>().join("\n")
}
