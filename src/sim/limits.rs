//! The largest scenario that is accepted.

/// Over the whole run, those that have left included.
pub const MAX_VEHICLES: usize = 20_000;
/// Those that enter a steady road in the course of a run, on top of the above.
pub const MAX_ENTRANTS: usize = 200_000;
pub const MAX_DURATION_S: f64 = 86_400.0;
pub const MAX_SEEDS: u32 = 1000;
/// Room for any map projection.
pub const MAX_COORDINATE_M: f64 = 1e8;
/// Ordered pairs of stations within reach of each other at one time. Each costs
/// a link and a neighbour entry, so this keeps a run to a few gigabytes.
pub const MAX_PAIRS: usize = 25_000_000;
pub const MAX_SPEED_MPS: f64 = 1000.0;
/// Vehicles times sample periods: some 80 GB of `rates.csv`.
pub const MAX_SAMPLES: f64 = 1e9;
/// Timed changes, counted once for each group that they apply to.
pub const MAX_STAGES: usize = 100_000;
/// Room for the most vehicles, each in a group of its own.
pub const MAX_SCENARIO_BYTES: u64 = 4 << 20;
