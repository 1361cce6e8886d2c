//! Carries the priority of a stack's socket (`SO_PRIORITY`) across the veth pair.
//!
//! A veth clears a frame's priority and keeps its mark, so a traffic-control rule for each
//! priority turns the one into the other. With iproute2 it would read:
//!
//! ```text
//! tc filter add dev END egress basic match 'meta(priority mask 0xfffffeff eq 5)' \
//!     action skbedit mark 0xfab10005
//! ```

use super::traffic_control::{TC_ACT_OK, action, add_filter, only, reset, words};
use crate::radio::netlink::{Attributes, Error};
use crate::radio::route::Route;

const FIRST_MARK: u32 = 0xfab1_0000;
const PRIORITIES: std::ops::RangeInclusive<u8> = 1..=7;
/// Linux's wireless stack takes 256 to 263 for the user priorities 0 to 7.
const PRIORITY_MASK: u32 = !256;

// From linux/pkt_cls.h, linux/tc_ematch/tc_em_meta.h and linux/tc_act/tc_skbedit.h.
const TCA_BASIC_EMATCHES: u16 = 2;
const TCA_BASIC_ACT: u16 = 3;
const TCA_EMATCH_TREE_HDR: u16 = 1;
const TCA_EMATCH_TREE_LIST: u16 = 2;
const TCF_EM_META: u16 = 4;
const TCA_EM_META_HDR: u16 = 1;
const TCA_EM_META_LVALUE: u16 = 2;
const TCA_EM_META_RVALUE: u16 = 3;
const META_INT_VALUE: u16 = 0x1000;
const META_INT_PRIORITY: u16 = 0x1006;
const TCA_SKBEDIT_PARMS: u16 = 2;
const TCA_SKBEDIT_MARK: u16 = 5;

/// Replaces the rules on the stack's end of the pair.
pub fn install(route: &mut Route, end: u32) -> Result<(), Error> {
    reset(route, end)?;
    for priority in PRIORITIES.map(u32::from) {
        let comparison = Attributes::new()
            .with_bytes(
                TCA_EM_META_HDR,
                &halves([META_INT_PRIORITY, 0, META_INT_VALUE, 0]),
            )
            .with_u32(TCA_EM_META_LVALUE, PRIORITY_MASK)
            .with_u32(TCA_EM_META_RVALUE, priority)
            .after(&halves([0, TCF_EM_META, 0, 0]));
        let tree = Attributes::new()
            .with_bytes(TCA_EMATCH_TREE_HDR, &halves([1, 0]))
            .with_bytes(TCA_EMATCH_TREE_LIST, &only(1, &comparison));
        let marking = Attributes::new()
            .with_bytes(TCA_SKBEDIT_PARMS, &words(&[0, 0, TC_ACT_OK, 0, 0]))
            .with_u32(TCA_SKBEDIT_MARK, FIRST_MARK + priority);
        let options = Attributes::new()
            .with_bytes(TCA_BASIC_EMATCHES, &tree.after(&[]))
            .with_bytes(TCA_BASIC_ACT, &action("skbedit", &marking));
        add_filter(route, end, "basic", &options)?;
    }
    Ok(())
}

/// The priority that a frame with this mark was sent with.
pub fn of_mark(mark: u32) -> Option<u8> {
    let priority = u8::try_from(mark.checked_sub(FIRST_MARK)?).ok()?;
    PRIORITIES.contains(&priority).then_some(priority)
}

/// A C structure of 16-bit fields.
fn halves<const N: usize>(fields: [u16; N]) -> Vec<u8> {
    fields.iter().flat_map(|half| half.to_ne_bytes()).collect()
}
