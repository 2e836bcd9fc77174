//! The `eluate` command as a library, so that a program can add its own formats and steps to it.
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let engine = eluate_cli::Engine::new();
//!     // Register further readers and steps here.
//!     eluate_cli::main_with(&engine)
//! }
//! ```

mod commands;
mod progress;
mod terminal;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::Parser;
use eluate::Registry;
pub use eluate::io::registry;
pub use eluate::pipeline::Engine;

/// From instrument files to a quality-controlled feature table and a report.
#[derive(Parser)]
#[command(name = "eluate", version, max_term_width = 110, after_help = "New here? Try `eluate demo`.")]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    /// How many files to work on at once [default: as many as there are cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

/// [`main_with`] the formats of `registry` and the built-in steps.
pub fn main(registry: &Registry) -> ExitCode {
    main_with(&Engine::with_readers(registry.clone()))
}

/// Does what the process's arguments ask, with the formats and steps of `engine`.
///
/// The status is 0 when done, 1 for bad input or a failed run, and 2 for wrong usage.
pub fn main_with(engine: &Engine) -> ExitCode {
    ExitCode::from(run(command_line(), engine))
}

/// The same for a command line of these `words`, of which the first is the program's name.
pub fn run(words: Vec<std::ffi::OsString>, engine: &Engine) -> u8 {
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    if let Some(threads) = arguments.threads {
        // This fails only where the calling program has made the pool itself.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.get().min(1024)).build_global();
    }
    match arguments.command.execute(engine) {
        Ok(()) => 0,
        Err(error) => {
            terminal::tell_notes(error.notes());
            terminal::tell(format!("error: {}", terminal::with_flags(&error)));
            1
        }
    }
}

/// The process's arguments. A link or copy of the binary that is called `dimspy` is that subcommand.
///
/// Windows' shells leave `*.mzML` to the program, and `wild` expands it there.
fn command_line() -> Vec<std::ffi::OsString> {
    let mut words: Vec<_> = wild::args_os().collect();
    if words
        .first()
        .and_then(|program| std::path::Path::new(program).file_stem())
        .is_some_and(|name| name == "dimspy")
    {
        words.insert(0, "eluate".into());
        words[1] = "dimspy".into();
    }
    words
}
