//! Traffic-control rules on the frames that leave an interface.

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Rtm, Tca};
use neli::rtnl::TcmsgBuilder;
use nix::libc;

use crate::radio::netlink::{Attributes, Error};
use crate::radio::route::{Route, attribute};

// From linux/pkt_sched.h and linux/pkt_cls.h.
const CLSACT_HANDLE: u32 = 0xffff_0000;
const CLSACT_PARENT: u32 = 0xffff_fff1;
const CLSACT_EGRESS: u32 = 0xffff_fff3;
const TCA_ACT_KIND: u16 = 1;
const TCA_ACT_OPTIONS: u16 = 2;
pub const TC_ACT_OK: u32 = 0;
pub const TC_ACT_STOLEN: u32 = 4;

/// Leaves the interface with a place for rules, and no rule.
pub fn reset(route: &mut Route, index: u32) -> Result<(), Error> {
    let qdisc = about(index)
        .tcm_handle(CLSACT_HANDLE)
        .tcm_parent(CLSACT_PARENT)
        .rtattrs([attribute(Tca::Kind, "clsact")].into_iter().collect());
    let qdisc = qdisc.build().map_err(Error::protocol)?;
    // The first time, there is nothing to delete.
    let _ = route.request(Rtm::Delqdisc, NlmF::empty(), &qdisc);
    route.request(Rtm::Newqdisc, NlmF::CREATE, &qdisc).map(drop)
}

pub fn add_filter(
    route: &mut Route,
    index: u32,
    kind: &str,
    options: &Attributes,
) -> Result<(), Error> {
    let attributes = [
        attribute(Tca::Kind, kind),
        attribute(Tca::Options, options.after(&[])),
    ];
    let filter = about(index)
        .tcm_parent(CLSACT_EGRESS)
        .tcm_info((libc::ETH_P_ALL as u16).to_be().into())
        .rtattrs(attributes.into_iter().collect());
    let filter = filter.build().map_err(Error::protocol)?;
    route
        .request(Rtm::Newtfilter, NlmF::CREATE, &filter)
        .map(drop)
}

/// A list of one action.
pub fn action(kind: &str, options: &Attributes) -> Vec<u8> {
    let action = Attributes::new()
        .with_text(TCA_ACT_KIND, kind)
        .with_bytes(TCA_ACT_OPTIONS, &options.after(&[]));
    only(1, &action.after(&[]))
}

/// A C structure of 32-bit fields.
pub fn words(fields: &[u32]) -> Vec<u8> {
    fields.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

pub fn only(kind: u16, value: &[u8]) -> Vec<u8> {
    Attributes::new().with_bytes(kind, value).after(&[])
}

fn about(index: u32) -> TcmsgBuilder {
    TcmsgBuilder::default()
        .tcm_family(0)
        .tcm_ifindex(index.cast_signed())
        .tcm_handle(0)
        .tcm_info(0)
}
