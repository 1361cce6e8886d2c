//! The frames of an ITS stack.

use crate::wire::{ETHERTYPE_GEONET, ETHERTYPE_WSMP, Message};

/// GeoNetworking, with both kinds of security envelope, and ETSI's messages.
pub fn geonet(bytes: &[u8]) {
    read(ETHERTYPE_GEONET, bytes);
}

/// WSMP, with IEEE 1609.2 and the BSM.
pub fn wsmp(bytes: &[u8]) {
    read(ETHERTYPE_WSMP, bytes);
}

fn read(ethertype: u16, bytes: &[u8]) {
    let Some(message) = Message::read(ethertype, bytes) else {
        return;
    };
    let trailed = [bytes, &[0xff; 20]].concat();
    assert_eq!(Message::read(ethertype, &trailed), Some(message));
    assert!(message.position.is_none_or(|it| it.is_on_the_globe()));
    let must_be_sent = message.is_forwarded || message.carries.has_one_off();
    assert!(!(must_be_sent && message.makes_needless(&message)));
}
