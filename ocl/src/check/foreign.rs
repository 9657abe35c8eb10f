//! Names that people bring from other languages.

/// What to write in place of `name`.
pub(super) fn foreign_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "length" | "len" => "the number of characters or elements is `size()`",
        "contains" | "has" => {
            "write `->includes(x)` for a collection, and `.indexOf(s) > 0` for a string"
        }
        "filter" | "where" => "write `->select(e | ...)`",
        "map" => "write `->collect(e | ...)`",
        "reduce" | "fold" => "write `->iterate(e; total : T = start | ...)`",
        "all" | "every" => "write `->forAll(e | ...)`",
        "add" | "push" => {
            "`->including(x)` gives a larger collection, and `insert (a, b) into A` makes a link"
        }
        "remove" => {
            "`->excluding(x)` gives a smaller collection, and `delete (a, b) from A` removes a link"
        }
        "get" => "write `->at(position)`, which counts from 1",
        "equals" => "equality is written `=`",
        "print" | "println" | "printf" => {
            "`WriteLine(x)` prints a value, and `?x` shows it with its type"
        }
        "this" => "the receiver is called `self`",
        "None" | "nil" | "NULL" | "undefined" => "the undefined value is `null`",
        _ => return None,
    })
}
