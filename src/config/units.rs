//! The number that was meant by one in another unit. A key's name ends in its own.

use self::Quantity::*;

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Share,
    Time,
    Frequency,
    Length,
    Speed,
    Density,
    Bitrate,
    Bytes,
    Angle,
    Gain,
    Milliwatts,
    DecibelMilliwatts,
}

/// Each unit's spellings in lower case, and its size. The likelier slips come first.
#[rustfmt::skip]
const UNITS: &[(&[&str], Quantity, f64)] = &[
    (&["%", "percent", "pct"], Share, 0.01),
    (&["s", "sec", "secs", "second", "seconds"], Time, 1.0),
    (&["ms", "msec"], Time, 1e-3),
    (&["us", "µs"], Time, 1e-6),
    (&["min", "minutes"], Time, 60.0),
    (&["h", "hours"], Time, 3600.0),
    (&["hz", "/s"], Frequency, 1.0),
    (&["khz"], Frequency, 1e3),
    (&["mhz"], Frequency, 1e6),
    (&["ghz"], Frequency, 1e9),
    (&["m", "metres", "meters"], Length, 1.0),
    (&["km"], Length, 1e3),
    (&["mps", "m/s"], Speed, 1.0),
    (&["kmh", "kph", "km/h"], Speed, 1.0 / 3.6),
    (&["mph"], Speed, 0.44704),
    (&["per_m", "/m"], Density, 1.0),
    (&["per_km", "/km"], Density, 1e-3),
    (&["mbps", "mbit/s", "mbit", "mb/s"], Bitrate, 1e6),
    (&["kbps", "kbit/s"], Bitrate, 1e3),
    (&["bps", "bit/s"], Bitrate, 1.0),
    (&["b", "byte", "bytes"], Bytes, 1.0),
    (&["kb"], Bytes, 1e3),
    (&["deg", "°"], Angle, 1.0),
    (&["db"], Gain, 1.0),
    (&["mw"], Milliwatts, 1.0),
    (&["w"], Milliwatts, 1e3),
    (&["dbm"], DecibelMilliwatts, 1.0),
];

/// The keys whose name does not end in their unit.
#[rustfmt::skip]
const UNMARKED: [(&[&str], TypedUnit); 4] = [
    (&["max_channel_load", "min_delivery_ratio", "anti_flapping", "loss", "tolerance"], TypedUnit(Share, 1.0)),
    (&["min_rate", "max_rate"], TypedUnit(Frequency, 1.0)),
    (&["size"], TypedUnit(Bytes, 1.0)),
    (&["latitude", "longitude"], TypedUnit(Angle, 1.0)),
];

#[derive(Clone, Copy, PartialEq)]
struct TypedUnit(Quantity, f64);

impl TypedUnit {
    fn spelt(text: &str) -> Option<Self> {
        let (_, quantity, size) = UNITS.iter().find(|(names, ..)| names.contains(&text))?;
        Some(Self(*quantity, *size))
    }

    /// A key's name without its unit, and that unit.
    fn of_key(path: &str) -> Option<(&str, Self)> {
        let name = path.rsplit('.').next()?;
        let unmarked = UNMARKED.iter().find(|(names, _)| names.contains(&name));
        let mut endings = name.match_indices('_');
        (unmarked.map(|(_, unit)| (name, *unit))).or_else(|| {
            endings.find_map(|(at, _)| Some((&name[..at], Self::spelt(&name[at + 1..])?)))
        })
    }

    fn convert(self, number: f64, to: Self) -> Option<f64> {
        let (base, digits) = match (self.0, to.0) {
            (Milliwatts, DecibelMilliwatts) => (10.0 * libm::log10(number * self.1), 2),
            (DecibelMilliwatts, Milliwatts) => (libm::exp10(number / 10.0), 2),
            (Speed, Speed) => (number * self.1, 3),
            (from, to) if from == to => (number * self.1, 9),
            _ => return None,
        };
        let rounded = format!("{:.digits$e}", base / to.1).parse::<f64>();
        rounded.ok().filter(|number| number.is_finite())
    }
}

/// Text such as `5.9 GHz` as a value for `key`.
pub fn value_for(key: &str, text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase().replace(',', ".");
    let (number, unit) = text.char_indices().take(40).find_map(|(at, _)| {
        Some((
            text[..at].trim().parse().ok()?,
            TypedUnit::spelt(&text[at..])?,
        ))
    })?;
    unit.convert(number, TypedUnit::of_key(key)?.1)
}

/// What a bare number that is out of range for `key` may stand for, the likeliest first.
pub fn in_other_units(key: &str, number: f64) -> impl Iterator<Item = f64> {
    let mut meant = Vec::new();
    match TypedUnit::of_key(key) {
        // A channel of the 5 GHz band, in which ITS has 170 to 185.
        Some(("frequency", _)) if (32.0..=200.0).contains(&number) && number.fract() == 0.0 => {
            meant.push(5000.0 + 5.0 * number);
        }
        Some((name, TypedUnit(DecibelMilliwatts, _))) if name != "tx_power" => meant.push(-number),
        // Out of range, 1.5 is more likely too high a share than a percentage.
        Some((_, TypedUnit(Share, _))) if number < 2.0 => {}
        // These have one other unit in common use. Of a length or a time, any guess could be wrong.
        Some(
            ("frequency" | "bandwidth" | "bitrate" | "tx_power", unit)
            | (_, unit @ TypedUnit(Share, _)),
        ) => {
            let others = UNITS
                .iter()
                .map(|(_, quantity, size)| TypedUnit(*quantity, *size));
            meant.extend(others.filter_map(|other| other.convert(number, unit)));
        }
        Some((_, unit @ TypedUnit(Time, 1e-3))) if number < 10.0 => {
            meant.extend(TypedUnit(Time, 1.0).convert(number, unit));
        }
        _ => {}
    }
    meant.into_iter()
}

/// If `typed` is `key` in another unit, the conversion of its values.
pub fn between(typed: &str, key: &str) -> Option<impl Fn(f64) -> Option<f64> + use<>> {
    let typed = typed.to_lowercase();
    let ((typed_name, from), (name, to)) = (TypedUnit::of_key(&typed)?, TypedUnit::of_key(key)?);
    let is_twin = typed_name == name && from != to && from.convert(1.0, to).is_some();
    is_twin.then_some(move |number| from.convert(number, to))
}
