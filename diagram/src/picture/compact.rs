//! Writes a drawing as SVG in which a style is not repeated.
//!
//! Elements of one style go into one group, and its paths into one path. There is no `<style>` and
//! no id, so any number of pictures can stand in one page. A shape moves to an earlier group only
//! past shapes that it does not touch, which keeps the look. All text comes last.

use indexmap::IndexMap;

use super::element::Element;
use crate::geometry::Rect;

/// A shape is compared with so many earlier ones at most, which keeps the time linear.
const MOST_COMPARISONS: usize = 600;

struct Group<'a> {
    style: String,
    members: Vec<Element<'a>>,
    bounds: Vec<Option<Rect>>,
}

pub(super) fn compact(shapes: &[Element], texts: &[Element]) -> String {
    let mut svg = String::new();
    for group in grouped(shapes) {
        svg += &written(&group.style, &group.members);
    }
    let mut by_style = IndexMap::<_, Vec<_>>::new();
    for &text in texts {
        by_style.entry(text.style()).or_default().push(text);
    }
    for (style, members) in by_style {
        svg += &written(&style, &members);
    }
    svg
}

fn grouped<'a>(shapes: &[Element<'a>]) -> Vec<Group<'a>> {
    let mut groups: Vec<Group> = Vec::new();
    for &shape in shapes {
        let (style, bounds) = (shape.style(), shape.bounds());
        let home = home(&groups, shape, &style, bounds).unwrap_or(groups.len());
        if home == groups.len() {
            groups.push(Group {
                style,
                members: Vec::new(),
                bounds: Vec::new(),
            });
        }
        groups[home].members.push(shape);
        groups[home].bounds.push(bounds);
    }
    groups
}

/// The latest group of this style, if the shape can join it.
fn home(groups: &[Group], shape: Element, style: &str, bounds: Option<Rect>) -> Option<usize> {
    let touches = |other: &Option<Rect>| bounds.zip(*other).is_none_or(|(a, b)| a.overlaps(b));
    let mut compared = 0;
    for (index, group) in groups.iter().enumerate().rev() {
        let is_alike = group.style == style;
        // Paths that become one are filled together, so one could no longer hide another.
        if is_alike && !shape.is_filled() {
            return Some(index);
        }
        // It does not show which of two shapes of one colour is on top.
        let colour = group.members.first().and_then(|it| it.sole_colour());
        let can_pass = !is_alike && colour.is_some() && colour == shape.sole_colour();
        compared += group.bounds.len();
        if compared > MOST_COMPARISONS || !can_pass && group.bounds.iter().any(touches) {
            return None;
        }
        if is_alike {
            return Some(index);
        }
    }
    None
}

fn written(style: &str, members: &[Element]) -> String {
    if let [only] = members {
        return only.markup().to_owned();
    }
    let (paths, others): (Vec<Element>, Vec<Element>) =
        members.iter().partition(|it| it.name() == "path");
    let data: String = paths.iter().filter_map(|it| it.0.attribute("d")).collect();
    if others.is_empty() {
        return format!(r#"<path d="{data}"{style}/>"#);
    }
    let mut content: String = others.iter().map(|it| it.without_style()).collect();
    if !data.is_empty() {
        content += &format!(r#"<path d="{data}"/>"#);
    }
    if style.is_empty() {
        content
    } else {
        format!("<g{style}>{content}</g>")
    }
}
