//! Lets the stack receive frames that are longer than it may send.
//!
//! A veth drops what exceeds the MTU of its receiving end. Ours is lowered for the trailer, while
//! a station without fabricd may fill the radio's whole MTU. A traffic-control rule carries such
//! frames past the check. With iproute2 it would read:
//!
//! ```text
//! tc qdisc add dev PEER clsact
//! tc filter add dev PEER egress u32 match u32 0 0 at MTU action mirred ingress redirect dev END
//! ```

use super::traffic_control::{TC_ACT_STOLEN, action, add_filter, reset, words};
use crate::radio::netlink::{Attributes, Error};
use crate::radio::route::Route;

// From linux/pkt_cls.h and linux/tc_act/tc_mirred.h.
const TCA_U32_SEL: u16 = 5;
const TCA_U32_ACT: u16 = 7;
const TC_U32_TERMINAL: u8 = 1;
const TCA_MIRRED_PARMS: u16 = 2;
const TCA_INGRESS_REDIR: u32 = 3;

/// Replaces the rule on the interface `peer`, whose other end is `end`.
pub fn install(route: &mut Route, peer: u32, end: u32, mtu: usize) -> Result<(), Error> {
    reset(route, peer)?;
    // One key with an empty mask, which matches if the frame has four bytes at that offset.
    let one_key = u32::from_ne_bytes([TC_U32_TERMINAL, 0, 1, 0]);
    let selector = words(&[one_key, 0, 0, 0, 0, 0, mtu as u32, 0]);
    let redirect = words(&[0, 0, TC_ACT_STOLEN, 0, 0, TCA_INGRESS_REDIR, end]);
    let redirect = Attributes::new().with_bytes(TCA_MIRRED_PARMS, &redirect);
    let options = Attributes::new()
        .with_bytes(TCA_U32_SEL, &selector)
        .with_bytes(TCA_U32_ACT, &action("mirred", &redirect));
    add_filter(route, peer, "u32", &options)
}
