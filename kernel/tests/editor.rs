//! Completion, inspection and `is_complete`. A `‸` marks the cursor.

mod common;

use common::Notebook;

const FARM: &str = "
enum Breed { jersey, angus }
class Farm attributes acres : Real end
class Cow
attributes
  litres : Integer
  breed : Breed
  größe : Integer
operations
  yields(days : Integer) : Integer = litres * days
  milk() begin self.litres := 0 end
statemachines
  psm Day states s : initial full dry transitions s -> full full -> dry { milk() } end
end
class Calf < Cow attributes weeks : Integer end
association Grazes between Farm[0..1] role farm Cow[*] role herd end
context Cow inv productive: litres >= 0
hill := new Farm('hill'); rosa := new Cow('rosa'); rosa.litres := 21; insert (hill, rosa) into Grazes
total := 5; pair := Tuple{first = 'a', second = rosa}
";

fn without_cursor(snippet: &str) -> (String, usize) {
    (
        snippet.replace('‸', ""),
        snippet.find('‸').expect("the snippet has no cursor"),
    )
}

/// Each row is a snippet and the names that it offers. It does not offer those with a `!` before
/// them.
#[track_caller]
fn completes(rows: &[(&str, &str)]) {
    let (notebook, mut faults) = (Notebook::with(FARM), Vec::new());
    for (snippet, names) in rows {
        let (code, cursor) = without_cursor(snippet);
        let found = notebook.workspace.complete(&code, cursor).candidates;
        let offered: Vec<_> = found.iter().map(|it| it.name.as_str()).collect();
        let is_right =
            |name: &&str| offered.contains(&name.trim_start_matches('!')) != name.starts_with('!');
        let wrong: Vec<_> = names.split(' ').filter(|name| !is_right(name)).collect();
        faults.extend(
            (!wrong.is_empty())
                .then(|| format!("{snippet:?} is wrong about {wrong:?}: {offered:?}")),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each row is a snippet and the fragments of its description.
#[track_caller]
fn inspects(rows: &[(&str, &[&str])]) {
    let (mut notebook, mut faults) = (Notebook::with(FARM), Vec::new());
    let before = notebook.contents();
    for (snippet, fragments) in rows {
        let (code, cursor) = without_cursor(snippet);
        let text = notebook
            .workspace
            .inspect(&code, cursor)
            .unwrap_or_default();
        let is_right = fragments.iter().all(|fragment| text.contains(fragment));
        faults
            .extend((!is_right).then(|| format!("{snippet:?} should say {fragments:?}: {text:?}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert_eq!(notebook.contents(), before);
}

#[test]
fn a_dot_offers_the_members_of_the_type() {
    completes(&[
        (
            "rosa.‸",
            "litres breed farm yields milk oclIsKindOf isDefined !weeks !acres !forAll !hill",
        ),
        ("rosa.l‸", "litres !breed"),
        ("rosa.farm.‸", "acres herd !litres"),
        ("rosa.farm?.‸", "acres"),
        ("hill.herd.‸", "litres yields !acres"),
        ("rosa.oclAsType(Calf).‸", "weeks litres"),
        ("rosa.yields(2).‸", "abs mod !substring"),
        ("'text'.‸", "substring toUpperCase !abs"),
        ("pair.‸", "first second"),
        ("pair.second.br‸", "breed"),
        ("Cow.‸", "allInstances !litres"),
        ("nothing.‸", "!litres !class"),
    ]);
}

#[test]
fn an_arrow_offers_what_the_kind_of_collection_has() {
    completes(&[
        (
            "hill.herd->‸",
            "select forAll size including !first !sum !litres",
        ),
        ("hill.herd->asSequence()->‸", "first at"),
        ("hill.herd.litres->‸", "sum max"),
        ("rosa.farm->‸", "isEmpty"),
        ("hill.herd\n  ->sel‸", "select selectByKind"),
    ]);
}

#[test]
fn iterators_and_let_bind_their_variables() {
    completes(&[
        ("hill.herd->select(c | c.‸", "litres !acres"),
        ("hill.herd->select(beast | be‸", "beast"),
        ("hill.herd->select(li‸", "litres"),
        ("hill.herd->forAll(a, b | a <> b implies b.‸", "litres"),
        (
            "hill.herd->exists(c | c.farm.herd->collect(d | d.farm)->exists(f | f.‸",
            "acres !litres",
        ),
        (
            "hill.herd->iterate(c; text : String = '' | text.‸",
            "concat",
        ),
        ("hill.herd->exists(beast | true) and be‸", "!beast"),
        ("let place = rosa.farm in place.‸", "acres"),
        ("if total > 1 then rosa.‸", "litres"),
        ("Set{Tuple{a = rosa.‸", "litres"),
    ]);
}

#[test]
fn what_the_cell_has_bound_or_declared_so_far_is_known() {
    completes(&[
        ("young := new Calf\nyoung.‸", "weeks"),
        ("young := new Calf; you‸", "young"),
        ("total := 'text'; total.‸", "substring !abs"),
        ("for c in hill.herd do\n  c.‸", "milk"),
        ("if true then inner := 1 end; inn‸", "!inner"),
        ("!create young : Calf\n?young.‸", "weeks"),
        (
            "class Barn attributes bales : Integer end\nb := new Barn; b.‸",
            "bales",
        ),
        ("oops := 1 + ;\nrosa.‸", "litres"),
    ]);
}

#[test]
fn declarations_know_self_and_their_parameters() {
    completes(&[
        ("context Cow inv: self.‸", "litres farm"),
        ("context Farm inv: he‸", "herd"),
        (
            "context Cow::yields(days : Integer) : Integer post: result = da‸",
            "days",
        ),
        ("def Farm::buy(cow : Calf)\n  cow.‸", "weeks"),
        (
            "class Barn attributes bales : Integer operations full() : Boolean = self.‸",
            "bales",
        ),
    ]);
}

#[test]
fn each_place_offers_its_kind_of_name() {
    completes(&[
        ("ro‸", "rosa"),
        ("wh‸", "while"),
        ("c := new ‸", "Cow Calf !Grazes !Breed !rosa"),
        ("!create c : Ca‸", "Calf"),
        ("insert (hill, rosa) into ‸", "Grazes !Cow"),
        ("delete (hill, rosa) from G‸", "Grazes"),
        ("insert (hill, ro‸", "rosa"),
        ("rosa.oclIsKindOf(Ca‸", "Calf"),
        ("rosa.oclIsInState(‸", "full dry"),
        ("rosa.breed := Breed::‸", "jersey angus !rosa"),
        ("rosa.breed := #j‸", "jersey"),
        ("class Bull < C‸", "Cow"),
        ("class Bull attributes kind : ‸", "Breed Integer"),
        ("context C‸", "Cow Calf"),
        ("def Cow::m‸", "milk"),
    ]);
}

#[test]
fn magics_offer_their_names_and_their_arguments() {
    completes(&[
        ("%ob‸", "%objects !%undo"),
        ("%%a‸", "%%animate"),
        ("total := 1\n%un‸", "%undo"),
        ("%set st‸", "strict string"),
        ("%table hill.‸", "herd"),
        ("%plot hi‸", "histogram"),
        ("%plot bar hill.herd.‸", "litres"),
        ("%classes Ca‸", "Calf"),
        ("%why Cow::‸", "Cow::productive"),
        ("%%animate\nrosa.‸", "milk"),
    ]);
}

#[test]
fn paths_are_offered_from_their_folder() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("my farm.use"), "").unwrap();
    std::fs::create_dir(folder.path().join("more")).unwrap();
    for command in ["%open", "open", "%open -k"] {
        let (root, notebook) = (folder.path().display(), Notebook::new());
        let code = format!("{command} {root}/m");
        let found = notebook.workspace.complete(&code, code.len());
        let completed: Vec<_> = found
            .candidates
            .iter()
            .map(|it| format!("{}{}", &code[..found.start], it.name))
            .collect();
        assert_eq!(
            completed,
            [
                format!("{command} {root}/more/"),
                format!("{command} {root}/my farm.use")
            ]
        );
    }
}

#[test]
fn a_completion_replaces_the_word_before_the_cursor() {
    let notebook = Notebook::with(FARM);
    for (snippet, wanted) in [
        (
            "'é名😀'.size() + rosa.grö‸ + 1",
            "'é名😀'.size() + rosa.größe + 1",
        ),
        (
            "-- ünï\nhill.herd->select(c | c.lit‸ > 0)",
            "-- ünï\nhill.herd->select(c | c.litres > 0)",
        ),
        ("rosa.LIT‸", "rosa.litres"),
    ] {
        let (code, cursor) = without_cursor(snippet);
        let found = notebook.workspace.complete(&code, cursor);
        assert_eq!(
            format!(
                "{}{}{}",
                &code[..found.start],
                found.candidates[0].name,
                &code[cursor..]
            ),
            wanted
        );
    }
}

#[test]
fn the_cursor_may_stand_at_any_byte() {
    let mut notebook = Notebook::with(FARM);
    let code = "%why größe\nfor c in hill.herd do c.größe := 'é😀'.size() end\ncontext Cow inv: farm.acres@pre > #a\n%open é";
    for cursor in 0..code.len() + 2 {
        assert!(code.is_char_boundary(notebook.workspace.complete(code, cursor).start));
        notebook.workspace.inspect(code, cursor);
    }
}

#[test]
fn inspection_gives_the_type_and_the_value() {
    inspects(&[
        ("total‸", &["Integer", "5"]),
        ("rosa.lit‸res + 1", &["litres : Integer", "21"]),
        ("ro‸sa.litres", &["Cow", "litres = 21"]),
        ("'é名' + hill.herd‸", &["Set(Cow)", "Set{rosa}"]),
        ("hill.herd->select(c | c.litres‸", &["Integer"]),
        ("young := new Calf; young.weeks‸", &["Integer"]),
        ("context Cow inv: farm‸", &["Farm"]),
    ]);
}

#[test]
fn inspection_gives_a_signature_and_a_line_of_help() {
    inspects(&[
        ("'abc'.substring(‸", &["substring(", "String", "position"]),
        ("hill.herd->forAll‸", &["forAll(", "Boolean"]),
        ("rosa.yields‸", &["yields(days : Integer) : Integer"]),
        ("rosa.milk‸()", &["milk()"]),
        ("new Calf‸", &["Calf < Cow", "weeks : Integer"]),
        ("insert (hill, rosa) into Grazes‸", &["Farm[0..1]"]),
        ("%undo‸", &["%undo", "last cell"]),
    ]);
}

#[test]
fn an_unknown_name_has_no_description() {
    assert_eq!(Notebook::with(FARM).workspace.inspect("nothing", 3), None);
}

#[test]
fn a_cell_is_complete_unfinished_or_beyond_repair() {
    let complete = [
        "",
        "1 + 2",
        "unknown.name",
        "class A end",
        "for i in s do x := i end",
        "%undo",
        "!create a : A",
    ];
    let unfinished = [
        "1 +",
        "Set{1,",
        "x :=",
        "rosa.",
        "if true then",
        "for i in s do\n  x := i",
        "class A\nattributes",
        "association R between A[1]",
        "context A inv:",
        "def A::f()",
        "/* open",
        "%%animate",
    ];
    let broken = ["1 + )", "class A { }", "x := := 1", "end"];
    let notebook = Notebook::new();
    let groups = [
        (&complete[..], Some(true)),
        (&unfinished[..], Some(false)),
        (&broken[..], None),
    ];
    let all = groups
        .iter()
        .flat_map(|(cells, wanted)| cells.iter().map(move |cell| (cell, wanted)));
    let wrong: Vec<_> = all
        .filter(|(cell, wanted)| notebook.workspace.is_complete(cell) != **wanted)
        .collect();
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn comments_and_strings_offer_nothing() {
    completes(&[
        ("-- see ro‸", "!rosa"),
        ("-- then wh‸", "!while"),
        ("'ro‸", "!rosa"),
        ("'wh‸", "!while"),
    ]);
}

#[test]
fn conditions_ends_and_commands_offer_their_names() {
    completes(&[
        ("while rosa.li‸", "litres"),
        ("association Owns between Fa‸", "Farm"),
        ("association Owns between Farm[1] Co‸", "Cow"),
        ("!openter rosa mi‸", "milk"),
        ("line := Read‸", "ReadLine"),
        ("%classes Cow Ca‸", "Calf"),
        ("%anim‸", "%%animate"),
    ]);
}

#[test]
fn type_tests_and_invariants_are_described() {
    inspects(&[
        ("rosa.oclIsKindOf‸", &["Boolean"]),
        ("%why Cow::productive‸", &["litres >= 0"]),
    ]);
}

#[test]
fn options_complete_and_are_no_part_of_the_code_after_them() {
    let notebook = Notebook::with("class Kite end kite := new Kite");
    let offered = |code: &str| -> Vec<_> {
        notebook
            .workspace
            .complete(code, code.len())
            .candidates
            .into_iter()
            .map(|it| it.name)
            .collect()
    };
    assert_eq!(offered("%objects kite --d"), ["--depth"]);
    assert_eq!(offered("%open -"), ["-k", "-q"]);
    assert!(offered("%objects --depth 2 kit").contains(&"kite".into()));
}
