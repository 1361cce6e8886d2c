//! `[channel]`. The defaults are the paper's, and a preset brings its own.

use super::Equipment;
use crate::config::{Error, Table};
use crate::sim::channel::{
    CsmaModel, Decoding, IdealModel, Model, PathLoss, Propagation, milliwatts,
};

const PAPER_RANGE_M: f64 = 531.5;
const PAPER_POWER_MW: f64 = 251.0;
/// The paper's threshold, which is also ns-3's for finding a preamble.
const PAPER_SINR_DB: f64 = 4.0;
const CSMA_KEYS: [&str; 13] = [
    "preset",
    "shadowing_db",
    "preamble_check",
    "tx_power_mw",
    "path_loss_exponent",
    "nakagami_m",
    "sensitivity_dbm",
    "carrier_sense_dbm",
    "noise_dbm",
    "sinr_threshold_db",
    "late_capture",
    "aifsn",
    "contention_window",
];

type Preset = fn(&Equipment) -> CsmaModel;
type ModelReader = fn(&Table, &Equipment) -> Result<Model, Error>;

pub(super) fn read(table: &Table, equipment: &Equipment) -> Result<Model, Error> {
    let readers: [(&str, ModelReader); 2] = [("ideal", read_ideal), ("csma", read_csma)];
    let implied: ModelReader = match table.get("preset") {
        Some(_) => read_csma,
        None => read_ideal,
    };
    let model = table.choice("model", &readers)?.unwrap_or(implied)(table, equipment)?;
    table.finish()?;
    Ok(model)
}

fn read_range(table: &Table) -> Result<Option<f64>, Error> {
    table.number("range_m", 1.0..=100_000.0)
}

fn read_loss(table: &Table) -> Result<f64, Error> {
    Ok(table.number("loss", 0.0..=1.0)?.unwrap_or(0.0))
}

fn read_ideal(table: &Table, _: &Equipment) -> Result<Model, Error> {
    if let Some((key, field)) = CSMA_KEYS
        .iter()
        .find_map(|key| Some((key, table.get(key)?)))
    {
        let message =
            format!("the ideal channel has no `{key}`; remove it, or set model = \"csma\"");
        return Err(field.origin().error(message));
    }
    Ok(Model::Ideal(IdealModel {
        range_m: read_range(table)?.unwrap_or(PAPER_RANGE_M),
        loss: read_loss(table)?,
    }))
}

fn papers_radio(equipment: &Equipment) -> CsmaModel {
    CsmaModel {
        propagation: Propagation {
            tx_power_mw: PAPER_POWER_MW,
            frequency_mhz: equipment.frequency_mhz.into(),
            path_loss: PathLoss::Exponent(2.5),
            shadowing_db: 0.0,
            nakagami_m: None,
        },
        sensitivity_dbm: -92.0,
        carrier_sense_dbm: -92.0,
        noise_dbm: -110.0,
        decoding: Decoding::Threshold(PAPER_SINR_DB),
        preamble_sinr_db: Some(PAPER_SINR_DB),
        late_capture: false,
        phy: equipment.phy,
        // The best-effort access category outside a BSS, in which CAMs are sent.
        aifsn: 6,
        contention_window: 15,
        loss: 0.0,
    }
}

/// The model of Sepulcre and others, doi 10.1109/TVT.2021.3124708.
fn its_g5(equipment: &Equipment) -> CsmaModel {
    let paper = papers_radio(equipment);
    CsmaModel {
        propagation: Propagation {
            tx_power_mw: milliwatts(23.0),
            path_loss: PathLoss::WinnerB1,
            shadowing_db: 3.0,
            ..paper.propagation
        },
        sensitivity_dbm: -85.0,
        // 802.11's threshold for a frame whose preamble was missed, at 10 MHz.
        carrier_sense_dbm: -65.0,
        noise_dbm: -95.0,
        decoding: Decoding::ErrorCurve,
        preamble_sinr_db: None,
        // The voice category.
        aifsn: 2,
        contention_window: 3,
        ..paper
    }
}

fn read_csma(table: &Table, equipment: &Equipment) -> Result<Model, Error> {
    let presets: [(&str, Preset); 1] = [("its-g5", its_g5)];
    let base = table.choice("preset", &presets)?.unwrap_or(papers_radio)(equipment);
    let sensitivity_dbm = table
        .number("sensitivity_dbm", -120.0..=-40.0)?
        .unwrap_or(base.sensitivity_dbm);
    let threshold_db = table.number("sinr_threshold_db", 0.0..=40.0)?;
    let checks_preamble = table
        .boolean("preamble_check")?
        .unwrap_or(base.preamble_sinr_db.is_some());
    Ok(Model::Csma(CsmaModel {
        propagation: read_propagation(table, equipment, &base.propagation, sensitivity_dbm)?,
        sensitivity_dbm,
        carrier_sense_dbm: table
            .number("carrier_sense_dbm", -120.0..=-40.0)?
            .unwrap_or(sensitivity_dbm + (base.carrier_sense_dbm - base.sensitivity_dbm)),
        noise_dbm: table
            .number("noise_dbm", -130.0..=-40.0)?
            .unwrap_or(base.noise_dbm),
        decoding: threshold_db.map_or(base.decoding, Decoding::Threshold),
        preamble_sinr_db: checks_preamble.then(|| threshold_db.unwrap_or(PAPER_SINR_DB)),
        late_capture: table.boolean("late_capture")?.unwrap_or(base.late_capture),
        phy: base.phy,
        aifsn: table.integer("aifsn", 2..=15)?.unwrap_or(base.aifsn),
        contention_window: table
            .integer("contention_window", 0..=1023)?
            .unwrap_or(base.contention_window),
        loss: read_loss(table)?,
    }))
}

fn read_propagation(
    table: &Table,
    equipment: &Equipment,
    base: &Propagation,
    sensitivity_dbm: f64,
) -> Result<Propagation, Error> {
    let tx_power_mw = table.number("tx_power_mw", 0.001..=10_000.0)?;
    let mut propagation = Propagation {
        tx_power_mw: equipment
            .tx_power_dbm
            .map(milliwatts)
            .or(tx_power_mw)
            .unwrap_or(base.tx_power_mw),
        frequency_mhz: base.frequency_mhz,
        path_loss: table
            .number("path_loss_exponent", 1.5..=6.0)?
            .map_or(base.path_loss, PathLoss::Exponent),
        shadowing_db: table
            .number("shadowing_db", 0.0..=12.0)?
            .unwrap_or(base.shadowing_db),
        nakagami_m: table.number("nakagami_m", 0.5..=100.0)?,
    };
    let range_m = read_range(table)?;
    if tx_power_mw.is_some() && range_m.is_some() {
        return Err(
            table.error("`tx_power_mw` and `range_m` both set the transmit power; keep one")
        );
    }
    if let Some(range_m) = range_m.filter(|_| equipment.tx_power_dbm.is_none()) {
        propagation.tx_power_mw = propagation.power_to_reach_mw(range_m, sensitivity_dbm);
    }
    Ok(propagation)
}
