//! Every tuning value of the default controller. `docs/algorithm.md` says what each buys.
//!
//! A *round trip* is the time that a price takes to come back as load. A *pressure* is a load over
//! its capacity. Values with no unit in their name are plain ratios.

macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident = $value:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Tuning {
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Tuning {
            pub const DEFAULT: Self = Self { $($name: $value,)* };

            #[cfg(all(test, feature = "sim"))]
            pub fn value_mut(&mut self, name: &str) -> Option<&mut f64> {
                match name {
                    $(stringify!($name) => Some(&mut self.$name),)*
                    _ => None,
                }
            }
        }
    };
}

tuning! {
    // Shared by several stages.
    /// A pressure or a price that is this far from where it should be is clearly off.
    tolerance = 0.1,
    /// On a real channel, neighbours at the edge of the range move a pressure by this much.
    noise = 0.04,
    /// What a neighbour has said lapses after this many of its intervals. On a clear channel two
    /// beacons in a row are rarely lost.
    silent_intervals = 2.6,

    /// On a real, priced channel each beacon shifts the phase by up to this share of the interval.
    /// A vehicle at one of its bounds would otherwise collide with the same others for ever.
    phase_drift = 0.05,

    // What is left for beacons: `capacity.rs`.
    /// Claims are set against the CBR over this time.
    calibration_s = 2.0,

    // Among ETSI's stations: `coexistence.rs`.
    /// The foreign share of the airtime heard from which ETSI's rule holds in full.
    full_presence = 0.05,
    /// How steeply that rule's share sinks where no foreign station takes as much.
    likeness_power = 3.0,
    /// Without busy time, their frames that arrive fill the channel from this share of the limit.
    nearly_full = 0.8,

    // The bound on one station: `influence.rs`.
    /// The share of its rate that a vehicle keeps. The excess over a half is room for rounding,
    /// and overloads a lone vehicle between two crowds by under 1%.
    kept = 0.502,

    // The price step: `auto_step.rs`.
    /// The share of an overload that the neighbourhood corrects in one round trip. A delayed loop
    /// starts to ring near 1.
    gain = 0.6,

    // When prices vanish: `restraint.rs`.
    /// How fast a claim may grow beyond an equal share. It is about the tolerance in a round trip,
    /// so prices are back before an overload is large.
    rise_per_s = 0.5,

    // Moving price to the most loaded: `sharing.rs`.
    /// A lead that holds still shows that its pull is not yet felt, and counts up to this often.
    highest_boost = 10.0,
    /// The span of the lead's running means: long enough to see the answer to a pull.
    lead_round_trips = 2.0,
    /// In log rate per round trip. It is below the step of a half-empty channel, so that no claim
    /// can hold prices up on one.
    strongest_pull = 0.3,

    // Giving way: `give_way.rs`.
    /// How long a vehicle remembers the overload that its arrival caused.
    memory_s = 10.0,
    /// Even on a clear channel, a pressure this far over 1 may be one lost beacon.
    least_overload = 0.003,
    /// The power by which vehicles give way in full when the overload is as large as all that they
    /// send too much, and hardly at all when it is half that. Many are rightly faster than the
    /// busiest, as at a road's ends.
    give_way_steepness = 8.0,
}
