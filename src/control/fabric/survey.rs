//! One pass over the neighbour table: the sums that the price step needs, and the extremes that the
//! guard and the bound on one station's influence need.

use super::guard::Allowances;
use super::market::Market;
use super::tuning::Tuning;
use crate::control::demand::Demand;
use crate::control::settings::Settings;
use crate::neighbors::Neighbor;
use crate::time::Time;

/// The neighbour with the highest value of something, and the value of the runner-up.
#[derive(Clone, Copy, Default)]
pub struct Highest {
    pub holder: Option<Neighbor>,
    pub value: f64,
    pub runner_up: f64,
}

impl Highest {
    fn offer(&mut self, value: f64, neighbor: &Neighbor) {
        if value > self.value {
            (self.holder, self.runner_up, self.value) = (Some(*neighbor), self.value, value);
        } else if value > self.runner_up {
            self.runner_up = value;
        }
    }
}

#[derive(Default)]
pub struct Survey {
    size: f64,
    pub lowest_rate_hz: f64,
    /// Sums over all prices but the highest, which could drown them in rounding.
    pub lower_prices: f64,
    pub lower_priced_lead: f64,
    pub highest_price: Highest,
    pub highest_load: Highest,
    pub highest_pressure: Highest,
    pub allowances: Allowances,
    demand: Demand,
    count: usize,
    load: f64,
    age_s: f64,
    arrival_gap_s: f64,
    delivery: f32,
    highest_priced_lead: f64,
    overload: f64,
    /// Loads times the fourth power of their rates.
    fast_moment: f64,
    links: usize,
}

impl Survey {
    /// Sums up the neighbours that count. Each link is judged against `usual_delivery`, the mean
    /// delivery ratio of the survey before.
    pub fn take(
        neighbors: &mut [Neighbor],
        settings: &Settings,
        demand: Demand,
        usual_delivery: f32,
        noise: f64,
        now: Time,
    ) -> Self {
        let mut survey = Self {
            demand,
            allowances: Allowances::new(noise),
            lowest_rate_hz: demand.max_rate_hz,
            ..Self::default()
        };
        let may_fade = settings.neighbor_timeout.is_none();
        for neighbor in neighbors {
            survey.links += 1;
            survey.delivery += neighbor.delivery_ratio() as f32;
            if may_fade && has_faded(neighbor, now, usual_delivery, settings.tuning) {
                neighbor.notes.load = 0.0;
                continue;
            }
            neighbor.notes.load = claimed_load(neighbor, usual_delivery);
            if neighbor.weak {
                survey.size += f64::from(neighbor.size());
                survey.load += f64::from(neighbor.notes.load);
                survey
                    .highest_load
                    .offer(neighbor.notes.load.into(), neighbor);
            } else {
                survey.add(neighbor, now, settings.tuning);
            }
        }
        survey
    }

    fn add(&mut self, neighbor: &Neighbor, now: Time, tuning: &Tuning) {
        let age_s = now.seconds_since(neighbor.last_heard);
        let (size, load) = (f64::from(neighbor.size()), f64::from(neighbor.notes.load));
        let rate_hz = f64::from(neighbor.granted_rate_hz());
        self.count += 1;
        self.age_s += age_s;
        self.arrival_gap_s += f64::from(neighbor.arrival_gap_s);
        self.size += size;
        self.load += load;
        self.highest_load.offer(load, neighbor);
        self.lowest_rate_hz = self.lowest_rate_hz.min(rate_hz);
        self.fast_moment += load * rate_hz.powi(4);
        // Most neighbours hold no price.
        if neighbor.price() > 0.0 {
            self.add_price(neighbor);
        }
        if let Some(pressure) = neighbor.pressure() {
            self.highest_pressure.offer(pressure, neighbor);
            self.overload += (pressure - 1.0).max(0.0);
            self.allowances
                .offer(neighbor, pressure as f32, age_s, tuning);
        }
    }

    fn add_price(&mut self, neighbor: &Neighbor) {
        let price = f64::from(neighbor.price());
        let mut lower = (price, price * f64::from(neighbor.notes.lead));
        if price > self.highest_price.value {
            lower = (
                self.highest_price.value,
                std::mem::replace(&mut self.highest_priced_lead, lower.1),
            );
        }
        self.lower_prices += lower.0;
        self.lower_priced_lead += lower.1;
        self.highest_price.offer(price, neighbor);
    }

    pub fn mean_delivery_ratio(&self) -> f32 {
        self.delivery / self.links.max(1) as f32
    }

    pub fn market(&self, capacity: f64) -> Market {
        Market {
            demand: self.demand,
            capacity,
            neighbor_count: self.count,
            neighbor_price: self.lower_prices + self.highest_price.value,
            neighbor_load: self.load,
            neighbor_size: self.size,
            neighbor_overload: self.overload,
            priced_lead: self.lower_priced_lead + self.highest_priced_lead,
            fast_rate_hz: (self.fast_moment / self.load.max(f64::MIN_POSITIVE))
                .sqrt()
                .sqrt(),
            // Frames that are read in batches seem fresher than they are, but their gaps are true.
            news_age_s: self.age_s.max(self.arrival_gap_s / 2.0) / self.count.max(1) as f64,
        }
    }
}

/// The load that a neighbour claims to be granted. A filtered link's counts in proportion once it
/// delivers less than half of what the others do: loss that hits every link alike hides no load.
pub fn claimed_load(neighbor: &Neighbor, usual_delivery: f32) -> f32 {
    let load = neighbor.size() * neighbor.granted_rate_hz();
    if neighbor.weak {
        load / (neighbor.sent_per_arrival * usual_delivery / 2.0).max(1.0)
    } else {
        load
    }
}

/// Whether a slow neighbour's silence more likely means that it has gone than that its beacons
/// were lost. On a clear channel that is so well before the table forgets it.
fn has_faded(neighbor: &Neighbor, now: Time, usual_delivery: f32, tuning: &Tuning) -> bool {
    let age_s = now.seconds_since(neighbor.last_heard) as f32;
    let intervals = age_s * usual_delivery.powi(2) / tuning.silent_intervals as f32;
    intervals > 1.0 && intervals > neighbor.interval_s()
}
