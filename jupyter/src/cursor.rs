//! Jupyter counts positions in code points, and Rust in bytes. Positions past the end mean the end.

pub(crate) fn to_bytes(code: &str, code_points: usize) -> usize {
    code.char_indices()
        .nth(code_points)
        .map_or(code.len(), |(offset, _)| offset)
}

pub(crate) fn to_code_points(code: &str, bytes: usize) -> usize {
    code.char_indices()
        .take_while(|(offset, _)| *offset < bytes)
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_convert_both_ways_and_stop_at_the_end() {
        let code = "é😀x";
        assert_eq!(
            [0, 1, 2, 3, 99].map(|at| to_bytes(code, at)),
            [0, 2, 6, 7, 7]
        );
        assert_eq!(
            [0, 2, 6, 7, 99].map(|at| to_code_points(code, at)),
            [0, 1, 2, 3, 3]
        );
    }
}
