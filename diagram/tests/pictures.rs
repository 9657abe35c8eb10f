//! The crate as its callers see it.

mod specimens;

use soil_diagram::*;

const MARKUP: &str = "</text><script>\"&\\N\u{0}\u{ffff}]]>";

/// The texts in a picture, which must be well-formed SVG and have a PNG.
fn texts(picture: &Picture) -> Vec<String> {
    assert!(picture.png.starts_with(b"\x89PNG"));
    let svg = roxmltree::Document::parse(&picture.svg).unwrap();
    assert!(!svg.descendants().any(|node| node.has_tag_name("script")));
    svg.descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .map(String::from)
        .collect()
}

fn specimen(name: &str) -> Diagram {
    specimens::diagrams()
        .into_iter()
        .find(|(known, _)| *known == name)
        .unwrap()
        .1
}

#[test]
fn typical_diagrams_are_faultless_complete_and_repeatable() {
    for (name, diagram) in specimens::diagrams() {
        assert_eq!(diagram.faults(), [""; 0], "{name}");
        let picture = diagram.picture();
        let shown = texts(&picture);
        assert!(
            diagram
                .nodes
                .iter()
                .all(|node| node.title.is_empty() || shown.contains(&node.title)),
            "{name}"
        );
        assert!(picture == diagram.picture(), "{name}");
    }
}

#[test]
fn the_text_form_has_rows_links_and_marks() {
    let text = specimen("objects").text();
    assert!(
        text.contains("ada:Person  [changed]\n  name = 'Ada'\n  age = 37  [changed]\n"),
        "{text}"
    );
    assert!(
        text.contains("acme:Company (employer) -- ada:Person (employee) with job:Job\n"),
        "{text}"
    );
    assert!(
        text.ends_with("acme:Company o--Runs-- old:Project  [removed]\nand 120 more objects"),
        "{text}"
    );
}

#[test]
fn exports_keep_the_notation() {
    let classes = specimen("classes");
    assert!(classes.dot().contains("n0 -> n1 [arrowtail=empty"));
    for line in [
        "abstract class \"Party\" as n0",
        "n1 -up-|> n0",
        "(n2, n1) .. n7",
        "n1 : age : Integer",
    ] {
        assert!(
            classes.plantuml().lines().any(|written| written == line),
            "{line}"
        );
    }
}

#[test]
fn markup_in_users_text_stays_text() {
    let node = Node::new(MARKUP, Shape::Class, MARKUP)
        .stereotype(MARKUP)
        .rows([MARKUP, "\n@enduml\n!include x"]);
    let edge = Edge::line(MARKUP, MARKUP)
        .label(MARKUP)
        .roles(MARKUP, MARKUP);
    let diagram = Diagram {
        nodes: vec![node],
        edges: vec![edge],
        caption: MARKUP.into(),
        ..Diagram::default()
    };
    assert!(
        texts(&diagram.picture()).contains(&"</text><script>\"&\\N\u{fffd}\u{fffd}]]>".to_owned())
    );
    assert!(
        diagram
            .dot()
            .contains(r#"label="</text><script>\"&amp;\\N"#)
            && diagram.dot().contains("&lt;script&gt;")
    );
    let plantuml = diagram.plantuml();
    assert!(
        !plantuml.contains("<script")
            && !plantuml.contains("!include")
            && plantuml.matches("@enduml").count() == 1
    );

    let plot = Plot::Bar {
        categories: vec![MARKUP.into()],
        series: vec![Series::new(MARKUP, [1.0]); 2],
    };
    let chart = Chart {
        title: MARKUP.into(),
        x_title: MARKUP.into(),
        y_title: MARKUP.into(),
        plot,
    };
    assert_eq!(
        texts(&chart.picture())
            .iter()
            .filter(|text| text.starts_with("</text>"))
            .count(),
        6
    );

    let source = Some(Excerpt {
        source: 0,
        range: 3..9,
    });
    let frame = Frame {
        title: MARKUP.into(),
        level: 0,
        source,
        panels: vec![Panel::new(MARKUP, [MARKUP])],
        diagram: Some(diagram),
    };
    let html = Player {
        frames: vec![frame],
        sources: vec![MARKUP.into()],
        levels: vec![MARKUP.into()],
        unrecorded: 0,
    }
    .html();
    assert_eq!(
        (
            html.matches("<script").count(),
            html.matches("</text").count()
        ),
        (1, 0)
    );
}

#[test]
fn broken_and_oversized_diagrams_are_drawn_in_part() {
    assert!(texts(&Diagram::default().picture()).is_empty());
    let nodes = (0..1000)
        .map(|i| Node::new((i / 2).to_string(), Shape::Object, "o:C"))
        .collect();
    let edges = vec![
        Edge::line("0", "nobody"),
        Edge::line("0", "499"),
        Edge::line("0", "1").attach("nobody"),
    ];
    let diagram = Diagram {
        nodes,
        edges,
        ..Diagram::default()
    };
    let picture = diagram.picture();
    assert!(
        picture
            .text
            .ends_with("o:C -- o:C\n200 nodes and 1 edge not drawn")
    );
    assert!(picture.width < 2 * picture.height && picture.height < 2 * picture.width);
    assert_eq!(diagram.faults(), [""; 0]);
}

#[test]
fn a_sequence_nests_its_calls() {
    let sequence = specimens::sequence();
    let picture = sequence.picture();
    assert!(texts(&picture).contains(&"«destroy»".to_owned()));
    assert!(picture.text.starts_with(
        "user -> acme:Company: hire(ada)\n  acme:Company -> acme:Company: budget()\n"
    ));
    assert!(sequence.plantuml().contains("n2 --> n1 -- : false"));
    assert_eq!(sequence.faults(), [""; 0]);
}

#[test]
fn any_order_of_messages_is_drawn_without_faults() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let lifelines = (0..rng.usize(..5))
            .map(|_| Lifeline::Object("o".repeat(rng.usize(..30))))
            .collect();
        let message = |_| {
            let (from, to, label) = (rng.usize(..5), rng.usize(..5), "m".repeat(rng.usize(..60)));
            match rng.u8(..7) {
                0..3 => Message::Call { from, to, label },
                3..5 => Message::Return { value: label },
                5 => Message::Create { from, to },
                _ => Message::Destroy { from, to },
            }
        };
        let sequence = Sequence {
            lifelines,
            messages: (0..seed * 2).map(message).collect(),
            caption: String::new(),
        };
        assert_eq!(sequence.faults(), [""; 0], "seed {seed}");
    }
}

#[test]
fn charts_show_their_titles_and_categories() {
    for (name, chart) in specimens::charts() {
        let shown = texts(&chart.picture());
        let categories = if let Plot::Bar { categories, .. } = &chart.plot {
            &categories[..]
        } else {
            &[]
        };
        for text in categories
            .iter()
            .chain([&chart.title, &chart.x_title, &chart.y_title])
        {
            assert!(text.is_empty() || shown.contains(text), "{name}: {text}");
        }
    }
}

#[test]
fn a_histogram_counts_each_sample_once() {
    let chart = Chart::new(Plot::Histogram(vec![Series::new(
        "",
        [1.0, 2.0, 2.0, 4.0, f64::NAN],
    )]));
    let expected = "histogram\n  [1, 2): 1\n  [2, 3): 2\n  [3, 4): 0\n  [4, 5): 1\n1 value left out: undefined or too large";
    assert_eq!(chart.picture().text, expected);
}

#[test]
fn awkward_numbers_still_give_a_chart() {
    let cases: [&[f64]; 8] = [
        &[],
        &[0.0],
        &[f64::NAN, f64::INFINITY],
        &[f64::MAX, f64::MIN],
        &[1e149, -1e149],
        &[5e-324, 0.0],
        &[1e17, 1e17 + 16.0],
        &[-3.5; 2],
    ];
    for values in cases {
        let (numbers, points) = (
            vec![Series::new("", values.to_vec())],
            vec![Series::new("", values.iter().map(|v| (*v, *v)))],
        );
        let bars = Plot::Bar {
            categories: vec!["a".into(); values.len()],
            series: numbers.clone(),
        };
        for plot in [
            bars,
            Plot::Histogram(numbers),
            Plot::Line(points.clone()),
            Plot::Scatter(points),
        ] {
            let shown = texts(&Chart::new(plot).picture());
            assert!(
                !shown
                    .iter()
                    .any(|text| text.contains("NaN") || text.contains("could not")),
                "{values:?}"
            );
        }
    }
}

#[test]
fn a_long_line_is_thinned_but_keeps_its_peak() {
    let points = (0..100_000).map(|i| (f64::from(i), if i == 54_321 { 1000.0 } else { 0.0 }));
    let picture = Chart::new(Plot::Line(vec![Series::new("", points)])).picture();
    assert!(picture.svg.len() < 100_000 && picture.text.ends_with("of 100000 points"));
    assert!(texts(&picture).contains(&"1000".to_owned()));
}

#[test]
fn a_player_stores_a_box_once_however_many_frames_show_it() {
    let html = specimens::player(6).html();
    // Were it to move, each frame would need a copy.
    assert_eq!(html.matches(">w0:Worker").count(), 1);
    assert!(html.contains("data:image/png;base64,") && html.contains("6. w5 := new Wörker;"));
}

#[test]
fn a_long_run_keeps_its_end_and_counts_what_it_left_out() {
    let mut player = Player {
        unrecorded: 100,
        ..specimens::player(2500)
    };
    assert!(player.html().contains("600 steps before the last left out"));
    assert!(player.text().contains("\n… 2099 more steps\n2600. w9"));
    for (i, frame) in player.frames.iter_mut().enumerate() {
        frame.panels = vec![Panel::new("Wide", vec![format!("{i:0100}"); 30])];
    }
    let html = player.html();
    assert!(html.len() < 2_300_000 && html.contains("],[2600,") && html.contains("left out"));
}

#[test]
fn a_player_survives_bad_references() {
    let frame = |source, start, end| Frame {
        source: Some(Excerpt {
            source,
            range: start..end,
        }),
        level: 9,
        ..Frame::default()
    };
    let frames = vec![frame(7, 0, 1), frame(0, usize::MAX, 0), frame(0, 1, 99)];
    assert!(
        Player {
            frames,
            sources: vec!["äö".into()],
            ..Player::default()
        }
        .html()
        .contains("<b>äö</b>")
    );
    assert_eq!(Player::default().text(), "no steps");
}
