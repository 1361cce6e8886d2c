//! A received frame, reduced to what a station needs, with its claims checked.

use super::counts::Flaw;
use super::units::{MAX_PRICE, MAX_RATE_HZ};
use crate::wire::{
    Address, Claim, ETHERTYPE_NATIVE, Message, NativeBeacon, NoTrailer, Phy, Position, Trailer,
    split_trailer,
};

/// The longest 802.11 frame body. No mean airtime can exceed that of such a frame.
const MAX_FRAME_BYTES: usize = 2304;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reception {
    pub source: Address,
    pub airtime_us: u32,
    pub signal_dbm: Option<i8>,
    /// `None` makes the frame foreign traffic.
    pub beacon: Option<Beacon>,
    pub flaw: Option<Flaw>,
}

/// What a beacon claims. Every value is finite and within its range, and the airtime is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beacon {
    pub trailer: Trailer,
    pub position: Option<Position>,
}

impl Reception {
    /// `payload` is what follows the Ethernet header.
    pub fn parse(
        source: Address,
        ethertype: u16,
        payload: &[u8],
        phy: &Phy,
        signal_dbm: Option<i8>,
    ) -> Self {
        let airtime_us = phy.airtime_us(payload.len());
        let (beacon, flaw) = match split_trailer(ethertype, payload) {
            Err(NoTrailer::Absent) => (None, None),
            Err(NoTrailer::Truncated) => (None, Some(Flaw::Truncated)),
            Err(NoTrailer::Corrupt) => (None, Some(Flaw::Corrupt)),
            Ok(_) if !source.is_station() => (None, Some(Flaw::BadSource)),
            Ok(parts) => {
                let mut claimed = parts.trailer;
                if claimed.airtime_us == 0 {
                    claimed.airtime_us = saturate(airtime_us);
                }
                let native =
                    NativeBeacon::parse(parts.body).filter(|_| ethertype == ETHERTYPE_NATIVE);
                let position = match native {
                    Some(beacon) => beacon.position,
                    None => Message::read(ethertype, parts.body).and_then(|it| it.position),
                };
                match within_range(claimed, phy) {
                    Ok(trailer) => (
                        Some(Beacon { trailer, position }),
                        (trailer != claimed).then_some(Flaw::Clamped),
                    ),
                    Err(flaw) => (None, Some(flaw)),
                }
            }
        };
        Self {
            source,
            airtime_us,
            signal_dbm,
            beacon,
            flaw,
        }
    }
}

/// An airtime as the trailer holds it.
pub fn saturate(airtime_us: u32) -> u16 {
    u16::try_from(airtime_us).unwrap_or(u16::MAX)
}

fn within_range(claimed: Trailer, phy: &Phy) -> Result<Trailer, Flaw> {
    let checked = |value: f32, highest: f64| {
        // `abs` turns −0 into 0.
        (value.is_finite() && value >= 0.0)
            .then(|| value.abs().min(highest as f32))
            .ok_or(Flaw::InvalidValue)
    };
    let claim = match claimed.claim {
        Claim::Price { price, rate_hz } => Claim::Price {
            price: checked(price, MAX_PRICE)?,
            rate_hz: checked(rate_hz, MAX_RATE_HZ)?,
        },
        Claim::BusyRatio { local, one_hop } => Claim::BusyRatio {
            local: checked(local, 1.0)?,
            one_hop: checked(one_hop, 1.0)?,
        },
        Claim::Unknown { .. } => return Err(Flaw::OtherScheme),
    };
    // The sender may use a lower bitrate than ours, down to the slowest of this width.
    let slowest = Phy::all(phy.bandwidth_mhz()).next().unwrap_or(*phy);
    Ok(Trailer {
        claim,
        airtime_us: claimed
            .airtime_us
            .min(saturate(slowest.airtime_us(MAX_FRAME_BYTES))),
        ..claimed
    })
}
