//! A language of one command a line, with a command for each thing an engine can do.

use std::rc::Rc;
use std::time::Duration;
use std::{env, hint, thread};

use soil_jupyter::{
    Bundle, Completeness, Completion, Completions, Engine, Failure, Io, KernelInfo, serve,
};
use soil_source::Interrupt;

pub(crate) const CONNECTION_VARIABLE: &str = "TOY_CONNECTION_FILE";

#[test]
#[ignore = "the kernel process that the other tests start"]
fn kernel() {
    if let Some(file) = env::var_os(CONNECTION_VARIABLE) {
        serve(file.as_ref(), |interrupt| Toy {
            interrupt: Rc::new(interrupt),
            recoveries: 0,
        })
        .unwrap();
    }
}

pub(crate) struct Toy {
    /// In an `Rc`, because an engine need not be `Send`.
    interrupt: Rc<Interrupt>,
    recoveries: usize,
}

impl Toy {
    fn poll(&self) -> Result<(), Failure> {
        self.interrupt.raised().map_or(Ok(()), |why| {
            Err(Failure::new("Interrupted", format!("{why:?}")))
        })
    }
}

fn use_stack(megabytes: usize) -> usize {
    let frame = [1u8; 1 << 20];
    let below = if megabytes == 0 {
        0
    } else {
        use_stack(hint::black_box(megabytes - 1))
    };
    below + usize::from(hint::black_box(&frame)[0])
}

impl Engine for Toy {
    fn info() -> KernelInfo {
        KernelInfo {
            language: "toy".into(),
            ..KernelInfo::default()
        }
    }

    fn execute(&mut self, code: &str, io: &Io) -> Result<(), Failure> {
        for line in code.lines() {
            self.poll()?;
            match line.split_once(' ').unwrap_or((line, "")) {
                ("print", text) => io.stdout(text),
                ("warn", text) => io.stderr(text),
                ("progress", text) => io.progress()(text),
                ("flood", _) => (0..40).for_each(|_| io.display(Bundle::text("x".repeat(1 << 20)))),
                ("draw", _) => io.display(Bundle::text("a dot").png(b"PNG", 3, 4)),
                ("ask", prompt) => io.stdout(
                    &io.input(prompt)
                        .map_err(|why| Failure::new("Input", why.to_string()))?,
                ),
                ("recurse", _) => io.stdout(&use_stack(99).to_string()),
                ("spin", _) => loop {
                    self.poll()?;
                    thread::sleep(Duration::from_millis(1));
                },
                _ => io.result(self.evaluate(line)?),
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, expression: &str) -> Result<Bundle, Failure> {
        match expression {
            "fail" => Err(Failure::new("Failed", "as asked")),
            "panic" => panic!("as asked"),
            "recoveries" => Ok(Bundle::text(self.recoveries.to_string())),
            _ => Ok(Bundle::text(expression.to_uppercase())),
        }
    }

    fn is_complete(&mut self, code: &str) -> Completeness {
        if code.ends_with('(') {
            Completeness::Incomplete {
                indent: "  ".into(),
            }
        } else {
            Completeness::Complete
        }
    }

    fn complete(&mut self, code: &str, cursor: usize) -> Completions {
        let start = code[..cursor].rfind(' ').map_or(0, |space| space + 1);
        let text = code[start..cursor].to_uppercase();
        Completions {
            replace: start..cursor,
            matches: vec![Completion {
                text,
                ..Completion::default()
            }],
        }
    }

    fn inspect(&mut self, code: &str, cursor: usize) -> Option<Bundle> {
        self.evaluate(&code[..cursor]).ok()
    }

    fn recover(&mut self) {
        self.recoveries += 1;
    }
}
