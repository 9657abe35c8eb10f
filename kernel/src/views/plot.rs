//! Charts of numbers, tuples and objects.
//!
//! The value is first made a table. Its numeric columns become the series, and the names of the
//! columns label the axes.

use soil_diagram::{Chart, Plot, Series};
use soil_ocl::model::Type;
use soil_ocl::{Machine, Outcome, Value, World};
use soil_source::Diagnostic;

use super::table::{Table, plain, tabulate};

pub(crate) const KINDS: [&str; 4] = ["bar", "line", "scatter", "histogram"];

/// The first part gives the x values, if there are several parts. Every other numeric part is a
/// series.
pub(crate) fn of(
    machine: &mut Machine,
    world: &World,
    kind: &str,
    value: &Value,
    ty: &Type,
) -> Outcome<Chart> {
    let table = tabulate(machine, world, value, ty, usize::MAX)?;
    let numeric: Vec<_> = (0..table.columns.len())
        .filter(|&at| table.is_numeric(at))
        .collect();
    let Table {
        columns, mut rows, ..
    } = table;
    let x = match kind {
        "bar" => (0..columns.len())
            .find(|at| !numeric.contains(at))
            .or((columns.len() > 1).then_some(0)),
        "histogram" => None,
        _ => numeric.first().copied().filter(|_| numeric.len() > 1),
    };
    let ys: Vec<_> = numeric.into_iter().filter(|&at| Some(at) != x).collect();
    if ys.is_empty() {
        let found = if rows.is_empty() {
            "is empty".into()
        } else {
            format!("is {}", world.model().show(ty))
        };
        return Err(
            Diagnostic::error(format!("there are no numbers to plot: this {found}"))
                .hint("give numbers, or tuples such as `Tuple{name = ..., size = ...}`"),
        );
    }
    let number = |value: &Value| value.as_real().unwrap_or(f64::NAN);
    let is_ordered =
        matches!(value, Value::Collection(collection) if collection.kind().is_ordered());
    if let Some(x) = x.filter(|_| kind == "line" && !is_ordered) {
        // A sort cannot be interrupted, and with the keys at hand it is many times shorter.
        let mut keyed: Vec<_> = rows.into_iter().map(|row| (number(&row[x]), row)).collect();
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        rows = keyed.into_iter().map(|(_, row)| row).collect();
    }
    let values = || {
        ys.iter()
            .map(|&y| Series::new(&columns[y], rows.iter().map(|row| number(&row[y]))))
            .collect()
    };
    let point = |y: usize| {
        rows.iter().zip(1..).map(move |(row, position)| {
            let across = x.map_or(f64::from(position), |x| number(&row[x]));
            (across, number(&row[y]))
        })
    };
    let points = || {
        ys.iter()
            .map(|&y| Series::new(&columns[y], point(y)))
            .collect()
    };
    let category = |(row, position): (&Vec<Value>, usize)| {
        machine.guard.poll()?;
        Ok(x.map_or_else(|| position.to_string(), |x| plain(world, &row[x])))
    };
    let x_title = x.map_or("position", |x| &columns[x]).to_owned();
    let y_title = if let [y] = ys[..] {
        columns[y].clone()
    } else {
        String::new()
    };
    let plot = match kind {
        "bar" => Plot::Bar {
            categories: rows.iter().zip(1..).map(category).collect::<Outcome<_>>()?,
            series: values(),
        },
        "line" => Plot::Line(points()),
        "scatter" => Plot::Scatter(points()),
        _ => {
            return Ok(Chart {
                x_title: y_title,
                y_title: "count".into(),
                ..Chart::new(Plot::Histogram(values()))
            });
        }
    };
    Ok(Chart {
        x_title,
        y_title,
        ..Chart::new(plot)
    })
}
