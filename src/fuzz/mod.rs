//! The bodies of the targets in `fuzz/`. Each takes any bytes, and panics only on a bug.
//!
//! Ordinary builds leave this out. Tests run each body on its seeds, among which is every input
//! that has ever broken it.

mod frames;
mod messages;
mod text;

pub use frames::{beacon, monitor, netlink};
pub use messages::{geonet, wsmp};
pub use text::{config, lines};

#[cfg(feature = "sim")]
pub use crate::sim::fuzz::{scenario, trace};

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    fn seeds(target: &str) -> Vec<Vec<u8>> {
        let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds");
        let files = fs::read_dir(directory.join(target)).unwrap();
        let seeds: Vec<_> = files
            .map(|file| fs::read(file.unwrap().path()).unwrap())
            .collect();
        assert!(!seeds.is_empty(), "{target} has no seeds");
        seeds
    }

    #[tokio::test]
    async fn every_target_survives_its_seeds() {
        type Body = fn(&[u8]);
        let targets: &[(&str, Body)] = &[
            ("beacon", super::beacon),
            ("config", super::config),
            ("geonet", super::geonet),
            ("monitor", super::monitor),
            ("netlink", super::netlink),
            ("wsmp", super::wsmp),
            #[cfg(feature = "sim")]
            ("scenario", super::scenario),
            #[cfg(feature = "sim")]
            ("trace", super::trace),
        ];
        for (target, body) in targets {
            seeds(target).iter().for_each(|seed| body(seed));
        }
        for seed in seeds("lines") {
            super::lines(&seed).await;
        }
    }
}
