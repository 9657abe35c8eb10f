//! Objects, tuples and plain values as a table.
//!
//! Each element is a row. The static type gives the columns: the attributes of a class, the parts
//! of a tuple, or just `value`.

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

impl Table {
    /// Whether any value in a column is a number.
    pub(super) fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].as_real().is_some())
    }
}

/// One row for each of the first `most` elements. `ty` is the type of the whole.
pub(crate) fn tabulate(
    machine: &mut Machine,
    world: &World,
    value: &Value,
    ty: &Type,
    most: usize,
) -> Outcome<Table> {
    let model = world.model();
    let elements = world
        .printer()
        .stopping_for(&machine.guard)
        .first(value, most);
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
    let table = tabulate(machine, world, value, ty, MOST_ROWS)?;
    let note = match table.more {
        0 => String::new(),
        more => format!("not shown: {}", counted(more, "more row")),
    };
    Ok((
        as_html(&table, world) + &note,
        as_text(&table, world) + &note,
    ))
}

fn as_html(table: &Table, world: &World) -> String {
    let side = |column: usize| {
        if table.is_numeric(column) {
            "right"
        } else {
            "left"
        }
    };
    let sides: Vec<_> = (0..table.columns.len()).map(side).collect();
    let mut html = "<table class=\"tex2jax_ignore mathjax_ignore\">\n<thead><tr>".to_owned();
    for (name, side) in table.columns.iter().zip(&sides) {
        html += &format!("<th style=\"text-align:{side}\">{}</th>", escape(name));
    }
    html += "</tr></thead>\n<tbody>\n";
    for row in &table.rows {
        html += "<tr>";
        for (value, side) in row.iter().zip(&sides) {
            let mut text = escape(&plain(world, value));
            if value.is_null() {
                text = format!("<i>{text}</i>");
            }
            html += &format!("<td style=\"text-align:{side}\">{text}</td>");
        }
        html += "</tr>\n";
    }
    html + "</tbody>\n</table>"
}

fn as_text(table: &Table, world: &World) -> String {
    let mut lines = vec![table.columns.clone()];
    for row in &table.rows {
        lines.push(row.iter().map(|value| plain(world, value)).collect());
    }
    let width = |column: usize| {
        let cells = lines.iter().map(|line| line[column].chars().count());
        cells.max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..table.columns.len()).map(width).collect();
    let mut text = String::new();
    for line in &lines {
        let pad = |(cell, &width): (&String, &usize)| format!("{cell:width$}  ");
        let padded: String = line.iter().zip(&widths).map(pad).collect();
        text += padded.trim_end();
        text.push('\n');
    }
    text
}
