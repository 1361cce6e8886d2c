mod envelopes;
mod giving_way;
mod messages;

use super::Carries;
use crate::wire::{Content, ETHERTYPE_GEONET, ETHERTYPE_WSMP, Message};

fn geonet(payload: &[u8]) -> Message {
    Message::read(ETHERTYPE_GEONET, payload).unwrap()
}

fn wsmp(payload: &[u8]) -> Message {
    Message::read(ETHERTYPE_WSMP, payload).unwrap()
}

fn carries(contents: &[Content]) -> Carries {
    contents.iter().copied().collect()
}
