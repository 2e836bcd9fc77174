//! `eluate completions`

use clap::CommandFactory;
use eluate::{Registry, Result};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The shell
    shell: clap_complete::Shell,
}

pub(super) fn execute(arguments: Arguments, _: &Registry) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut crate::Arguments::command(), "eluate", &mut script);
    crate::terminal::print(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
