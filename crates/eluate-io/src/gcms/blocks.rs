//! Mass isotopomer distributions as PyMS writes them: a block for each fragment.

use std::io::Write;
use std::path::Path;

use eluate_core::{Fragment, Result};

use crate::{files, formula};

fn cell(text: &str) -> String {
    let text = formula::escaped(text);
    if text.contains([',', '"', '\n', '\r', ';', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Writes rows of a fragment, a run's name and the shares of the masses. Each new fragment starts a block.
pub fn write_isotopomer_blocks<'a>(
    rows: impl IntoIterator<Item = (&'a Fragment, &'a str, &'a [f64])>,
    path: impl AsRef<Path>,
) -> Result<()> {
    files::write_whole(path.as_ref(), |out| {
        let mut open = None;
        for (fragment, run, shares) in rows {
            let before = open.replace(fragment);
            if before != Some(fragment) {
                let [seconds, minutes] = [1.0, 60.0].map(|unit| (fragment.rt / unit * 1e6).round() / 1e6);
                writeln!(out, "{}{}", if before.is_some() { "\n" } else { "" }, cell(&fragment.name))?;
                writeln!(out, "rt = {seconds}secs\nrt = {minutes}mins")?;
                write!(out, "ion {}\nmdv size = {}\nfile name,", fragment.ion, fragment.size)?;
                (0..fragment.size).try_for_each(|shift| write!(out, "M+{shift},"))?;
                writeln!(out)?;
            }
            write!(out, "{},", cell(run))?;
            shares.iter().try_for_each(|share| write!(out, "{share:.12},"))?;
            writeln!(out)?;
        }
        Ok(())
    })
}
