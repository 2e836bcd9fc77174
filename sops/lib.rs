//! The built-in SOPs of eluate, as text.
//!
//! ```
//! assert!(eluate_sops::ALL.iter().any(|(name, text)| *name == "lcms" && text.contains("[[step]]")));
//! ```

macro_rules! sops {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!($name, ".toml")))),*] };
}

/// The name and the TOML of each.
pub const ALL: &[(&str, &str)] = sops! {
    "lcms",
    "gcms-quad",
    "gcms-tof",
    "pyms",
    "dims",
    "dimspy",
    "dimspy-replicates",

    "nmr-urine",
    "nmr-blood",
    "nmr-jres-urine",
    "nmr-jres-blood",

    "quantify",
    "targetlynx",
    "ivdr-urine",
    "ivdr-plasma",
    "bi-lisa",
    "biocrates",

    "table",
    "correct-only",
    "npyc-ms",
    "tidyms",
};
