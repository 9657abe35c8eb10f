//! Magics for linear projective program syntax.
//!
//! Each cell is a whole program, which is projected and run on the spot. Nothing is kept for later
//! cells.

use soil_diagram::Player;
use soil_lpps::{Program, Replies, Run};
use soil_source::{Diagnostic, Guard, Location};

use crate::cell::Handler::Prints;
use crate::cell::{Console, Done, Invocation, Magic, Takes};
use crate::output::Output;
use crate::views::lpps::{folded_stages, record, stage_heading};
use crate::views::{counted, cut};

const MODES: &[&str] = &["project", "relative", "run"];
const BINDINGS_SHOWN: usize = 200;
/// Of a run that ends, and of one that is stopped.
const ACTIONS_SHOWN: [usize; 2] = [10_000, 100];
const PROGRAM_CHARS: usize = 200_000;

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%%lpps", options: &[], usage: "project|relative|run [ACTION=true,false ...]", run: Prints(instructions), takes: Takes::Words(MODES),
        help: "Projects a sequence of instructions to LPNA or LPNR, or runs it with the given replies and plays what its stack machines do." },
    Magic { name: "%%iln", options: &[], usage: "CLASS.METHOD", run: Prints(|console, invocation| classes(console, invocation, Program::from_iln)), takes: Takes::Other,
        help: "Projects a program in the intermediate notation to LPNA, and runs a method of it." },
    Magic { name: "%%hln", options: &[], usage: "CLASS.METHOD", run: Prints(|console, invocation| classes(console, invocation, Program::from_hln)), takes: Takes::Other,
        help: "Projects a program in the high level notation to LPNA, and runs a method of it." },
];

fn instructions(console: &mut Console, invocation: &Invocation) -> Done {
    let (mode, rest) = invocation.split();
    if !MODES.contains(&mode) {
        return Err(Diagnostic::error("expected `project`, `relative` or `run`")
            .suggest(mode, MODES)
            .into());
    }
    if mode != "run" && !rest.text().is_empty() {
        return Err(invocation.misuse("the program starts on the next line"));
    }
    let program = Program::from_instructions(&invocation.body, &console.guard())?;
    console.warn_all(program.warnings().iter().cloned());
    match mode {
        "run" => return perform(console, &program, &invocation.body, &rest),
        "relative" => console.answer(cut(&program.lpnr(), PROGRAM_CHARS)),
        _ => {
            let stages = program
                .stages()
                .iter()
                .map(|stage| format!("{}\n  {}\n", stage_heading(stage), stage.text));
            console.say(stages.collect::<String>());
            console.answer(cut(&program.lpna(), PROGRAM_CHARS));
        }
    }
    Ok(())
}

fn perform(console: &mut Console, program: &Program, text: &Location, replies: &Location) -> Done {
    let (replies, warnings) = Replies::parse(replies, program)?;
    console.warn_all(warnings);
    let mut run = Run::new(program, replies);
    let outcome = if program.machines().is_empty() {
        run.finish(&console.guard())
    } else {
        let mut player = Player::default();
        let outcome = record(&mut run, program, text, &mut player, &console.guard());
        console.play_run(&player, outcome)
    };
    let (kept, more) = run.actions();
    let (shown, rest) = kept.split_at(kept.len().min(ACTIONS_SHOWN[usize::from(outcome.is_err())]));
    let mut text = shown.join("; ");
    if rest.len() + more > 0 {
        text += &format!("; … and {}", counted(rest.len() + more, "more action"));
    }
    if let Err(error) = outcome {
        console.say(text);
        return Err(error.into());
    }
    if text.is_empty() {
        console.say("no action was performed")
    } else {
        console.answer(text)
    }
    Ok(())
}

type Reader = fn(&Location, &Location, &Guard) -> Result<Program, Diagnostic>;

fn classes(console: &mut Console, invocation: &Invocation, read: Reader) -> Done {
    let guard = console.guard();
    let program = read(&invocation.body, &invocation.arguments, &guard)?;
    let (html, text) = folded_stages(program.stages());
    console.output(Output::Html { html, text });
    let mut run = Run::new(&program, Replies::default());
    let mut player = Player {
        levels: ["stack action", "ILN instruction", "call"]
            .map(String::from)
            .into(),
        ..Player::default()
    };
    let outcome = record(&mut run, &program, &invocation.body, &mut player, &guard);
    console.play_run(&player, outcome)?;
    let mut bindings = run.bindings();
    let mut lines: Vec<String> = bindings.by_ref().take(BINDINGS_SHOWN).collect();
    lines.extend(bindings.next().map(|_| "… and more".to_owned()));
    if !lines.is_empty() {
        console.answer(lines.join("\n"));
    }
    Ok(())
}
