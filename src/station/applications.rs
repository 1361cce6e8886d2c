//! What connected applications have asked for.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::control::{RATE_RANGE, Settings, WEIGHT_RANGE};

/// Names an application's connection; never used twice.
pub type ClientId = u64;

/// An application's bounds and weight. What it leaves out stays as configured.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(test, derive(serde::Deserialize))]
pub struct RateWish {
    pub min_rate: Option<f64>,
    pub max_rate: Option<f64>,
    pub weight: Option<f64>,
}

/// The cause and the remedy. A refused wish changes nothing.
#[derive(Debug)]
pub enum WishRefused {
    Invalid(String),
    Unavailable(&'static str),
}

pub(super) struct Applications {
    /// `min_rate`, `max_rate` and `weight`.
    configured: (f64, f64, f64),
    wishes: BTreeMap<ClientId, RateWish>,
    payload: Vec<u8>,
    payload_owner: Option<ClientId>,
}

impl Applications {
    pub fn new(configured: &Settings) -> Self {
        Self {
            configured: limits(configured),
            wishes: BTreeMap::new(),
            payload: Vec::new(),
            payload_owner: None,
        }
    }

    pub fn configure(&mut self, configured: &Settings) {
        self.configured = limits(configured);
    }

    pub fn wish_rate(&mut self, client: ClientId, wish: RateWish) -> Result<(), WishRefused> {
        check("min_rate", wish.min_rate, RATE_RANGE)?;
        check("max_rate", wish.max_rate, RATE_RANGE)?;
        check("weight", wish.weight, WEIGHT_RANGE)?;
        if let (Some(min), Some(max)) = (wish.min_rate, wish.max_rate)
            && min > max
        {
            return Err(WishRefused::Invalid(format!(
                "min_rate {min} is above max_rate {max}; lower the one or raise the other"
            )));
        }
        if wish == RateWish::default() {
            self.wishes.remove(&client);
        } else {
            self.wishes.insert(client, wish);
        }
        Ok(())
    }

    pub fn set_payload(
        &mut self,
        client: ClientId,
        payload: Vec<u8>,
        room: usize,
    ) -> Result<(), WishRefused> {
        let length = payload.len();
        if length > room {
            return Err(WishRefused::Invalid(format!(
                "the payload has {length} bytes and a beacon has room for {room}; shorten it, or raise beacon.size"
            )));
        }
        if self.payload_owner.is_some_and(|owner| owner != client) {
            return Err(WishRefused::Unavailable(
                "another application supplies the payload; try again when it has disconnected",
            ));
        }
        self.payload_owner = (!payload.is_empty()).then_some(client);
        self.payload = payload;
        Ok(())
    }

    /// Lets all that the client asked for lapse.
    pub fn forget(&mut self, client: ClientId) {
        self.wishes.remove(&client);
        if self.payload_owner == Some(client) {
            self.payload_owner = None;
            self.payload.clear();
        }
    }

    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    pub fn wish_count(&self) -> usize {
        self.wishes.len()
    }

    /// The highest wish for each value wins, so no application can starve another.
    pub fn lay_over(&self, settings: &mut Settings) {
        let highest = |field: fn(&RateWish) -> Option<f64>| {
            self.wishes.values().filter_map(field).reduce(f64::max)
        };
        let (min_rate, max_rate, weight) = self.configured;
        let max_rate = highest(|wish| wish.max_rate).unwrap_or(max_rate);
        settings.min_rate = highest(|wish| wish.min_rate).unwrap_or(min_rate.min(max_rate));
        settings.max_rate = max_rate.max(settings.min_rate);
        settings.weight = highest(|wish| wish.weight).unwrap_or(weight);
    }
}

fn limits(settings: &Settings) -> (f64, f64, f64) {
    (settings.min_rate, settings.max_rate, settings.weight)
}

fn check(name: &str, value: Option<f64>, allowed: RangeInclusive<f64>) -> Result<(), WishRefused> {
    match value {
        Some(value) if !allowed.contains(&value) => Err(WishRefused::Invalid(format!(
            "{name} is {value:?}; use a number from {} to {}",
            allowed.start(),
            allowed.end()
        ))),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits_with(requests: &[&str]) -> (f64, f64, f64) {
        let mut settings = Settings::default();
        let mut applications = Applications::new(&settings);
        for (client, request) in (0..).zip(requests) {
            let request = serde_json::from_str(request).unwrap();
            applications.wish_rate(client, request).unwrap();
        }
        applications.lay_over(&mut settings);
        limits(&settings)
    }

    #[test]
    fn the_highest_request_wins() {
        let requests = [
            r#"{"min_rate":2,"weight":4}"#,
            r#"{"min_rate":5,"weight":2}"#,
        ];
        assert_eq!(limits_with(&requests), (5.0, 10.0, 4.0));
    }

    #[test]
    fn a_requested_bound_pushes_the_other_one_aside() {
        assert_eq!(limits_with(&[r#"{"min_rate":20}"#]), (20.0, 20.0, 1.0));
        assert_eq!(limits_with(&[r#"{"max_rate":0.5}"#]), (0.5, 0.5, 1.0));
    }

    #[test]
    fn one_applications_minimum_beats_anothers_maximum() {
        let requests = [r#"{"max_rate":2}"#, r#"{"min_rate":8}"#];
        assert_eq!(limits_with(&requests), (8.0, 8.0, 1.0));
    }
}
