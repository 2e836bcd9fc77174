//! `eluate sop`

use eluate::Result;
use eluate::pipeline::Engine;
use eluate::pipeline::Sop;

use crate::terminal::print;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Name the built-in SOPs, and those in the folder ELUATE_SOPS
    List,
    /// Print an SOP, to read it or to start your own
    Show {
        /// Its name or path
        name: String,
        /// Write out every default in place of the comments
        #[arg(long)]
        full: bool,
    },
    /// Check an SOP file without running it
    Check {
        /// Its path or name
        file: String,
    },
    /// Print every kind of step with its parameters and their defaults
    Steps,
}

pub(super) fn execute(arguments: Arguments, engine: &Engine) -> Result<()> {
    match arguments.action {
        Action::List => {
            for name in Sop::names() {
                let about = engine
                    .load_sop(&name)
                    .map_or_else(|error| format!("cannot be used: {error}"), |sop| sop.description().into());
                print(format!("{name:18} {about}"));
            }
        }
        Action::Show { name, full: false } => print(Sop::source(&name)?.trim_end()),
        Action::Show { name, full: true } => print(engine.load_sop(&name)?.to_toml()?.trim_end()),
        Action::Check { file } => {
            print(format!("{file} is valid. Its steps: {}.", engine.load_sop(&file)?.step_names().join(", ")))
        }
        Action::Steps => print(engine.sop_of_every_step()?.to_toml()?.trim_end()),
    }
    Ok(())
}
