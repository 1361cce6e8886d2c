//! The keys that make a `[[group]]` a real station in `fabric-sim live`.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use crate::config::{Error, Field, Table, interface_name};

/// Where a real station's frames come and go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Attachment {
    Interface(String),
    /// A radio of mac80211_hwsim, by its number.
    Hwsim(u16),
}

impl fmt::Display for Attachment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interface(name) => out.write_str(name),
            Self::Hwsim(radio) => write!(out, "hwsim-radio-{radio}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct RealPlan {
    pub attachment: Attachment,
    /// Its daemon's control socket.
    pub socket: Option<PathBuf>,
    /// Where its position is served. Port 0 stands for any free one.
    pub gpsd: SocketAddr,
}

/// The keys as they stand, before the table is known to have no misspelt ones.
pub(super) struct RealKeys<'a> {
    interface: Option<Field<'a>>,
    hwsim_radio: Option<Field<'a>>,
    socket: Option<Field<'a>>,
    gpsd: Option<Field<'a>>,
}

impl<'a> RealKeys<'a> {
    pub fn of(table: &Table<'a>) -> Self {
        Self {
            interface: table.get("interface"),
            hwsim_radio: table.get("hwsim_radio"),
            socket: table.get("socket"),
            gpsd: table.get("gpsd"),
        }
    }

    /// `is_one_vehicle` says it of the group, and `taken` are the attachments of earlier groups.
    pub fn read<'b>(
        self,
        is_one_vehicle: bool,
        mut taken: impl Iterator<Item = &'b Attachment>,
    ) -> Result<Option<RealPlan>, Error> {
        let (attachment, field) = match (self.interface, self.hwsim_radio) {
            (Some(field), None) => (Attachment::Interface(interface_name(&field)?), field),
            (None, Some(field)) => (Attachment::Hwsim(field.integer(0..=u16::MAX)?), field),
            (Some(_), Some(field)) => {
                let why = "`interface` and `hwsim_radio` exclude each other; keep one";
                return Err(field.origin().error(why));
            }
            (None, None) => {
                let why = "only a real station has this key; add `interface`, or remove it";
                let stray = self.socket.or(self.gpsd);
                return stray.map_or(Ok(None), |field| Err(field.origin().error(why)));
            }
        };
        if !is_one_vehicle {
            return Err(field.origin().error(
                "a real station is a group of exactly one vehicle; give it a group of its own, \
                 with one point in `positions_m`",
            ));
        } else if taken.any(|other| *other == attachment) {
            return Err(field.must_be("one that no other group has"));
        }
        let socket = self.socket.map(|field| field.text().map(PathBuf::from));
        let gpsd = self.gpsd.as_ref().map(read_address).transpose()?;
        Ok(Some(RealPlan {
            attachment,
            socket: socket.transpose()?,
            gpsd: gpsd.unwrap_or((Ipv4Addr::LOCALHOST, 0).into()),
        }))
    }
}

fn read_address(field: &Field) -> Result<SocketAddr, Error> {
    if field.as_number().is_some() {
        return Ok((Ipv4Addr::LOCALHOST, field.integer(0..=u16::MAX)?).into());
    }
    let text = field.as_text().unwrap_or_default();
    let address = text.replace("localhost", "127.0.0.1").parse();
    address
        .map_err(|_| field.must_be("a port such as 2947, or an address such as \"10.0.0.1:2947\""))
}
