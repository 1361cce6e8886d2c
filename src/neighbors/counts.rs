//! What became of the frames that a station received.

/// Why a frame, or a part of its claims, was not believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// It came from this vehicle's own address.
    OwnFrame,
    Truncated,
    Corrupt,
    /// Its source is a group address.
    BadSource,
    /// A price, rate or busy ratio is negative, infinite or not a number.
    InvalidValue,
    /// A value is beyond what any vehicle can have. The beacon counts, with the value clamped.
    Clamped,
    OtherScheme,
    /// The link is below `min_delivery_ratio` or `min_signal_dbm`.
    WeakLink,
    TableFull,
    /// No fleet key of this vehicle's vouches for it.
    Unauthenticated,
    /// It is authentic, but its time stamp shows a recording, or a clock that is far off.
    Replayed,
}

impl Flaw {
    pub const ALL: [Self; 11] = [
        Self::OwnFrame,
        Self::Truncated,
        Self::Corrupt,
        Self::BadSource,
        Self::InvalidValue,
        Self::Clamped,
        Self::OtherScheme,
        Self::WeakLink,
        Self::TableFull,
        Self::Unauthenticated,
        Self::Replayed,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::OwnFrame => "own_frame",
            Self::Truncated => "truncated",
            Self::Corrupt => "corrupt",
            Self::BadSource => "bad_source",
            Self::InvalidValue => "invalid_value",
            Self::Clamped => "clamped_value",
            Self::OtherScheme => "other_scheme",
            Self::WeakLink => "weak_link",
            Self::TableFull => "table_full",
            Self::Unauthenticated => "unauthenticated",
            Self::Replayed => "replayed",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReceptionCounts {
    /// Beacons that reached the neighbour table.
    pub beacons: u64,
    /// Frames that counted only by their airtime.
    pub foreign: u64,
    /// Neighbours that were heard once and then made room in a full table.
    pub evicted: u64,
    flaws: [u64; Flaw::ALL.len()],
}

impl ReceptionCounts {
    pub fn flaws(&self, flaw: Flaw) -> u64 {
        self.flaws[flaw as usize]
    }

    pub fn count(&mut self, flaw: Flaw) {
        self.flaws[flaw as usize] += 1;
    }
}
