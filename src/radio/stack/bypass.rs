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

use neli::consts::nl::NlmF;
use nix::libc;

use crate::radio::netlink::{Attributes, Error};
use crate::radio::route::Route;

// From linux/pkt_sched.h, linux/pkt_cls.h and linux/tc_act/tc_mirred.h.
const CLSACT_HANDLE: u32 = 0xffff_0000;
const CLSACT_PARENT: u32 = 0xffff_fff1;
const CLSACT_EGRESS: u32 = 0xffff_fff3;
const TCA_U32_SEL: u16 = 5;
const TCA_U32_ACT: u16 = 7;
const TC_U32_TERMINAL: u8 = 1;
const TCA_ACT_KIND: u16 = 1;
const TCA_ACT_OPTIONS: u16 = 2;
const TCA_MIRRED_PARMS: u16 = 2;
const TC_ACT_STOLEN: u32 = 4;
const TCA_INGRESS_REDIR: u32 = 3;

/// Replaces the rule on the interface `peer`, whose other end is `end`.
pub fn install(route: &mut Route, peer: u32, end: u32, mtu: usize) -> Result<(), Error> {
    let kind = |name| Attributes::new().with_text(libc::TCA_KIND, name);
    let qdisc = kind("clsact").after(&words(&[0, peer, CLSACT_HANDLE, CLSACT_PARENT, 0]));
    // The first time, there is nothing to delete.
    let _ = route.request(libc::RTM_DELQDISC, NlmF::empty(), qdisc.clone());
    route.request(libc::RTM_NEWQDISC, NlmF::CREATE, qdisc)?;

    // One key with an empty mask, which matches if the frame has four bytes at that offset.
    let one_key = u32::from_ne_bytes([TC_U32_TERMINAL, 0, 1, 0]);
    let selector = words(&[one_key, 0, 0, 0, 0, 0, mtu as u32, 0]);
    let redirect = words(&[0, 0, TC_ACT_STOLEN, 0, 0, TCA_INGRESS_REDIR, end]);
    let action = Attributes::new()
        .with_text(TCA_ACT_KIND, "mirred")
        .with_bytes(TCA_ACT_OPTIONS, &only(TCA_MIRRED_PARMS, &redirect));
    let options = Attributes::new()
        .with_bytes(TCA_U32_SEL, &selector)
        .with_bytes(TCA_U32_ACT, &only(1, &action.after(&[])));
    let every_protocol = (libc::ETH_P_ALL as u16).to_be().into();
    let filter = kind("u32")
        .with_bytes(libc::TCA_OPTIONS, &options.after(&[]))
        .after(&words(&[0, peer, 0, CLSACT_EGRESS, every_protocol]));
    route
        .request(libc::RTM_NEWTFILTER, NlmF::CREATE, filter)
        .map(drop)
}

/// A C structure of 32-bit fields.
fn words(fields: &[u32]) -> Vec<u8> {
    fields.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

fn only(kind: u16, value: &[u8]) -> Vec<u8> {
    Attributes::new().with_bytes(kind, value).after(&[])
}
