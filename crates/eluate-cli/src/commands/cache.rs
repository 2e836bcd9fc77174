//! `eluate cache`

use std::path::PathBuf;

use eluate::pipeline::{CacheFolder, CacheUsage, default_cache};
use eluate::{Error, Registry, Result};

use crate::terminal::print;

const UNITS: [(&str, f64); 5] = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3), ("B", 1.0)];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What to do
    #[arg(value_enum, default_value_t = Action::Show)]
    action: Action,
    /// The same as the action clear
    #[arg(long)]
    clear: bool,
    /// From now on, cut the cache down to this size after each run, as in 50GB
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    limit: Option<u64>,
    /// The cache's folder [default: ELUATE_CACHE, or the user's cache folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Action {
    /// Say where the cache is, what it holds and what its limit is
    Show,
    /// Remove all that it holds; results are not touched
    Clear,
}

fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = UNITS
        .iter()
        .find(|known| [known.0, &known.0[..1]].iter().any(|name| name.eq_ignore_ascii_case(unit)));
    match (number.trim().parse::<f64>(), factor) {
        (Ok(number), Some((_, factor))) if number >= 0.0 => Ok((number * factor) as u64),
        _ => Err("give a number with its unit, as in 500MB or 50GB".into()),
    }
}

fn size(bytes: u64) -> String {
    let (unit, factor) = UNITS.into_iter().find(|unit| bytes as f64 >= unit.1).unwrap_or(("B", 1.0));
    format!("{} {unit}", (bytes as f64 / factor * 10.0).round() / 10.0)
}

fn described(usage: CacheUsage) -> String {
    format!(
        "{} {} ({})",
        usage.entries,
        if usage.entries == 1 { "entry" } else { "entries" },
        size(usage.bytes)
    )
}

pub(super) fn execute(arguments: Arguments, _: &Registry) -> Result<()> {
    let homeless =
        || Error::setting("there is no cache, as no home folder is known").fix("name one with --cache");
    let path = arguments.cache.or_else(default_cache).ok_or_else(homeless)?;
    let cache = CacheFolder::at(&path);
    if let Some(limit) = arguments.limit {
        print(format!("Set the limit, and removed {}.", described(cache.set_limit(limit)?)));
    }
    if arguments.clear || arguments.action == Action::Clear {
        print(format!("Removed {}.", described(cache.clear()?)));
    }
    print(format!(
        "The cache {} holds {}; its limit is {}.",
        path.display(),
        described(cache.usage()),
        size(cache.limit())
    ));
    Ok(())
}
