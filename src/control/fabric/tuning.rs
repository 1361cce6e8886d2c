//! Every tuning value of the default controller. `docs/algorithm.md` derives the terms.
//!
//! A *round trip* is the time that a price takes to come back as load. A *pressure* is a load over
//! its capacity. Values with no unit in their name are plain ratios.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    // Which neighbours count: `survey.rs`.
    /// A link is proven after this many gaps between its beacons,
    pub proving_gaps: u8,
    /// while it delivers this share of what the others do. Judged against the others, loss that
    /// hits every link alike drops none.
    pub proving_delivery: f32,
    /// Any other link counts until its next beacon is clearly overdue.
    pub unproven_intervals: f32,
    /// Where this share of beacons arrives, two in a row are rarely lost.
    pub clear_delivery: f32,
    /// Slow neighbours then stop counting after this many of their intervals, and as many seconds,
    /// so that rates recover within seconds of a crowd's leaving.
    pub clear_intervals: f32,

    // What is left for beacons: `capacity.rs`.
    /// The share of the limit that foreign traffic cannot take, so that pressures stay finite.
    pub least_capacity: f64,

    // The bound on one station: `influence.rs`.
    /// The share of its rate that a vehicle keeps against one price. The excess over a half is room
    /// for rounding, and overloads the vehicle between two crowds by under 1%.
    pub kept_against_a_price: f64,
    /// The same against one pressure, with room for a false rate that comes on top of it.
    pub kept_against_a_pressure: f64,
    /// The heaviest neighbour is believed up to this multiple of what arrives from it.
    pub claimed_per_arriving_load: f64,
    /// Where nobody else finds the channel full, the highest price lapses after this much silence.
    pub lone_price_lifetime_s: f64,
    /// A neighbour at this pressure is a witness that the channel is full nearby.
    pub full_pressure: f64,
    /// Witnesses must be slow for this long. Just after a false price, they are slow and still
    /// report the full channel of a moment ago.
    pub witness_round_trips: f64,

    // The price step: `auto_step.rs`.
    /// The share of an overload that the neighbourhood corrects in one round trip. A delayed loop
    /// starts to ring near 1.
    pub gain: f64,
    /// Bounds on one step of the log price, for the first moments after an upheaval.
    pub step_bounds: (f64, f64),
    /// Near 1 beacon/s every α gives the same rate, so rates under this say nothing about α.
    pub lowest_telling_rate_hz: f64,
    /// Prices are far off, and jump, when they give rates this many times too high or too low.
    pub far_off: f64,
    /// A price within this share of its warm start has already made the jump.
    pub jumped: f64,
    /// Below this pressure, prices that are far too high are left over from a crowd that has gone.
    pub slack_pressure: f64,
    /// A jump down that ends in this pressure was wrong: the prices were high because the vehicle
    /// is in several full neighbourhoods. The way back overshoots, and would set off the same jump.
    pub rebound_pressure: f64,
    /// So for this long after a jump down,
    pub wary_s: f64,
    /// a rebound raises the bar for the next to this pressure.
    pub wary_slack_pressure: f64,

    // Moving price to the most loaded: `sharing.rs`.
    /// The pull for each unit of lead while the lead is changing. Holders with few neighbours in
    /// common answer each other strongly, and ring above 2.5.
    pub lead_gain: f64,
    /// A lead that holds still shows that the pull is not yet felt, and multiplies it by up to this.
    pub highest_boost: f64,
    /// In log rate per round trip. It is below the step of a half-empty channel, so that no claim
    /// can hold prices up on one.
    pub strongest_pull: f64,
    /// The rounding of pressures on the wire, which is no sign of change.
    pub pressure_rounding: f64,
    /// The span of the lead's running means: long enough to see the answer to a pull.
    pub lead_round_trips: f64,
    /// The unrest of a lead before any was seen: large, since none has held still yet.
    pub first_unrest: f64,
    /// The boost just after a warm start, when everybody holds the same price,
    pub head_start: f64,
    /// and the time in which it fades to a third.
    pub head_start_round_trips: f64,
    /// A head start has faded to this after 55 round trips, and only then can there be another. In
    /// a small fleet its overshoot causes a new warm start, and the two would feed each other.
    pub spent_head_start: f64,

    // The overload guard: `guard.rs`.
    /// An allowance lapses after this many of its sender's intervals, and the fresher ones decide.
    pub allowance_intervals: f32,
    /// The longest interval that counts there, so that a slow sender's allowance ends in time too.
    pub longest_interval_s: f32,
    /// The guard is at work when it leaves less than this share of the granted rate. A smaller cut
    /// is noise.
    pub unguarded: f64,

    // Giving way: `give_way.rs`.
    /// Lost beacons alone move a pressure by this much.
    pub pressure_noise: f64,
    /// The overloads that vehicles give way for. A smaller one is under two beacons a second, and a
    /// larger one is the guard's, which slows all.
    pub give_way_overloads: (f64, f64),
    /// A crowd's edge hears a newcomer only now and then, so an overload fades this slowly.
    pub overload_memory_s: f64,
    /// The power by which vehicles give way in full when the overload is as large as all that they
    /// send too much, and hardly at all when it is half that. Many are rightly faster than the
    /// busiest, as at a road's ends.
    pub give_way_steepness: i32,
}

impl Tuning {
    pub const DEFAULT: Self = Self {
        proving_gaps: 2,
        proving_delivery: 0.5,
        unproven_intervals: 1.7,
        clear_delivery: 0.9,
        clear_intervals: 2.6,
        least_capacity: 0.02,
        kept_against_a_price: 0.502,
        kept_against_a_pressure: 0.52,
        claimed_per_arriving_load: 2.0,
        lone_price_lifetime_s: 2.5,
        full_pressure: 0.9,
        witness_round_trips: 3.0,
        gain: 0.6,
        step_bounds: (-2.0, 1.0),
        lowest_telling_rate_hz: 1.5,
        far_off: 1.2,
        jumped: 0.1,
        slack_pressure: 0.9,
        rebound_pressure: 1.05,
        wary_s: 15.0,
        wary_slack_pressure: 0.6,
        lead_gain: 1.0,
        highest_boost: 10.0,
        strongest_pull: 0.3,
        pressure_rounding: 0.0003,
        lead_round_trips: 2.0,
        first_unrest: 0.02,
        head_start: 20.0,
        head_start_round_trips: 4.0,
        spent_head_start: 2e-5,
        allowance_intervals: 2.5,
        longest_interval_s: 1.0,
        unguarded: 0.98,
        pressure_noise: 0.005,
        give_way_overloads: (0.002, 0.1),
        overload_memory_s: 5.0,
        give_way_steepness: 8,
    };
}
