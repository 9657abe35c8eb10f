//! Graphs and rules in GXL.

mod common;

use common::{Notebook, assert_mentions};
use soil_kernel::Transcript;

fn labelled(from: &str, label: &str, to: &str) -> String {
    format!(
        "<edge from='{from}' to='{to}'><attr name='label'><string>{label}</string></attr></edge>"
    )
}

fn cell(elements: &str) -> String {
    format!("%%gxl\n<gxl><graph id='g'>{elements}</graph></gxl>")
}

#[track_caller]
fn assert_holds(notebook: &mut Notebook, graph: &str, pattern: &str) {
    notebook.run(&format!("%%rule pattern\n{pattern}"));
    notebook.run(&format!("%apply {graph} pattern"));
}

#[test]
fn an_exported_graph_opens_as_it_was() {
    let text = r#"a: A, size = 3, "type:x", ":", "=", "<b> & \"c\"", " rem: "; lone; a -"int:1"-> b -e-> a"#;
    let mut notebook = Notebook::with(&format!("%%graph g\n{text}"));
    let folder = tempfile::tempdir().unwrap();
    for file in ["my copy.gxl", "my copy.gst"] {
        let path = folder.path().join(file);
        notebook.run(&format!("%graph g\n%export {}", path.display()));
        let seen = notebook.run(&format!("%open {}", path.display()));
        assert_mentions(&seen.text(), &["the graph `my_copy` has 3 nodes"]);
        assert_holds(&mut notebook, "my_copy", text);
    }
}

#[test]
fn the_prefixes_of_groove_become_labels() {
    let edges = [
        ("a", "type:Tank", "a"),
        ("a", "flag:open", "a"),
        ("a", "id:left", "a"),
        ("a", "let:name = \"it's\"", "a"),
        ("a", "level", "v"),
        ("v", "int:4", "v"),
        ("r", "rem:", "r"),
        ("r", "about", "a"),
    ];
    let edges: String = edges
        .map(|(from, label, to)| labelled(from, label, to))
        .concat();
    let nodes = "<node id='a'><attr name='layout'><string>1 2</string></attr></node><node id='v'/><node id='r'/>";
    let mut notebook = Notebook::new();
    let seen = notebook.run(&cell(&(edges + nodes))).text();
    assert_mentions(&seen, &["has 1 node", "left: Tank"]);
    assert!(
        !seen.contains("layout") && !seen.contains("about"),
        "{seen}"
    );
    assert_holds(
        &mut notebook,
        "g",
        r"x: Tank, open, name = 'it\'s'; test x.level + 1 = 5",
    );
}

#[test]
fn types_and_attributes_of_other_tools_become_labels() {
    let mut notebook = Notebook::new();
    let seen = notebook.run(&cell(
        "<node id='a'><type xlink:href='schema.gxl#Town'/>
           <attr name='size'><int> 7 </int></attr><attr name='name'><string>A&amp;B</string></attr>
           <attr name='tags'><seq><int>1</int></seq></attr></node>
         <node id='b'/><edge from='a' to='b' isdirected='false'/>",
    ));
    assert_mentions(&seen.text(), &["left out 1 attribute"]);
    assert_holds(
        &mut notebook,
        "g",
        "x: Town, size = 7, name = 'A&B'; x -edge-> y -edge-> x",
    );
}

#[test]
fn a_faulty_document_is_refused_at_its_place_and_the_graph_stays() {
    let mut notebook = Notebook::with("%%graph g\nold: Old");
    for (elements, message, place) in [
        ("<node/>", "has no `id`", "<node/>"),
        (
            "<node id='a'/><node id='a' />",
            "already a node `a`",
            "<node id='a' />",
        ),
        (
            "<edge from='a' to='a'/>",
            "no node `a`",
            "<edge from='a' to='a'/>",
        ),
        ("<node id='a'><graph/></node>", "only one graph", "<graph/>"),
        ("<rel/>", "`rel` is not read", "<rel/>"),
        ("&big;", "is not expanded", "&big;"),
        ("<node id='é'></edge>", "not XML", "</edge>"),
        (&"<a>".repeat(100_000), "not XML", "</graph>"),
    ] {
        let outcome = notebook
            .workspace
            .execute(&cell(elements), &mut Transcript::default());
        let error = &outcome.unwrap_err()[0];
        assert_mentions(&error.message, &[message]);
        assert_eq!(error.location.as_ref().unwrap().text(), place);
    }
    for (text, message) in [
        ("", "expected a `graph`"),
        ("<svg/>", "expected `gxl`"),
        ("<gxl><graph>", "ends inside `graph`"),
        ("<gxl><graph role='rule'/></gxl>", "only graphs"),
    ] {
        assert_mentions(&notebook.refusal(&format!("%%gxl g\n{text}")), &[message]);
    }
    notebook.run("%set collection 2");
    let three = cell("<node id='a'/><node id='b'/><node id='c'/>");
    assert_mentions(&notebook.refusal(&three), &["`collection` limit"]);
    assert_holds(&mut notebook, "g", "x: Old");
}

#[test]
fn rules_heaps_and_steps_are_exported() {
    let (mut notebook, folder) = (Notebook::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("out.gxl");
    let export = format!("%export {}", path.display());
    notebook.run("%%rule r\ndel a: A");
    notebook.run(&export);
    let xml = std::fs::read_to_string(&path).unwrap();
    assert_mentions(&xml, &["role=\"rule\"", ">del:A<"]);
    notebook.run(
        "%%taal\nprogram p { new A() } class A n: Integer := 4; b: B := new B(); endclass class B endclass endprogram",
    );
    for (view, pattern) in [
        ("heap", "a: A, n = 4; b: B; a -b-> b"),
        (
            "step 6",
            "o: ObjectVal; o -attributes-> s -value-> v; v: value = 4; s -instanceOf-> d; d: text = 'n'",
        ),
    ] {
        notebook.run(&format!("%taal {view}\n{export}"));
        notebook.open(&path);
        assert_holds(&mut notebook, "out", pattern);
    }
}
