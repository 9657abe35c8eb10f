//! Draws a figure. The only module that knows `plotters`.

use std::error::Error;
use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::look::LOOKS;
use super::{Chart, Figure, Form, number};
use crate::canvas::{Canvas, TextStyle};
use crate::draw::draw_caption;
use crate::font::{FAMILY, Font};
use crate::geometry::{Point, Rect, Size, point, size};
use crate::layout::MARGIN;
use crate::text::clip;

const AREA: Size = size(640.0, 340.0);
const INK: RGBColor = RGBColor(0x1f, 0x29, 0x33);
const GRID: RGBColor = RGBColor(0xe4, 0xe8, 0xed);
/// The room for a sample of a series in the legend.
const SAMPLE: Size = size(34.0, 11.0);
/// plotters takes font sizes in points.
const POINTS_PER_PIXEL: f64 = 1.24;

/// The SVG elements, and the size of their sheet.
pub(super) fn draw(chart: &Chart, figure: &Figure) -> (String, Size) {
    let mut canvas = Canvas::default();
    // Bars lie down when their names would not fit side by side.
    let lying = match &figure.form {
        Form::Bars(names) if (widest(names) + 8.0) * names.len() as f64 > AREA.width - 90.0 => {
            Some(names.len())
        }
        _ => None,
    };
    let top = draw_heading(&mut canvas, chart, figure, lying.is_some());
    let height = lying.map_or(AREA.height, |bars| {
        70.0 + bars as f64 * (12.0 + 8.0 * figure.series.len() as f64)
    });
    let sheet = size(AREA.width, top + height);

    let mut svg = String::new();
    let mut notes = figure.notes.clone();
    let plotted = plot(&mut svg, chart, figure, sheet, top, lying.is_some());
    let places = plotted.unwrap_or_else(|error| {
        let error = clip(&error.to_string(), 60);
        notes.push(format!("the chart could not be drawn: {error}"));
        Vec::new()
    });
    // plotters sets each label on a line of its own, and the breaks must not count as text.
    let elements = svg
        .split_once('>')
        .and_then(|(_, rest)| rest.rsplit_once("</svg>"))
        .map_or("", |(inner, _)| inner);
    canvas.put_back(&elements.replace('\n', ""));
    for (points, look) in places.iter().zip(&LOOKS) {
        match figure.form {
            Form::Bars(_) | Form::Bins(_) => {
                for corners in points.chunks_exact(2) {
                    let bar = Rect::spanning(corners[0], corners[1]);
                    look.bar(&mut canvas, bar, lying.is_some());
                }
            }
            Form::Dots => points.iter().for_each(|&at| look.symbol(&mut canvas, at)),
            Form::Lines => look.line(&mut canvas, points, places.len() == 1),
        }
    }
    let sheet = draw_caption(&mut canvas, &notes.join("\n"), sheet);
    (canvas.take(), sheet)
}

fn widest(labels: &[String]) -> f64 {
    labels
        .iter()
        .map(|label| Font::LABEL.width(label))
        .fold(0.0, f64::max)
}

/// Draws the title and the legend, and gives their height.
fn draw_heading(canvas: &mut Canvas, chart: &Chart, figure: &Figure, is_lying: bool) -> f64 {
    let mut y = 6.0;
    if !chart.title.is_empty() {
        let room = size(AREA.width, 24.0).at(point(0.0, y));
        canvas.text(
            &clip(&chart.title, 70),
            room,
            TextStyle::centred(Font {
                bold: true,
                ..Font::BODY
            }),
        );
        y = room.bottom();
    }
    if figure.series.len() < 2 {
        return y;
    }
    let mut x = MARGIN;
    for (series, look) in figure.series.iter().zip(&LOOKS) {
        let name = size(Font::LABEL.width(&series.name), 18.0);
        if x + SAMPLE.width + name.width + 2.0 * MARGIN > AREA.width {
            (x, y) = (MARGIN, y + 18.0);
        }
        let sample = SAMPLE.at(point(x, y + 3.0));
        let middle = sample.centre();
        match figure.form {
            Form::Bars(_) | Form::Bins(_) => {
                look.bar(
                    canvas,
                    size(14.0, 15.0).around(middle + point(10.0, 0.5)),
                    is_lying,
                );
            }
            Form::Dots => look.symbol(canvas, middle + point(10.0, 0.0)),
            Form::Lines => look.line_sample(canvas, sample),
        }
        let room = name.at(point(sample.right() + 4.0, y));
        canvas.text(&series.name, room, TextStyle::left(Font::LABEL));
        x = room.right() + MARGIN;
    }
    y + 18.0
}

/// A range that holds the values with some air, and is never too narrow to divide.
fn span(values: impl Iterator<Item = f64> + Clone, from_zero: bool) -> Range<f64> {
    let values = values.chain(from_zero.then_some(0.0));
    let low = values.clone().reduce(f64::min).unwrap_or(0.0);
    let high = values.reduce(f64::max).unwrap_or(0.0);
    let air = if low == high {
        1.0
    } else {
        (high - low) * 0.04
    }
    .max(low.abs().max(high.abs()) * 1e-9)
    .max(1e-12);
    (if from_zero && low == 0.0 {
        0.0
    } else {
        low - air
    })..high + air
}

struct Axis<'a> {
    range: Range<f64>,
    /// The most labels along it.
    ticks: usize,
    label: &'a dyn Fn(&f64) -> String,
    title: String,
}

/// Draws the axes. Gives the places of each series' points, or two corners for each of its bars.
fn plot(
    svg: &mut String,
    chart: &Chart,
    figure: &Figure,
    sheet: Size,
    top: f64,
    lying: bool,
) -> Result<Vec<Vec<Point>>, Box<dyn Error>> {
    let points = || {
        figure
            .series
            .iter()
            .flat_map(|series| series.values.iter().copied())
    };
    let is_bars = matches!(figure.form, Form::Bars(_) | Form::Bins(_));
    // Lying bars count their categories downwards.
    let turn = |(x, y): (f64, f64)| if lying { (y, -x) } else { (x, y) };
    let (xs, x_ticks) = match &figure.form {
        Form::Bars(names) if lying => (0.5 - names.len() as f64..0.5, names.len() + 1),
        Form::Bars(names) => (-0.5..names.len().max(1) as f64 - 0.5, names.len() + 1),
        Form::Bins(width) => (span(points().flat_map(|(x, _)| [x, x + width]), false), 8),
        Form::Lines | Form::Dots => (span(points().map(|(x, _)| x), false), 8),
    };
    let ys = span(points().map(|(_, y)| y), is_bars);
    let whole = [
        points().all(|(x, _)| x.fract() == 0.0),
        points().all(|(_, y)| y.fract() == 0.0),
    ];
    let tick = |value: f64, whole: bool| {
        if whole && (value - value.round()).abs() > 1e-6 {
            String::new()
        } else {
            number(value)
        }
    };
    let x_label = |x: &f64| match &figure.form {
        Form::Bars(names) if (x - x.round()).abs() < 1e-6 => names
            .get(x.abs().round() as usize)
            .cloned()
            .unwrap_or_default(),
        Form::Bars(_) => String::new(),
        _ => tick(*x, whole[0]),
    };
    let y_label = |y: &f64| tick(*y, whole[1]);
    let mut across = Axis {
        range: xs,
        ticks: x_ticks,
        label: &x_label,
        title: clip(&chart.x_title, 40),
    };
    let mut up = Axis {
        range: ys,
        ticks: 8,
        label: &y_label,
        title: clip(&chart.y_title, 40),
    };
    if lying {
        std::mem::swap(&mut across, &mut up);
    }
    let side_ticks = RangedCoordf64::from(up.range.clone()).key_points(up.ticks);
    let side_labels: Vec<String> = side_ticks.iter().map(up.label).collect();
    let title_room = |title: &str| if title.is_empty() { 0.0 } else { 22.0 };

    let area =
        SVGBackend::with_string(svg, (sheet.width as u32, sheet.height as u32)).into_drawing_area();
    let mut axes = ChartBuilder::on(&area)
        .margin(10)
        .margin_top(top + 6.0)
        .margin_right(36)
        .x_label_area_size(24.0 + title_room(&across.title))
        .y_label_area_size(widest(&side_labels) + 14.0 + title_room(&up.title))
        .build_cartesian_2d(across.range, up.range)?;
    let text_style = |font: Font| {
        (FAMILY, font.size * POINTS_PER_PIXEL)
            .into_font()
            .color(&INK)
    };
    let mut mesh = axes.configure_mesh();
    mesh.x_labels(across.ticks)
        .x_label_formatter(across.label)
        .x_desc(across.title);
    mesh.y_labels(up.ticks)
        .y_label_formatter(up.label)
        .y_desc(up.title);
    mesh.label_style(text_style(Font::LABEL))
        .axis_desc_style(text_style(Font::BODY));
    mesh.max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK.mix(0.6));
    if lying {
        mesh.disable_y_mesh();
    } else if is_bars {
        mesh.disable_x_mesh();
    }
    mesh.draw()?;

    let place = |at: (f64, f64)| {
        let (x, y) = axes.backend_coord(&turn(at));
        point(x.into(), y.into())
    };
    // Where a group of bars starts from its x, and how wide it is.
    let group = match figure.form {
        Form::Bars(_) => Some((-0.38, 0.76)),
        Form::Bins(width) => Some((width * 0.03, width * 0.94)),
        Form::Lines | Form::Dots => None,
    };
    let mut places = Vec::new();
    for (i, series) in figure.series.iter().enumerate() {
        let points = series.values.iter().copied();
        places.push(match group {
            None => points.map(place).collect(),
            Some((start, width)) => {
                let share = width / figure.series.len() as f64;
                let corners = |(x, y): (f64, f64)| {
                    let left = x + start + i as f64 * share;
                    [(left, 0.0), (left + share, y)].map(place)
                };
                points
                    .filter(|(_, y)| *y != 0.0)
                    .flat_map(corners)
                    .collect()
            }
        });
    }
    area.present()?;
    Ok(places)
}
