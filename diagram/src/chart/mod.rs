//! The description of a chart, and the numbers that are drawn for it.
//!
//! The data may be huge, or hold infinities. So it is first reduced to a bounded number of finite
//! points, with a note on what was left out.

mod draw;
mod histogram;
mod look;

use crate::Picture;
use crate::stop::unstopped;
use crate::text::{clip, count};

const MAX_SERIES: usize = 8;
const MAX_CATEGORIES: usize = 60;
const MAX_POINTS: usize = 2000;
const MAX_TEXT_ROWS: usize = 30;
/// Beyond this, the arithmetic of an axis could overflow.
const MAX_MAGNITUDE: f64 = 1e150;

/// Numbers that are not finite are left out, and large data is thinned; a note under the chart says
/// so.
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    /// Shown above the chart. May be empty.
    pub title: String,
    /// The title of the axis of the x values or the categories. May be empty.
    pub x_title: String,
    /// The title of the axis of the values. May be empty.
    pub y_title: String,
    /// The data, and how it is shown.
    pub plot: Plot,
}

/// A kind of chart, with the data in the form that this kind needs.
#[derive(Clone, Debug, PartialEq)]
pub enum Plot {
    /// Each series has one value for each category.
    Bar {
        /// The label under each group of bars.
        categories: Vec<String>,
        /// Each gives one bar to every group.
        series: Vec<Series<f64>>,
    },
    /// Points `(x, y)`, joined in the order given.
    Line(Vec<Series<(f64, f64)>>),
    /// Points `(x, y)`, each marked on its own.
    Scatter(Vec<Series<(f64, f64)>>),
    /// Samples, which are counted in bins of a round width.
    Histogram(Vec<Series<f64>>),
}

/// Data that is drawn in one colour, and with one pattern or symbol.
#[derive(Clone, Debug, PartialEq)]
pub struct Series<T> {
    /// Shown in a legend if there are several series.
    pub name: String,
    /// Heights, points or samples, as the [`Plot`] has it.
    pub values: Vec<T>,
}

impl<T> Series<T> {
    /// Collects the values, in their order.
    pub fn new(name: impl Into<String>, values: impl IntoIterator<Item = T>) -> Self {
        Series {
            name: name.into(),
            values: values.into_iter().collect(),
        }
    }
}

/// A plot reduced to a bounded number of finite points.
struct Figure {
    form: Form,
    series: Vec<Series<(f64, f64)>>,
    notes: Vec<String>,
}

enum Form {
    /// A point's x is the index of its category.
    Bars(Vec<String>),
    /// A point's x is the start of a bin of this width.
    Bins(f64),
    Lines,
    Dots,
}

impl Chart {
    /// A chart without titles.
    pub fn new(plot: Plot) -> Chart {
        Chart {
            title: String::new(),
            x_title: String::new(),
            y_title: String::new(),
            plot,
        }
    }

    /// Draws the chart, with axes that fit its data.
    pub fn picture(&self) -> Picture {
        let figure = Figure::of(&self.plot);
        let (elements, sheet) = draw::draw(self, &figure);
        unstopped(|stop| Picture::of_elements(&[elements], sheet, self.text(&figure), stop))
    }

    fn text(&self, figure: &Figure) -> String {
        let kind = match figure.form {
            Form::Bars(_) => "bar chart",
            Form::Bins(_) => "histogram",
            Form::Lines => "line chart",
            Form::Dots => "scatter chart",
        };
        let titles = [
            ("", &self.title),
            ("x: ", &self.x_title),
            ("y: ", &self.y_title),
        ];
        let titles = titles
            .iter()
            .filter(|(_, title)| !title.is_empty())
            .map(|(axis, title)| format!(", {axis}{}", clip(title, 80)));
        let mut lines = vec![format!("{kind}{}", titles.collect::<String>())];
        for series in &figure.series {
            if !series.name.is_empty() {
                lines.push(series.name.clone());
            }
            lines.extend(series.values.iter().take(MAX_TEXT_ROWS).map(
                |&(x, y)| match &figure.form {
                    Form::Bars(categories) => {
                        format!("  {}: {}", categories[x as usize], number(y))
                    }
                    Form::Bins(width) => {
                        format!("  [{}, {}): {}", number(x), number(x + width), number(y))
                    }
                    Form::Lines | Form::Dots => format!("  {}: {}", number(x), number(y)),
                },
            ));
            if series.values.len() > MAX_TEXT_ROWS {
                lines.push(format!("  … {} more", series.values.len() - MAX_TEXT_ROWS));
            }
        }
        lines.extend(figure.notes.iter().cloned());
        lines.join("\n")
    }
}

impl Figure {
    fn of(plot: &Plot) -> Figure {
        let mut figure = Figure {
            form: Form::Dots,
            series: Vec::new(),
            notes: Vec::new(),
        };
        match plot {
            Plot::Bar { categories, series } => {
                let shown = categories.len().min(MAX_CATEGORIES);
                if shown < categories.len() {
                    figure.notes.push(format!(
                        "the first {shown} of {} categories",
                        categories.len()
                    ));
                }
                figure.form = Form::Bars(
                    categories[..shown]
                        .iter()
                        .map(|name| clip(name, 28))
                        .collect(),
                );
                figure.add(series, shown, |i, value| (i as f64, value));
            }
            Plot::Histogram(series) => {
                figure.add(series, usize::MAX, |_, sample| (sample, 0.0));
                figure.form = Form::Bins(histogram::count_in_bins(&mut figure.series));
            }
            Plot::Line(series) | Plot::Scatter(series) => {
                figure.add(series, usize::MAX, |_, point| point);
                if matches!(plot, Plot::Line(_)) {
                    figure.form = Form::Lines;
                }
                figure.thin();
            }
        }
        if figure.series.iter().all(|series| series.values.is_empty()) {
            figure.notes.push("no data".to_owned());
        }
        figure
    }

    fn add<T: Copy>(
        &mut self,
        all: &[Series<T>],
        limit: usize,
        point: impl Fn(usize, T) -> (f64, f64),
    ) {
        let mut unusable = 0;
        for series in all.iter().take(MAX_SERIES) {
            let points = series
                .values
                .iter()
                .take(limit)
                .enumerate()
                .map(|(i, value)| point(i, *value));
            let usable =
                points.filter(|(x, y)| x.abs() <= MAX_MAGNITUDE && y.abs() <= MAX_MAGNITUDE);
            let kept = Series::new(clip(&series.name, 28), usable);
            unusable += series.values.len().min(limit) - kept.values.len();
            self.series.push(kept);
        }
        if all.len() > MAX_SERIES {
            self.notes
                .push(format!("the first {MAX_SERIES} of {} series", all.len()));
        }
        if unusable > 0 {
            self.notes.push(format!(
                "{} left out: undefined or too large",
                count(unusable, "value")
            ));
        }
    }

    /// Of each run of points a line keeps the lowest and the highest, so that no peak is lost; dots
    /// keep two at fixed places.
    fn thin(&mut self) {
        let total = |figure: &Figure| {
            figure
                .series
                .iter()
                .map(|series| series.values.len())
                .sum::<usize>()
        };
        let before = total(self);
        if before <= MAX_POINTS {
            return;
        }
        for series in &mut self.series {
            let runs = series
                .values
                .chunks(2 * before.div_ceil(MAX_POINTS))
                .flat_map(|run| {
                    let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
                    let mut kept = match self.form {
                        Form::Lines => vec![
                            (0..run.len()).min_by(by_height),
                            (0..run.len()).max_by(by_height),
                        ],
                        _ => vec![Some(0), Some(run.len() / 2)],
                    };
                    kept.sort();
                    kept.dedup();
                    kept.into_iter().flatten().map(|i| run[i])
                });
            series.values = runs.collect();
        }
        self.notes
            .push(format!("thinned to {} of {before} points", total(self)));
    }
}

/// A number without the noise of binary fractions.
fn number(value: f64) -> String {
    let rounded = format!("{value:.11e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-5..1e12).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
