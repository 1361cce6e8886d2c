//! The basic safety message of SAE J2735, from its edition of 2016.

use super::bits::Bits;
use super::content::Content;
use super::message::Message;
use crate::wire::beacon::Position;

/// `None` if some of it stays unread.
pub fn read(mut bits: Bits, message: &mut Message) -> Option<()> {
    let [is_extended, has_part_two, has_regional] = bits.flags()?;
    core_data(&mut bits, message)?;
    if has_part_two {
        for _ in 0..=bits.number(3)? {
            let id = bits.number(6)?;
            let mut part = bits.open_type()?;
            part.unextended()?;
            match id {
                0 => safety_extensions(part, message),
                1 => special_vehicle(part, message),
                2 => supplemental(part, message),
                _ => None,
            }?;
        }
    }
    (!is_extended && !has_regional).then_some(())
}

fn core_data(bits: &mut Bits, message: &mut Message) -> Option<()> {
    const NO_SPEED: u32 = 8191;
    const NO_HEADING: u32 = 28_800;

    // The message count, and after the id the time.
    bits.skip(7)?;
    message.originator.station_id = Some(bits.number(32)?);
    bits.skip(16)?;
    // An unavailable coordinate lies just off the globe.
    let latitude = (f64::from(bits.number(31)?) - 900_000_000.0) / 1e7;
    let longitude = (f64::from(bits.number(32)?) - 1_799_999_999.0) / 1e7;
    // Elevation, accuracy and gear.
    bits.skip(16 + 32 + 3)?;
    let (speed, heading) = (bits.number(13)?, bits.number(15)?);
    message.position = Position::new(
        latitude,
        longitude,
        (speed != NO_SPEED).then(|| f64::from(speed) * 0.02),
        (heading < NO_HEADING).then(|| f64::from(heading) * 0.0125),
    );
    // Steering, accelerations, brakes and size.
    bits.skip(8 + 48 + 15 + 22)
}

fn safety_extensions(mut bits: Bits, message: &mut Message) -> Option<()> {
    /// Hazard lights, dangerous goods, a flat tyre, a breakdown and a fired airbag. They stay
    /// set for minutes, in which stale BSMs must not pile up.
    const LASTING_FLAGS: u32 = 0b1_0000_1000_0111;

    let [has_flags, history, prediction, lights] = bits.flags()?;
    message.carries.add_if(history, Content::PathHistory);
    message.carries.add_if(prediction, Content::PathPrediction);
    message.carries.add_if(lights, Content::Lights);
    if has_flags {
        bits.unextended()?;
        let flags = bits.number(13)?;
        (message.carries).add_if(flags & !LASTING_FLAGS != 0, Content::Event);
        if flags & LASTING_FLAGS != 0 {
            message.add_particular(Content::Condition, &(flags & LASTING_FLAGS).to_be_bytes());
        }
    }
    Some(())
}

fn special_vehicle(mut bits: Bits, message: &mut Message) -> Option<()> {
    let [alerts, event, trailers] = bits.flags()?;
    message.carries.add_if(alerts, Content::SpecialVehicle);
    message.carries.add_if(event, Content::Event);
    message.carries.add_if(trailers, Content::Towing);
    Some(())
}

fn supplemental(mut bits: Bits, message: &mut Message) -> Option<()> {
    // Class, its details and vehicle data; two kinds of weather report; an obstacle; a breakdown.
    let (class, weather) = (bits.number(3)?, bits.number(2)?);
    let [obstacle, breakdown] = bits.flags()?;
    message.carries.add_if(class != 0, Content::VehicleClass);
    message.carries.add_if(weather != 0, Content::Weather);
    message.carries.add_if(obstacle, Content::Event);
    message.carries.add_if(breakdown, Content::Condition);
    // Speed reports, GNSS corrections and regional data.
    (bits.number(3)? == 0).then_some(())
}
