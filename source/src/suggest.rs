//! Spelling suggestions.
//!
//! For "did you mean": the known name at the least edit distance, if that is small.

use unicode_normalization::UnicodeNormalization;

/// The known name closest to `name`, if any is close enough to be a slip. The first wins a tie.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    // A name that was pasted from a PDF may have ligatures.
    let plain = |text: &str| -> String {
        if text.is_ascii() {
            text.to_lowercase()
        } else {
            text.nfkc().collect::<String>().to_lowercase()
        }
    };
    let wanted = plain(name);
    let length = wanted.chars().count();
    let allowed = if length < 3 { 0 } else { (length / 3).min(3) };
    known
        .into_iter()
        .filter(|candidate| length <= 100 && candidate.as_ref() != name)
        .filter(|candidate| {
            !candidate.as_ref().is_ascii() || candidate.as_ref().len().abs_diff(length) <= allowed
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&wanted, &plain(candidate.as_ref())),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn finds_slips_and_nothing_else() {
        assert_eq!(nearest("forall", ["exists", "forAll"]), Some("forAll"));
        assert_eq!(nearest("szie", ["size", "sum"]), Some("size"));
        assert_eq!(nearest("Office", ["Oﬃce"]), Some("Oﬃce"));
        assert_eq!(nearest("x", ["y", "z"]), None);
        assert_eq!(nearest("colour", ["weight"]), None);
    }
}
