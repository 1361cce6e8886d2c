//! The tables that a scenario shares with a daemon's config.

use super::group::Stage;
use crate::config::{self, ACCESS_RULES, Config, Document, Table, read_phy};
use crate::sim::stack::StackPlan;
use crate::wire::Phy;

/// What `[radio]`, `[beacon]` and `[control]` say, in a scenario or in a daemon's config.
pub(super) struct Equipment {
    pub phy: Phy,
    pub frequency_mhz: u32,
    pub tx_power_dbm: Option<f64>,
    pub stage: Stage,
}

impl Equipment {
    pub fn read(root: &Table) -> Result<Self, config::Error> {
        let defaults = Config::from_document(&Document::parse("the defaults", b"")?)?;
        let defaults = Self::of(&defaults, StackPlan::default());
        let radio = root.table("radio")?;
        let equipment = Self {
            phy: read_phy(&radio)?,
            frequency_mhz: radio
                .integer("frequency_mhz", 700..=7125)?
                .unwrap_or(defaults.frequency_mhz),
            tx_power_dbm: radio.number("tx_power_dbm", 0.0..=40.0)?,
            stage: Stage {
                access_rules: (radio.choice("access_rules", &ACCESS_RULES)?)
                    .unwrap_or(defaults.stage.access_rules),
                ..defaults.stage.overridden_by(root)?
            },
        };
        radio.finish()?;
        Ok(equipment)
    }

    /// A daemon knows nothing of what its `stack` sends.
    pub fn of(config: &Config, stack: StackPlan) -> Self {
        Self {
            phy: config.radio.phy,
            frequency_mhz: config.radio.frequency_mhz,
            tx_power_dbm: config.radio.tx_power_dbm,
            stage: Stage {
                from_s: 0.0,
                control: config.control,
                beacon_bytes: config.beacon.size,
                source: config.beacon.source,
                access_rules: config.radio.access_rules,
                stack,
            },
        }
    }
}
