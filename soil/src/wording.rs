//! Names and lists, as messages write them.

/// `name` for `Class::name`.
pub(crate) fn unqualified(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

/// `a, b and 3 more`, where `count` includes the `shown` ones.
pub(crate) fn first_of(shown: &[String], count: usize) -> String {
    match count.saturating_sub(shown.len()) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The first names in backticks, and how many follow.
pub(crate) fn quoted(names: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names
        .by_ref()
        .take(most)
        .map(|name| format!("`{name}`"))
        .collect();
    first_of(&shown, shown.len() + names.count())
}
