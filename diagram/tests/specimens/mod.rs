//! Typical input of each kind, for the tests and the gallery.

use soil_diagram::*;

fn diagram(
    nodes: impl IntoIterator<Item = Node>,
    edges: impl IntoIterator<Item = Edge>,
) -> Diagram {
    Diagram {
        nodes: Vec::from_iter(nodes),
        edges: Vec::from_iter(edges),
        ..Diagram::default()
    }
}

pub(crate) fn diagrams() -> Vec<(&'static str, Diagram)> {
    let named = [
        ("classes", classes()),
        ("objects", objects()),
        ("machine", machine()),
        ("rule", rule()),
    ];
    named
        .into_iter()
        .chain([("firm-1", firm(1)), ("firm-30", firm(30))])
        .collect()
}

fn classes() -> Diagram {
    let class = |name: &str, attributes: &[&str]| {
        Node::new(name, Shape::Class, name).rows(attributes.iter().copied())
    };
    let mut accounts = Edge::line("Bank", "Account")
        .roles("bank", "account")
        .multiplicities("1", "0..1");
    accounts.from.qualifiers.push("number : String".into());
    let nodes = [
        Node::new("Party", Shape::AbstractClass, "Party")
            .rows(["name : String"])
            .rows(["greet() : String"]),
        class("Person", &["age : Integer"]).rows(["raise(by : Real)"]),
        class("Company", &[]),
        class("Bank", &["code : String"]),
        class("Account", &["balance : Real"]),
        class("Department", &["budget : Integer"]),
        class("Project", &[]),
        class("Job", &["salary : Real"]),
        class("Level", &["junior", "senior"]).stereotype("enumeration"),
        Node::new("Staffing", Shape::Diamond, "Staffing"),
    ];
    let edges = [
        Edge::generalization("Person", "Party"),
        Edge::generalization("Company", "Party"),
        Edge::generalization("Bank", "Company"),
        Edge::line("Company", "Person")
            .roles("employer", "employee")
            .multiplicities("*", "1..*")
            .attach("Job"),
        Edge::line("Person", "Person")
            .label("Manages")
            .roles("boss", "staff")
            .multiplicities("0..1", "*"),
        Edge::line("Company", "Department")
            .label("Has")
            .tips(Tip::FilledDiamond, Tip::None)
            .multiplicities("1", "*"),
        accounts,
        Edge::line("Department", "Staffing").multiplicities("1", ""),
        Edge::line("Person", "Staffing")
            .roles("member", "")
            .multiplicities("*", ""),
        Edge::line("Staffing", "Project").multiplicities("", "*"),
    ];
    diagram(nodes, edges)
}

fn objects() -> Diagram {
    let object = |title: &str| Node::new(&title[..3], Shape::Object, title);
    let nodes = [
        object("acme:Company").rows(["name = 'Acme'"]),
        object("ada:Person")
            .rows([
                Row::new("name = 'Ada'"),
                Row::new("age = 37").mark(Mark::Changed),
            ])
            .mark(Mark::Changed),
        object("bob:Person")
            .rows(["name = 'Bob'", "age = null"])
            .mark(Mark::Created),
        object("job:Job").rows(["salary = 4200.0"]),
        object("old:Project").mark(Mark::Removed),
    ];
    let edges = [
        Edge::line("acm", "ada")
            .roles("employer", "employee")
            .attach("job"),
        Edge::line("ada", "bob")
            .label("Manages")
            .roles("boss", "staff")
            .mark(Mark::Created),
        Edge::line("acm", "old")
            .label("Runs")
            .tips(Tip::HollowDiamond, Tip::None)
            .mark(Mark::Removed),
    ];
    Diagram {
        caption: "and 120 more objects".into(),
        ..diagram(nodes, edges)
    }
}

fn machine() -> Diagram {
    let nodes = [
        Node::new("start", Shape::Initial, ""),
        Node::new("empty", Shape::State, "empty").rows(["[amount = 0]"]),
        Node::new("paid", Shape::State, "paid")
            .rows(["[amount >= 100]"])
            .mark(Mark::Current),
        Node::new("end", Shape::Final, "scrapped"),
    ];
    let edges = [
        Edge::arrow("start", "empty").label("create"),
        Edge::arrow("empty", "paid").label("[i >= 100] accept(i)"),
        Edge::arrow("paid", "paid").label("accept(i)"),
        Edge::arrow("paid", "empty").label("brew()"),
        Edge::arrow("empty", "end").label("scrap()"),
    ];
    diagram(nodes, edges)
}

fn rule() -> Diagram {
    let node = |id: &str, title: &str| Node::new(id, Shape::Plain, title);
    let nodes = [
        node("b", "Buffer"),
        node("c", "Cell"),
        node("d", "Cell"),
        node("o", "Object").mark(Mark::Creator),
        node("x", "Object").mark(Mark::Embargo),
    ];
    let edges = [
        Edge::arrow("c", "d").label("next"),
        Edge::arrow("b", "c").label("last").mark(Mark::Eraser),
        Edge::arrow("b", "d").label("last").mark(Mark::Creator),
        Edge::arrow("d", "o").label("val").mark(Mark::Creator),
        Edge::arrow("d", "x").label("val").mark(Mark::Embargo),
    ];
    diagram(nodes, edges)
}

/// A tree of workers, of whom the last is new.
pub(crate) fn firm(workers: usize) -> Diagram {
    let worker = |i: usize| {
        let rows = [
            format!("name = 'Worker {i}'"),
            format!("salary = {}", 1000 + 37 * i),
        ];
        let mark = if i + 1 == workers {
            Mark::Created
        } else {
            Mark::None
        };
        Node::new(i.to_string(), Shape::Object, format!("w{i}:Worker"))
            .rows(rows)
            .mark(mark)
    };
    let link = |i: usize| {
        Edge::line(((i - 1) / 3).to_string(), i.to_string())
            .label("Manages")
            .roles("boss", "staff")
    };
    diagram((0..workers).map(worker), (1..workers).map(link))
}

pub(crate) fn sequence() -> Sequence {
    let call = |from, to, label: &str| Message::Call {
        from,
        to,
        label: label.into(),
    };
    let back = |value: &str| Message::Return {
        value: value.into(),
    };
    let objects =
        ["acme:Company", "ada:Person", "job:Job"].map(|name| Lifeline::Object(name.into()));
    Sequence {
        lifelines: [Lifeline::Actor("user".into())]
            .into_iter()
            .chain(objects)
            .collect(),
        messages: vec![
            call(0, 1, "hire(ada)"),
            call(1, 1, "budget()"),
            back("9000"),
            Message::Create { from: 1, to: 3 },
            call(1, 2, "accept(job)"),
            call(2, 1, "name()"),
            back("'Acme'"),
            back("false"),
            Message::Destroy { from: 1, to: 3 },
            back(""),
        ],
        caption: String::new(),
    }
}

pub(crate) fn charts() -> Vec<(&'static str, Chart)> {
    let titled = |plot| Chart {
        title: "Pay".into(),
        x_title: "who".into(),
        y_title: "salary".into(),
        plot,
    };
    let bars = |categories: Vec<String>| {
        let series = [1.0, 2.0].map(|year| {
            Series::new(
                format!("year {year}"),
                (0..12).map(|i| f64::from(i) * 90.0 + year * 400.0),
            )
        });
        Plot::Bar {
            categories,
            series: series.to_vec(),
        }
    };
    let wave = |name, phase: f64| {
        Series::new(
            name,
            (0..30).map(|i| (f64::from(i), (f64::from(i) / 4.0 + phase).sin())),
        )
    };
    vec![
        (
            "bar",
            titled(bars(["Ada", "Bob", "Cy"].map(String::from).to_vec())),
        ),
        (
            "bar-lying",
            titled(bars((0..12).map(|i| format!("Department {i}")).collect())),
        ),
        (
            "line",
            titled(Plot::Line(vec![wave("early", 0.0), wave("late", 1.0)])),
        ),
        ("scatter", Chart::new(Plot::Scatter(vec![wave("", 0.0)]))),
        (
            "histogram",
            titled(Plot::Histogram(vec![Series::new(
                "",
                (0..200).map(|i| f64::from(i).sqrt()),
            )])),
        ),
    ]
}

pub(crate) fn player(steps: usize) -> Player {
    let line = |i: usize| format!("w{} := new Wörker;\n", i % 10);
    let frame = |i: usize| Frame {
        title: line(i).trim().to_owned(),
        level: usize::from(i.is_multiple_of(3)),
        source: Some(Excerpt {
            source: 0,
            range: i * line(0).len()..(i + 1) * line(0).len() - 2,
        }),
        panels: vec![
            Panel::new("Call stack", ["acme.hire()"]),
            Panel::new(
                "Variables",
                [Row::new(format!("i = {i}")).mark(Mark::Changed)],
            ),
        ],
        diagram: Some(firm(i % 8 + 1)),
    };
    Player {
        frames: (0..steps).map(frame).collect(),
        sources: vec![(0..steps).map(line).collect()],
        levels: vec!["statement".into(), "call".into()],
        unrecorded: 0,
    }
}
