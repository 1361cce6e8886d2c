//! Man pages and shell completions, made from the programs' own argument definitions.

use std::path::Path;
use std::{fs, io};

use clap_complete::Shell;

/// Fills `dir/man` and `dir/completions`.
pub(super) fn write(dir: &Path, fabricctl: clap::Command) -> io::Result<()> {
    let (pages, completions) = (dir.join("man"), dir.join("completions"));
    fs::create_dir_all(&pages)?;
    fs::create_dir_all(&completions)?;
    let programs = [
        (crate::daemon::command(), "8"),
        (fabricctl, "1"),
        #[cfg(feature = "sim")]
        (crate::sim::command(), "1"),
    ];
    for (mut program, section) in programs {
        let name = program.get_name().to_owned();
        for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
            clap_complete::generate_to(shell, &mut program.clone(), &name, &completions)?;
        }
        program = program.disable_help_subcommand(true);
        program.build();
        let commands = program.get_subcommands().filter(|sub| !sub.is_hide_set());
        for command in commands.chain([&program]) {
            clap_mangen::Man::new(command.clone())
                .section(section)
                .source(concat!("fabricd ", env!("CARGO_PKG_VERSION")))
                .generate_to(&pages)?;
        }
    }
    Ok(())
}
