//! Programs as users write them.

use fastrand::Rng;
use soil_lpps::{Grain, Program, Replies, Run};
use soil_source::{Diagnostic, Guard, Limit, Location, Source, Stop};

fn whole(text: &str) -> Location {
    let source = Source::new("cell", text);
    source.at(source.span())
}

fn low(text: &str) -> Result<Program, Diagnostic> {
    Program::from_instructions(&whole(text), &Guard::default())
}

fn actions(text: &str, replies: &str) -> String {
    let program = low(text).unwrap();
    let mut run = Run::new(
        &program,
        Replies::parse(&whole(replies), &program).unwrap().0,
    );
    run.finish(&Guard::default()).unwrap();
    run.actions().0.join(" ")
}

/// Runs `M.go` of a text in HLN, or in ILN if it starts with a label.
fn bindings(text: &str) -> Result<String, Diagnostic> {
    let read = if text.starts_with('[') {
        Program::from_iln
    } else {
        Program::from_hln
    };
    let program = read(&whole(text), &whole("M.go"), &Guard::default())?;
    let mut run = Run::new(&program, Replies::default());
    run.finish(&Guard::default())?;
    Ok(run.bindings().collect::<Vec<_>>().join("; "))
}

fn assert_error(error: &Diagnostic, message: &str, marked: &str) {
    assert!(error.to_string().contains(message), "{error}");
    assert_eq!(error.location.as_ref().unwrap().text(), marked, "{error}");
}

#[test]
fn loops_are_projected_before_conditionals() {
    let program = low("-p{*; +q{; r; }{; }; *}; t").unwrap();
    let stages: Vec<String> = program
        .stages()
        .iter()
        .map(|stage| format!("{} {}", stage.notation, stage.text))
        .collect();
    let wanted = [
        "LPNA:C:W -p{*; +q{; r; }{; }; *}; t",
        "LPNA:C:Wa -p{*6; +q{; r; }{; }; 1*}; t",
        "LPNA:C:SL +p##7; +q{; r; }{; }; ##1; t",
        "LPNA:C +p; ##8; +q{; r; }{; }; ##1; t",
        "LPNA:Ca +p; ##8; +q{5; r; 3}{6; 5}; ##1; t",
        "LPNA:SL +p; ##8; -q##6; r; ##7; ##7; ##1; t",
        "LPNA +p; ##9; -q; ##7; r; ##8; ##8; ##1; t",
    ];
    assert_eq!(stages, wanted);
    assert_eq!(program.lpnr(), r"+p; #7; -q; #3; r; #2; #1; \#7; t");
}

#[test]
fn jumps_count_only_the_first_level() {
    assert_eq!(
        low("p; ~q; r; ~##2; ##3; ##5").unwrap().lpna(),
        "p; q; r; ##3; ##5; !"
    );
    assert_eq!(low(r"p; \#2; #0").unwrap().lpna(), "p; !; ##3");
}

#[test]
fn a_test_skips_the_whole_of_the_next_instruction() {
    assert_eq!(actions("+p; R##5; q; !; r; ##R", "p=false"), "p q");
    assert_eq!(actions("+p; R##5; q; !; r; ##R", ""), "p r q");
}

#[test]
fn the_three_machines_are_separate() {
    assert_eq!(
        actions("ics.push(1); +s.pop; p; +evs.pop; q; +ics.topeq(1); r", ""),
        "r"
    );
    let text = "evs.compute(9, 0); evs.compute(4, 0); evs.compute(-, 2); evs.create; evs.setField(F); -evs.pop; io.put(1)";
    assert_eq!(actions(text, ""), "io.put(1)");
    assert_eq!(
        actions(
            "s.push(9); s.push(4); s.push(1); s.down(2); s.compute(-, 2); +s.topeq(5); p",
            ""
        ),
        "p"
    );
}

#[test]
fn a_dynamic_goto_follows_the_class_of_this() {
    let text =
        "s.create; +p{; s.setclass(A); }{; s.setclass(B); }; IR0##10; q; !; ##[instanceof][m]
        [A]; [m]; inA; ##R; [B]; [m]; inB; ##R";
    assert_eq!(
        [actions(text, ""), actions(text, "p=false")],
        ["p inA q", "p inB q"]
    );
}

#[test]
fn recursion_ends_by_dynamic_dispatch() {
    let text = "class Zero { factorial() { return 1; } size() { return 0; } }
        class Next {
          instancefields { less = nil; }
          size() { return this.less.size() + 1; }
          factorial() { return this.size() * this.less.factorial(); }
        }
        class M {
          next(N) { T = new Next; T.less = N; return T; }
          go() { N = M.next(M.next(M.next(M.next(M.next(new Zero))))); F = N.factorial(); T = nil; N = N.less.less.size(); }
        }";
    assert_eq!(bindings(text).unwrap(), "N = 3; that = 3; F = 120");
}

#[test]
fn iln_takes_arguments_in_order_and_needs_no_semicolons() {
    let text = "[M] [less] arg1 ⇒ arg2 ⇒ fc(-, 2) ⇒ that end
        [go]; new(M); => X; fc(9, 0); fc(2, 0); X => mc(less, 2); that => => X.F; end";
    assert_eq!(bindings(text).unwrap(), "X = r1:M; that = 7; X.F = 7");
}

#[test]
fn steps_say_where_they_come_from() {
    let text = whole("class M { id(E) { return E; } go() { X = M.id(4); } }");
    let program = Program::from_hln(&text, &whole("M.go"), &Guard::default()).unwrap();
    let (mut run, mut calls) = (Run::new(&program, Replies::default()), Vec::new());
    while run.advance(&Guard::default()).unwrap() {
        let step = run.last_step().unwrap();
        calls.extend(
            (step.grain == Grain::Call)
                .then(|| format!("{} at {}", step.instruction, text.source.slice(step.span))),
        );
    }
    assert_eq!(calls, ["mc(M, id, 1) at M.id(4)", "end at }"]);
}

#[test]
fn bad_text_is_underlined() {
    for (text, message, marked) in [
        ("p q", "expected `;`", "q"),
        ("p{; }", "starts with a test", "{"),
        ("##x", "expected a number, `[label]`", "x"),
        ("s.psuh(1)", "did you mean `push`?", "psuh"),
        ("ics.create", "no method `create`", "create"),
        ("s.compute(+, 3)", "arity 2", "+, 3"),
        ("##99999999999", "too large", "99999999999"),
        ("R999##1", "0 to 255", "R999##1"),
        ("~p; #1", "cannot have relative jumps", "#1"),
    ] {
        assert_error(&low(text).unwrap_err(), message, marked);
    }
    assert_error(
        &low("p; ##[gone]").unwrap().warnings()[0],
        "nothing matches",
        "##[gone]",
    );
}

#[test]
fn faults_in_classes_are_underlined() {
    for (text, message, marked) in [
        ("class M { run() {} }", "M has no method `go`", "M.go"),
        ("class M { go() { X = new N; } }", "no class `N`", "new N"),
        (
            "class M { go() { M.go(1); } }",
            "takes 0 arguments, not 1",
            "M.go(1)",
        ),
        ("class M { go() { X = F; } }", "`this.F`", "F"),
        (
            "class M { go() { this = 1; } }",
            "cannot be assigned",
            "this =",
        ),
        ("class M { go() { 1 + 2; } }", "a statement is", "1 + 2"),
        ("class M { go() {} go() {} }", "already taken", "go()"),
        (
            "class M { go() { X = 1 / 0; } }",
            "division by zero",
            "1 / 0",
        ),
        (
            "class M { go() { X = new M; Y = X.F; } }",
            "no such field",
            "X.F",
        ),
        (
            "class M { go() { X = nil; X.go(); } }",
            "called on nil",
            "X.go()",
        ),
        (
            "class A {} class M { go() { X = new A; X.go(); } }",
            "class A, which has no method `go`",
            "X.go()",
        ),
        (
            "[M]; [go]; mc(M, f, 0); end; [f]; fc(1, 0); end ",
            "values left on the stack",
            "end",
        ),
        (
            "[M]; [go]; mc(M, f, 0); end; [f]; => X; end",
            "too few values",
            "=> X",
        ),
        ("[M]; [go]; X =>", "or `end`", ""),
    ] {
        assert_error(&bindings(text).unwrap_err(), message, marked);
    }
}

#[test]
fn endless_and_huge_programs_stop() {
    let (program, mut guard) = (low("p; ##1").unwrap(), Guard::default());
    guard.limits.set(Limit::Steps, 6);
    let mut run = Run::new(&program, Replies::default());
    assert!(run.finish(&guard).unwrap_err().message.contains("`steps`"));
    assert_eq!(run.actions().0, ["p", "p", "p"]);
    guard.interrupt.raise(Stop::User);
    assert_eq!(run.finish(&guard).unwrap_err().stop, Some(Stop::User));
    assert!(
        low(&"##R; ".repeat(2000))
            .unwrap_err()
            .message
            .contains("instructions")
    );
    let nested = |depth| {
        format!(
            "class M {{ go() {{ X = {}1{}; }} }}",
            "(".repeat(depth),
            ")".repeat(depth)
        )
    };
    assert_eq!(bindings(&nested(1900)).unwrap(), "X = 1");
    assert!(
        bindings(&nested(100_000))
            .unwrap_err()
            .message
            .contains("nesting")
    );
}

#[test]
fn no_text_makes_a_parser_or_a_run_panic() {
    let levels = [
        (
            "",
            "p|+p|-s.pop|;|;|;|;|\n|~|!|##|#|\\#|2|{|}|{*|*}|}{|[x]|R|IR1|s.push(3)|##s.pop|##R|[instanceof]|é",
            "",
        ),
        (
            "[M];[go];",
            "X|=>|=> X|X =>|.F|new M|mc(go,0)|mc(M,go,1)|fc(1,0)|fc(+,2)|end|[go]|[N]|;|(|é",
            " end",
        ),
        (
            "class M{f(E){return E}go(){X=new M;",
            "X|X|=|.F|.f(X)|M|new M|1|+|(|)|;|return |this|that|nil|}|é",
            "}}",
        ),
    ];
    let (mut rng, mut guard, mut accepted) = (Rng::with_seed(2), Guard::default(), [0; 3]);
    guard.limits.set(Limit::Steps, 500);
    for level in (0..3).cycle().take(30_000) {
        let (before, pieces, after) = levels[level];
        let pieces: Vec<&str> = pieces.split('|').collect();
        let middle: Vec<&str> = (0..rng.usize(..7))
            .map(|_| pieces[rng.usize(..pieces.len())])
            .collect();
        let text = whole(&format!(
            "{before}{}{after}",
            middle.join(if level == 0 { "" } else { " " })
        ));
        let program = match level {
            0 => Program::from_instructions(&text, &guard),
            1 => Program::from_iln(&text, &whole("M.go"), &guard),
            _ => Program::from_hln(&text, &whole("M.go"), &guard),
        };
        accepted[level] += usize::from(program.is_ok());
        let outcome =
            program.and_then(|program| Run::new(&program, Replies::default()).finish(&guard));
        assert!(
            outcome.err().is_none_or(|error| error.location.is_some()),
            "{}",
            text.text()
        );
    }
    assert!(accepted.iter().all(|&count| count > 1000), "{accepted:?}");
}
