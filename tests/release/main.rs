//! What release 0.1.0 offered to users and their programs, which every later build must offer too.
//!
//! `stored/` holds files as users keep them. Each test observes the programs from outside, as a
//! set of one-line facts, and fails if a line of its file in `pinned/` is not among them. So an
//! addition passes, and a removal, a new name or a new type does not.

#[path = "../support/mod.rs"]
pub mod support;

mod command_lines;
mod configs;
mod daemon;
mod facts;
#[cfg(feature = "sim")]
mod simulator;

#[test]
fn the_library_has_its_entry_points() {
    let _: [fn() -> std::process::ExitCode; 2] = [fabricd::daemon_main, fabricd::ctl_main];
    #[cfg(feature = "sim")]
    {
        let _: fn() -> std::process::ExitCode = fabricd::sim::main;
        let command: clap::Command = fabricd::sim::command();
        assert_eq!(command.get_name(), "fabric-sim");
    }
}
