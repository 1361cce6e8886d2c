//! The containers of a CAM: ETSI EN 302 637-2, and TS 103 900 for release 2.
//!
//! UPER has no lengths, so each field before the last of interest is stepped over by its width.

use super::bits::Bits;
use super::content::Content;
use super::message::Message;

/// Latitude, longitude, confidence ellipse and altitude.
pub const REFERENCE_POSITION_BITS: usize = 31 + 32 + 36 + 24;
const ACCELERATION_BITS: usize = 9 + 7;
const LIGHT_BAR_BITS: usize = 2;

/// Reads a CAM from its generation time on. `None` if some of it stays unread.
pub fn read(mut bits: Bits, message: &mut Message) -> Option<()> {
    bits.skip(16)?;
    let [is_extended, has_low_frequency, is_special] = bits.flags()?;
    (message.carries).add_if(has_low_frequency, Content::LowFrequency);
    message.carries.add_if(is_special, Content::SpecialVehicle);

    bits.unextended()?;
    bits.skip(8 + REFERENCE_POSITION_BITS)?;
    bits.unextended()?;
    if bits.flag()? {
        return roadside_unit(bits, message).filter(|()| !is_extended && !is_special);
    }
    high_frequency(&mut bits, message)?;
    if !is_special && !is_extended {
        return Some(());
    }
    if has_low_frequency {
        skip_low_frequency(&mut bits)?;
    }
    if is_special {
        special_vehicle(&mut bits, message, is_extended)?;
    }
    if is_extended {
        extension_containers(bits, message)?;
    }
    Some(())
}

/// A unit with more zones than one CAM holds sends them in turn.
fn roadside_unit(mut bits: Bits, message: &mut Message) -> Option<()> {
    bits.unextended()?;
    if bits.flag()? {
        message.add_particular(Content::ProtectedZone, bits.rest());
    }
    Some(())
}

fn high_frequency(bits: &mut Bits, message: &mut Message) -> Option<()> {
    let [control, lane, steering, lateral, vertical, class, tolling] = bits.flags()?;
    // Heading, speed, direction, length and width.
    bits.skip(19 + 21 + 2 + 13 + 6 + ACCELERATION_BITS)?;
    let curvature_bits = if message.edition == 1 { 16 } else { 11 };
    bits.skip(curvature_bits + 3)?;
    bits.unextended()?;
    // How the curvature was found, and the yaw rate.
    bits.skip(2 + 20)?;
    if control {
        let [_, _, emergency_brake, collision_warning, _, _, _] = bits.flags()?;
        (message.carries).add_if(emergency_brake || collision_warning, Content::Event);
    }
    bits.skip_if(lane, 4)?;
    bits.skip_if(steering, 17)?;
    bits.skip_if(lateral, ACCELERATION_BITS)?;
    bits.skip_if(vertical, ACCELERATION_BITS)?;
    bits.skip_if(class, 3)?;
    if tolling {
        if message.edition > 1 {
            bits.unextended()?;
        }
        let has_id = bits.flag()?;
        let place = u64::from(bits.number(31)?) << 32 | u64::from(bits.number(32)?);
        message.add_particular(Content::ProtectedZone, &place.to_be_bytes());
        bits.skip_if(has_id, 27)?;
    }
    Some(())
}

fn skip_low_frequency(bits: &mut Bits) -> Option<()> {
    bits.unextended()?;
    // Role and lights.
    bits.skip(4 + 8)?;
    for _point in 0..bits.number(6)? {
        let has_time = bits.flag()?;
        bits.skip(18 + 18 + 15)?;
        if has_time {
            bits.unextended()?;
            bits.skip(16)?;
        }
    }
    Some(())
}

/// Reads as far as a request can stand, and to the container's end if `more_follows`.
fn special_vehicle(bits: &mut Bits, message: &mut Message, more_follows: bool) -> Option<()> {
    bits.unextended()?;
    match bits.number(3)? {
        // Public transport.
        0 => {
            let [has_request, _is_boarding] = bits.flags()?;
            (message.carries).add_if(has_request, Content::PriorityRequest);
            (!has_request || !more_follows).then_some(())
        }
        _ if !more_follows => Some(()),
        // Special transport, and dangerous goods.
        1 => bits.skip(4 + LIGHT_BAR_BITS),
        2 => bits.skip(5),
        // Road works. Closed lanes are not stepped over.
        3 => {
            let [has_cause, has_closed_lanes] = bits.flags()?;
            bits.skip_if(has_cause, 8)?;
            bits.skip(LIGHT_BAR_BITS).filter(|()| !has_closed_lanes)
        }
        // Rescue.
        4 => bits.skip(LIGHT_BAR_BITS),
        // Emergency.
        5 => {
            let [has_incident, has_priority] = bits.flags()?;
            skip_light_bar_and_incident(bits, has_incident)?;
            bits.skip_if(has_priority, 2)
        }
        // Safety car.
        6 => {
            let [has_incident, has_rule, has_speed_limit] = bits.flags()?;
            skip_light_bar_and_incident(bits, has_incident)?;
            if has_rule {
                bits.unextended()?;
                bits.skip(2)?;
            }
            bits.skip_if(has_speed_limit, 8)
        }
        _ => None,
    }
}

fn skip_light_bar_and_incident(bits: &mut Bits, has_incident: bool) -> Option<()> {
    bits.skip(LIGHT_BAR_BITS)?;
    if has_incident {
        bits.unextended()?;
        bits.skip(16)?;
    }
    Some(())
}

fn extension_containers(mut bits: Bits, message: &mut Message) -> Option<()> {
    const BY_ID: [Content; 6] = [
        Content::TwoWheeler,
        Content::Horizon,
        Content::VeryLowFrequency,
        Content::PathPrediction,
        Content::LanePositions,
        Content::MovementControl,
    ];

    // Release 2 adds one field, the list of containers: a count less one, then its presence bit.
    if bits.number(7)? != 0 || !bits.flag()? {
        return None;
    }
    let mut list = bits.open_type()?;
    list.unextended()?;
    for _ in 0..=list.number(3)? {
        list.unextended()?;
        message.carries.add(*BY_ID.get(list.number(4)? as usize)?);
        list.open_type()?;
    }
    Some(())
}
