//! ETSI's messages behind a BTP port (TS 103 248): their common header, the CPM and the VAM.

use super::bits::Bits;
use super::cam::{self, REFERENCE_POSITION_BITS};
use super::content::Content;
use super::message::{Message, Service};

pub fn service_at(port: u16) -> Service {
    match port {
        2001 => Service::Cam,
        2002 => Service::Denm,
        2003 => Service::Mapem,
        2004 => Service::Spatem,
        2006 => Service::Ivim,
        2009 => Service::Cpm,
        2018 => Service::Vam,
        _ => Service::Other,
    }
}

/// Adds what the body tells to a message whose service is known.
pub fn read(body: &[u8], message: &mut Message) {
    let is_read = message.service != Service::Other && read_pdu(Bits::new(body), message).is_some();
    message.carries.add_if(!is_read, Content::Unknown);
}

fn read_pdu(mut bits: Bits, message: &mut Message) -> Option<()> {
    (message.carries).add_if(message.service == Service::Denm, Content::Event);
    message.edition = bits.number(8)? as u8;
    let message_id = bits.number(8)?;
    message.originator.station_id = Some(bits.number(32)?);
    match (message.service, message_id, message.edition) {
        (Service::Cam, 2, 1 | 2) => cam::read(bits, message),
        (Service::Denm, ..) => Some(()),
        (Service::Cpm, 14, 1) => draft_cpm(bits, message),
        (Service::Cpm, 14, 2) => cpm(bits, message),
        (Service::Vam, 16, 3) => vam(bits, message),
        _ => None,
    }
}

/// TS 103 324.
fn cpm(mut bits: Bits, message: &mut Message) -> Option<()> {
    bits.unextended()?;
    bits.unextended()?;
    let [is_segment, has_rates] = bits.flags()?;
    message.carries.add_if(is_segment, Content::Segment);
    bits.skip(42 + REFERENCE_POSITION_BITS)?;
    bits.skip_if(is_segment, 6)?;
    bits.skip_if(has_rates, 20)?;
    bits.unextended()?;
    for _ in 0..=bits.number(3)? {
        message.carries.add(match bits.number(4)? + 1 {
            1 | 2 => Content::Origin,
            3 => Content::Sensors,
            4 | 5 => Content::Objects,
            _ => return None,
        });
        bits.open_type()?;
    }
    Some(())
}

/// TR 103 562, which came before the standard and is still in use.
fn draft_cpm(mut bits: Bits, message: &mut Message) -> Option<()> {
    bits.skip(16)?;
    bits.unextended()?;
    let [origin, sensors, objects, free_space] = bits.flags()?;
    let carries = &mut message.carries;
    carries.add_if(origin, Content::Origin);
    carries.add_if(sensors, Content::Sensors);
    carries.add_if(objects || free_space, Content::Objects);
    bits.unextended()?;
    carries.add_if(bits.flag()?, Content::Segment);
    Some(())
}

/// TS 103 300-3. The motion container can warn of one particular vehicle, so it is an event.
fn vam(mut bits: Bits, message: &mut Message) -> Option<()> {
    bits.skip(16)?;
    bits.unextended()?;
    let [low_frequency, cluster, cluster_operation, motion] = bits.flags()?;
    let carries = &mut message.carries;
    carries.add_if(low_frequency, Content::LowFrequency);
    carries.add_if(cluster, Content::Cluster);
    carries.add_if(cluster_operation || motion, Content::Event);
    Some(())
}
