//! Every way to ask about an invariant gives the same answer.

mod common;

use common::Notebook;

#[test]
fn an_invariant_with_random_numbers_has_one_verdict() {
    let mut notebook = Notebook::with("class Coin end context Coin inv heads: 2.rand() = 0");
    let summary = |text: String| {
        text.split("Coin::heads fails for")
            .nth(1)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    // Enough objects for the check to be shared among threads.
    let feedback = summary(
        notebook
            .run("for i in Sequence{1..1000} do new Coin end")
            .text(),
    );
    let more: usize = feedback.split(' ').nth_back(1).unwrap().parse().unwrap();
    assert!((400..600).contains(&more), "{feedback}");
    for cell in ["check", "%why heads", "100.rand()\n%check", "check"] {
        let text = notebook.run(cell).text();
        assert!(!text.contains("is true"), "{text}");
        assert_eq!(summary(text), feedback, "{cell}");
    }
}
