//! The control socket's messages, and a client for them.
//!
//! Each message is one line of JSON. `docs/api.md` is the reference.

mod client;
mod hex;
mod limits;
mod message;
mod notice;
mod status;

pub(crate) use self::hex::Hex;
pub(crate) use client::{Client, ClientError};
pub(crate) use limits::RateLimits;
pub(crate) use message::{
    Change, Changes, ConfigText, ErrorCode, Event, MAX_REQUEST_BYTES, RateRequest, Rates, Refusal,
    Reply, Request, Topic,
};
pub(crate) use notice::{Ailment, Notice};
pub(crate) use status::{
    Beta, Counters, HeardService, NOT_SENDING, Neighbor, Override, Position, Saturation,
    ServiceCounts, Stack, State, Status,
};
