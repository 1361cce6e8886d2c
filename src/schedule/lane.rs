//! The classes of a stack's frames, and how they share what the vehicle may send.

use crate::wire::{Message, Service};

/// The traffic class of CAMs.
const BEST_EFFORT: u8 = 2;

/// In the order of priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    /// DENMs, which wait for nothing but the access rules.
    Event,
    /// Traffic classes 0 and 1.
    Urgent,
    /// CAMs, BSMs and GeoNetworking beacons.
    Awareness,
    /// Traffic class 2, and frames that name none.
    BestEffort,
    /// Traffic classes from 3.
    Background,
}

/// A value for each lane, by `lane as usize`.
pub type ByLane<T> = [T; Lane::ALL.len()];

impl Lane {
    pub const ALL: [Self; 5] = [
        Self::Event,
        Self::Urgent,
        Self::Awareness,
        Self::BestEffort,
        Self::Background,
    ];

    /// `socket_priority` is that of IEEE 802.1D. It counts where the frame has no traffic class.
    pub fn of(message: Option<&Message>, socket_priority: Option<u8>) -> Self {
        let by_socket = match socket_priority {
            Some(1 | 2) => BEST_EFFORT + 1,
            Some(4..) => BEST_EFFORT - 1,
            _ => BEST_EFFORT,
        };
        let tells_of_itself = |it: &Message| {
            !it.is_forwarded && (it.service.is_awareness() || it.service == Service::Beacon)
        };
        match message {
            Some(message) if message.service == Service::Denm => Self::Event,
            Some(message) if tells_of_itself(message) => Self::Awareness,
            _ => match message.and_then(|it| it.traffic_class).unwrap_or(by_socket) {
                ..BEST_EFFORT => Self::Urgent,
                BEST_EFFORT => Self::BestEffort,
                _ => Self::Background,
            },
        }
    }
}

/// Each lane's share of what DENMs leave, while those that are `wanting` want more than that.
///
/// Awareness has a half, and each lower lane a quarter; beside the urgent lane, the two lower ones
/// have one quarter together. The first lane takes the rest. Awareness never has less than
/// `awareness_floor`.
pub fn shares(wanting: ByLane<bool>, awareness_floor: f64) -> ByLane<f64> {
    let wants = |lane: Lane| wanting[lane as usize];
    let is_crowded = wants(Lane::Urgent) && wants(Lane::BestEffort) && wants(Lane::Background);
    let mut shares = Lane::ALL.map(|lane| match lane {
        Lane::Awareness if wants(lane) => 0.5,
        Lane::BestEffort | Lane::Background if wants(lane) && is_crowded => 0.125,
        Lane::BestEffort | Lane::Background if wants(lane) => 0.25,
        _ => 0.0,
    });
    if let Some(first) = (1..shares.len()).find(|&lane| wanting[lane]) {
        shares[first] += 1.0 - shares.iter().sum::<f64>();
    }
    let (usual, least) = (shares[Lane::Awareness as usize], awareness_floor.min(1.0));
    if wants(Lane::Awareness) && usual < least {
        shares = shares.map(|share| share * (1.0 - least) / (1.0 - usual));
        shares[Lane::Awareness as usize] = least;
    }
    shares
}

/// What each lane gets of `budget` in the long run, when it offers what it `wants`. A lane that
/// wants less than its share leaves the rest to the others.
pub fn divide(mut budget: f64, wants: ByLane<f64>, awareness_floor: f64) -> ByLane<f64> {
    let mut got = ByLane::<f64>::default();
    let mut wanting = wants.map(|want| want > 0.0);
    loop {
        let offers = shares(wanting, awareness_floor / budget).map(|share| share * budget);
        match (1..got.len()).find(|&lane| wanting[lane] && wants[lane] <= offers[lane]) {
            Some(lane) => {
                (got[lane], wanting[lane]) = (wants[lane], false);
                budget -= wants[lane];
            }
            None => return std::array::from_fn(|lane| got[lane] + offers[lane]),
        }
    }
}
