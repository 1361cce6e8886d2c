//! What a frame can carry that the sender's next frame may lack.

use std::fmt;

/// One kind of content. Those before [`Content::Event`] are state, which a newer copy of the same
/// kind replaces. Nothing replaces the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// An IEEE 1609.2 signature. A receiver that demands one discards an unsigned copy.
    Signature,
    /// A signature of ETSI TS 103 097 version 1.2.1, which serves other receivers.
    LegacySignature,
    /// The signer's certificate, without which its digests cannot be verified.
    Certificate,
    /// The low-frequency container of a CAM or VAM: role, lights and path.
    LowFrequency,
    /// What an emergency vehicle, a bus or a road works vehicle says of itself.
    SpecialVehicle,
    /// Where receivers must protect a tolling station.
    ProtectedZone,
    // The extension containers of a release 2 CAM.
    TwoWheeler,
    Horizon,
    VeryLowFrequency,
    LanePositions,
    MovementControl,
    /// Also in part II of a BSM, as are the next six.
    PathPrediction,
    PathHistory,
    Lights,
    Towing,
    VehicleClass,
    Weather,
    /// A state that lasts, such as hazard lights or a flat tyre.
    Condition,
    /// A CPM's description of the sender's sensors.
    Sensors,
    /// A CPM's description of the sender's vehicle or site.
    Origin,
    /// The cluster of road users for which a VAM speaks.
    Cluster,
    /// It is to be forwarded, over some hops or throughout an area.
    Reach,

    /// Something that happened: a DENM, hard braking, a collision warning, a cluster's break-up.
    Event,
    /// A request for certificates that the sender lacks, inline or by a learning request.
    CertificateRequest,
    /// A request for a revocation or trust list.
    ListRequest,
    /// A bus's request to a traffic light or barrier.
    PriorityRequest,
    /// Somebody else's certificate, or a chain, in answer to a request.
    RequestedCertificate,
    /// A key for an encrypted answer.
    EncryptionKey,
    /// Perceived objects or regions. A CPM lists only those that are due.
    Objects,
    /// One of several parts of a message.
    Segment,
    /// It is meant for one station, or any one in an area.
    Addressee,
    /// A part that is not read here, or could not be.
    Unknown,
}

/// A set of [`Content`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Carries(u32);

const _: () = assert!((Content::Unknown as u32) < u32::BITS);

impl Carries {
    pub fn has(self, content: Content) -> bool {
        self.0 & 1 << content as u32 != 0
    }

    /// Whether it holds something that no later frame replaces.
    pub fn has_one_off(self) -> bool {
        self.0 >> Content::Event as u32 != 0
    }

    pub fn includes(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    pub(super) fn add(&mut self, content: Content) {
        self.add_if(true, content);
    }

    pub(super) fn add_if(&mut self, is_present: bool, content: Content) {
        self.0 |= u32::from(is_present) << content as u32;
    }
}

impl FromIterator<Content> for Carries {
    fn from_iter<I: IntoIterator<Item = Content>>(contents: I) -> Self {
        let mut carries = Self::default();
        contents.into_iter().for_each(|it| carries.add(it));
        carries
    }
}

impl fmt::Debug for Carries {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Carries({:#034b})", self.0)
    }
}
