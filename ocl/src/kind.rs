//! The kinds of collection, which syntax, types and values share.

/// Whether a collection has an order, and whether it has repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// No order and no repeats.
    Set,
    /// Repeats, but no order.
    Bag,
    /// Order and repeats.
    Sequence,
    /// Order, but no repeats.
    OrderedSet,
    /// The common supertype. No value is of this kind.
    Collection,
}

impl Kind {
    pub(crate) const ALL: [Kind; 5] = [
        Kind::Set,
        Kind::Bag,
        Kind::Sequence,
        Kind::OrderedSet,
        Kind::Collection,
    ];

    pub(crate) fn name(self) -> &'static str {
        ["Set", "Bag", "Sequence", "OrderedSet", "Collection"][self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Kind> {
        Kind::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// The kind that has these two properties.
    pub fn of(unique: bool, ordered: bool) -> Kind {
        match (unique, ordered) {
            (true, false) => Kind::Set,
            (false, false) => Kind::Bag,
            (false, true) => Kind::Sequence,
            (true, true) => Kind::OrderedSet,
        }
    }

    #[doc(hidden)]
    pub fn is_unique(self) -> bool {
        matches!(self, Kind::Set | Kind::OrderedSet)
    }

    /// Whether its elements have positions.
    pub fn is_ordered(self) -> bool {
        matches!(self, Kind::Sequence | Kind::OrderedSet)
    }
}
