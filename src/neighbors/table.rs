//! The neighbour table: bounded, dense to scan, and quick to look up.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::counts::Flaw;
use super::neighbor::Neighbor;
use crate::wire::Address;

/// Five times the number of vehicles that fill the default limit at one beacon a second.
pub const MAX_NEIGHBORS: usize = 4096;

pub struct NeighborTable {
    entries: Vec<Neighbor>,
    /// Places in `entries`, by address.
    index: HashTable<u16>,
    /// Seeded, so that a sender cannot choose addresses that collide.
    hasher: FixedState,
    /// Cleared when a sweep of the full table frees little, so that a flood cannot force many.
    may_sweep: bool,
}

impl NeighborTable {
    pub fn new(seed: u64) -> Self {
        Self {
            entries: Vec::new(),
            index: HashTable::new(),
            hasher: FixedState::with_seed(seed),
            may_sweep: true,
        }
    }

    pub fn entries(&self) -> &[Neighbor] {
        &self.entries
    }

    /// The caller changes no address.
    pub fn entries_mut(&mut self) -> &mut [Neighbor] {
        &mut self.entries
    }

    #[cfg(test)]
    pub fn allocated_bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Neighbor>() + self.index.allocation_size()
    }

    /// A full table forgets those that it has heard only once. Returns their number.
    pub fn make_room(&mut self) -> Result<usize, Flaw> {
        let before = self.entries.len();
        if self.is_full() && self.may_sweep {
            self.retain(|neighbor| neighbor.is_established());
            self.may_sweep = before - self.entries.len() >= MAX_NEIGHBORS / 8;
        }
        if self.is_full() {
            Err(Flaw::TableFull)
        } else {
            Ok(before - self.entries.len())
        }
    }

    fn is_full(&self) -> bool {
        self.entries.len() >= MAX_NEIGHBORS
    }

    pub fn place_of(&self, address: Address) -> Option<usize> {
        let is_it = |&at: &u16| self.entries[usize::from(at)].address == address;
        let found = self.index.find(hash(&self.hasher, address), is_it);
        found.map(|&at| at.into())
    }

    /// Returns its place. The caller has checked that the address is new, and has made room.
    pub fn insert(&mut self, neighbor: Neighbor) -> usize {
        let at = self.entries.len();
        self.entries.push(neighbor);
        let hash_at = |&at: &u16| hash(&self.hasher, self.entries[usize::from(at)].address);
        self.index
            .insert_unique(hash_at(&(at as u16)), at as u16, hash_at);
        at
    }

    /// Visits every neighbour once, and forgets those for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(&Neighbor) -> bool) {
        self.may_sweep = true;
        let mut at = 0;
        while let Some(neighbor) = self.entries.get(at) {
            if keep(neighbor) {
                at += 1;
            } else {
                self.remove(at);
            }
        }
    }

    /// The last entry takes its place.
    fn remove(&mut self, at: usize) {
        let gone = hash(&self.hasher, self.entries.swap_remove(at).address);
        if let Ok(entry) = self.index.find_entry(gone, |&place| place == at as u16) {
            entry.remove();
        }
        let last = self.entries.len() as u16;
        let moved = self
            .entries
            .get(at)
            .map(|it| hash(&self.hasher, it.address));
        if let Some(place) = moved.and_then(|it| self.index.find_mut(it, |&place| place == last)) {
            *place = at as u16;
        }
    }
}

fn hash(hasher: &FixedState, address: Address) -> u64 {
    hasher.hash_one(address.to_bits())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::neighbors::reception::{Beacon, Reception};
    use crate::time::Time;
    use crate::wire::Trailer;
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};
    use std::collections::BTreeSet;

    fn neighbor(source: Address) -> Neighbor {
        let beacon = Beacon {
            trailer: Trailer::default(),
            position: None,
        };
        let frame = Reception {
            source,
            airtime_us: 768,
            signal_dbm: None,
            beacon: Some(beacon),
            flaw: None,
        };
        Neighbor::new(Time::ZERO, &frame, &beacon)
    }

    #[test]
    fn it_holds_what_a_set_would_as_neighbors_come_and_go() {
        for seed in 0..100 {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut table, mut set) = (NeighborTable::new(seed), BTreeSet::new());
            let stations = random.random_range(1..=255);
            for _ in 0..100 {
                for station in 0..stations {
                    let address = Address([2, 0, 0, 0, 0, station]);
                    let found = table
                        .place_of(address)
                        .map(|at| table.entries()[at].address);
                    assert_eq!(found, set.get(&address).copied(), "seed {seed}");
                    if random.random_bool(0.3) && set.insert(address) {
                        table.insert(neighbor(address));
                    }
                }
                table.retain(|known| random.random_bool(0.7) || !set.remove(&known.address));
                assert_eq!(table.entries().len(), set.len(), "seed {seed}");
            }
        }
    }
}
