//! Objects, tuples and plain values as a table.

use soil_ocl::model::Type;
use soil_ocl::{Machine, Outcome, Value, World};

use super::{counted, cut};

const MOST_ROWS: usize = 200;
const CELL_CHARS: usize = 120;

pub(crate) struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    /// How many rows were left out.
    pub more: usize,
}

/// One row for each of the first `most` elements. `ty` is the type of the whole.
pub(crate) fn tabulate(
    machine: &mut Machine,
    world: &World,
    value: &Value,
    ty: &Type,
    most: usize,
) -> Outcome<Table> {
    let (model, elements) = (
        world.model(),
        world
            .printer()
            .stopping_for(&machine.guard)
            .first(value, most),
    );
    machine.guard.poll()?;
    let mut attributes = Vec::new();
    let columns = match ty.element_or_self() {
        Type::Tuple(parts) => parts.iter().map(|(name, _)| name.to_string()).collect(),
        Type::Object(class) | Type::Data(class) => {
            attributes.extend(model.visible_attributes(*class).map(|(_, id)| id));
            let own = model[*class]
                .has_objects()
                .then(|| model[*class].name.to_string());
            own.into_iter()
                .chain(attributes.iter().map(|&id| model[id].name.to_string()))
                .collect()
        }
        _ => vec!["value".to_owned()],
    };
    let mut row = |element: &Value| -> Outcome<Vec<Value>> {
        machine.guard.poll()?;
        if let (Type::Tuple(parts), Value::Record(tuple)) = (ty.element_or_self(), element) {
            let part = |name| {
                tuple
                    .parts()
                    .find(|(other, _)| *other == name)
                    .map(|(_, value)| value.clone())
                    .unwrap_or_default()
            };
            return Ok(parts.iter().map(|(name, _)| part(name)).collect());
        }
        let own = std::iter::repeat_n(Ok(element.clone()), Vec::len(&columns) - attributes.len());
        own.chain(
            attributes
                .iter()
                .map(|&id| world.attribute(machine, element, id)),
        )
        .collect()
    };
    let rows = elements
        .into_iter()
        .map(&mut row)
        .collect::<Outcome<Vec<_>>>()?;
    Ok(Table {
        more: value.elements().len() - rows.len(),
        columns,
        rows,
    })
}

/// A string without its quotes, and anything else as it prints.
pub(crate) fn plain(world: &World, value: &Value) -> String {
    match value {
        Value::String(text) => cut(text, CELL_CHARS),
        Value::Enum(literal) => literal.name.to_string(),
        _ => cut(
            &world.printer().within(CELL_CHARS * 2).show(value),
            CELL_CHARS,
        ),
    }
}

pub(super) fn escape(text: &str) -> String {
    // Jupyter would take text between two dollar signs for a formula.
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('$', "<span>$</span>")
}

/// The table as HTML and as plain text.
pub(crate) fn of(
    machine: &mut Machine,
    world: &World,
    value: &Value,
    ty: &Type,
) -> Outcome<(String, String)> {
    let Table {
        columns,
        rows,
        more,
    } = tabulate(machine, world, value, ty, MOST_ROWS)?;
    let side = |at: usize| {
        if rows.iter().any(|row| row[at].as_real().is_some()) {
            "right"
        } else {
            "left"
        }
    };
    let sides: Vec<_> = (0..columns.len()).map(side).collect();
    let cell = |(value, side): (&Value, &&str)| {
        let text = escape(&plain(world, value));
        format!(
            "<td style=\"text-align:{side}\">{}</td>",
            if value.is_null() {
                format!("<i>{text}</i>")
            } else {
                text
            }
        )
    };
    let head: String = columns
        .iter()
        .zip(&sides)
        .map(|(name, side)| format!("<th style=\"text-align:{side}\">{}</th>", escape(name)))
        .collect();
    let body: String = rows
        .iter()
        .map(|row| {
            format!(
                "<tr>{}</tr>\n",
                row.iter().zip(&sides).map(cell).collect::<String>()
            )
        })
        .collect();
    let note = if more > 0 {
        format!("not shown: {}", counted(more, "more row"))
    } else {
        String::new()
    };
    let lines: Vec<Vec<_>> = [columns]
        .into_iter()
        .chain(
            rows.iter()
                .map(|row| row.iter().map(|it| plain(world, it)).collect()),
        )
        .collect();
    let widths: Vec<_> = (0..lines[0].len())
        .map(|at| {
            lines
                .iter()
                .map(|line| line[at].chars().count())
                .max()
                .unwrap_or(0)
        })
        .collect();
    let line = |cells: &Vec<String>| {
        cells
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    let html = format!(
        "<table class=\"tex2jax_ignore mathjax_ignore\">\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>{note}"
    );
    Ok((html, lines.iter().map(line).collect::<String>() + &note))
}
