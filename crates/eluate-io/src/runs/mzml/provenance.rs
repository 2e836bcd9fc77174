//! The vocabulary for where a run came from: its files, its ion source and how its ions were broken.

use std::path::Path;

use eluate_core::{Error, Registry, Result, RunHeader, Source, SourceFile};
use sha1::{Digest, Sha1};

use crate::grid::key;

/// A term's accession and name.
pub(super) type Named = (u32, &'static str);

pub(super) const ANY_IONIZATION: Named = (1_000_008, "ionization type");
/// Each term with the keys by which files name it, or begin to. The particular come before the general.
const IONIZATIONS: &[(Named, &[&str])] = &[
    ((1_000_398, "nanoelectrospray"), &["nano", "nsi"]),
    ((1_000_397, "microelectrospray"), &["micro"]),
    ((1_002_011, "desorption electrospray ionization"), &["desi", "desorptionelectro"]),
    (
        (1_000_073, "electrospray ionization"),
        &["esi", "hesi", "electrospray", "heatedelectro", "ionspray", "turbospray"],
    ),
    ((1_000_070, "atmospheric pressure chemical ionization"), &["apci", "atmosphericpressurechem"]),
    ((1_000_382, "atmospheric pressure photoionization"), &["appi", "atmosphericpressurephoto"]),
    ((1_000_240, "atmospheric pressure ionization"), &["api", "atmosphericpressureion"]),
    ((1_000_075, "matrix-assisted laser desorption ionization"), &["maldi", "matrixassisted"]),
    ((1_000_389, "electron ionization"), &["ei", "electroni"]),
    ((1_000_071, "chemical ionization"), &["ci", "chemical"]),
    ((1_000_074, "fast atom bombardment ionization"), &["fab", "fastatom"]),
    ((1_000_258, "field ionization"), &["fieldion"]),
];

pub(super) const ANY_ACTIVATION: Named = (1_000_044, "dissociation method");
pub(super) const COLLISION: Named = (1_000_133, "collision-induced dissociation");
/// Each term, with its abbreviation in mzXML and in Thermo's filter strings.
const ACTIVATIONS: &[(Named, &str)] = &[
    (COLLISION, "cid"),
    ((1_000_422, "beam-type collision-induced dissociation"), "hcd"),
    ((1_002_481, "higher energy beam-type collision-induced dissociation"), ""),
    ((1_002_472, "trap-type collision-induced dissociation"), ""),
    ((1_000_433, "low-energy collision-induced dissociation"), ""),
    ((1_002_678, "supplemental beam-type collision-induced dissociation"), ""),
    ((1_002_679, "supplemental collision-induced dissociation"), ""),
    ((1_000_598, "electron transfer dissociation"), "etd"),
    ((1_000_250, "electron capture dissociation"), "ecd"),
    ((1_000_599, "pulsed q dissociation"), "pqd"),
    ((1_000_262, "infrared multiphoton dissociation"), "mpd"),
    ((1_000_435, "photodissociation"), ""),
    ((1_003_246, "ultraviolet photodissociation"), "uvpd"),
    ((1_003_294, "electron activated dissociation"), "ead"),
    ((1_000_136, "surface-induced dissociation"), ""),
    ((1_000_282, "sustained off-resonance irradiation"), ""),
];

const SHA1: Named = (1_000_569, "SHA-1");
const NO_NATIVE_ID: Named = (1_000_824, "no nativeID format");
const TEXT: Named = (1_001_369, "text format");
/// Each format's term, by a key that our name for it or its extension holds.
const FORMATS: &[(Named, &str)] = &[
    ((1_000_584, "mzML format"), "mzml"),
    ((1_000_566, "ISB mzXML format"), "mzxml"),
    ((1_000_563, "Thermo RAW format"), "thermo"),
    ((1_002_441, "Andi-MS format"), "andi"),
    ((1_002_441, "Andi-MS format"), "cdf"),
    ((1_000_562, "ABI WIFF format"), "wiff"),
    (TEXT, "jcamp"),
    (TEXT, "leco"),
];

pub(super) fn ionization(text: &str) -> Option<Named> {
    let text = key(text);
    IONIZATIONS
        .iter()
        .find(|(_, starts)| starts.iter().any(|start| text.starts_with(start)))
        .map(|known| known.0)
}

pub(super) fn activation(accession: u32) -> Option<Named> {
    ACTIVATIONS.iter().map(|known| known.0).find(|term| term.0 == accession)
}

/// The accession for an abbreviation such as `HCD`.
pub(crate) fn activation_called(word: &str) -> Option<u32> {
    ACTIVATIONS
        .iter()
        .find(|known| !word.is_empty() && known.1.eq_ignore_ascii_case(word))
        .map(|known| known.0.0)
}

/// The accession for the last step in a filter string such as `FTMS + p ESI d Full ms2 195.09@hcd30.00`.
pub(crate) fn activation_in_filter(filter: &str) -> Option<u32> {
    let step = filter.split_whitespace().rfind(|word| word.contains('@'))?.split('@').nth(1)?;
    activation_called(step.split(|c: char| !c.is_ascii_alphabetic()).next()?)
}

/// A source file of that name and format, which may be an extension.
pub(crate) fn source_file(name: &str, location: &str, format: &str, sha1: &str) -> SourceFile {
    let term = |(accession, name): Named, value: &str| (accession, name.to_owned(), value.to_owned());
    let format = FORMATS.iter().find(|known| key(format).contains(known.1)).map(|known| term(known.0, ""));
    SourceFile {
        name: name.into(),
        location: location.into(),
        terms: format.into_iter().chain([term(SHA1, sha1)]).collect(),
    }
}

/// The three terms that mzML demands of a source file; `None` if the vocabulary has none for its format.
pub(super) fn complete_terms(file: &SourceFile) -> Option<[(u32, String, String); 3]> {
    let is_id = |name: &str| name.contains("nativeID");
    let is_checksum = |name: &str| name.starts_with("SHA-") || name == "MD5";
    let find = |test: &dyn Fn(&str) -> bool| file.terms.iter().find(|term| test(&term.1)).cloned();
    let or = |(accession, name): Named| (accession, name.to_owned(), String::new());
    let mut format = find(&|name| !is_id(name) && (name.ends_with(" format") || name.ends_with(" file")))?;
    // The vocabulary has since renamed `Thermo RAW file` and its like.
    if let Some(stem) = format.1.strip_suffix(" file").filter(|stem| *stem != "parameter") {
        format.1 = format!("{stem} format");
    }
    Some([format, find(&is_id).unwrap_or(or(NO_NATIVE_ID)), find(&is_checksum).unwrap_or(or(SHA1))])
}

/// Adds the file at `path`, from which the run was read, to its source files. Its folder is left out, as it is
/// of no use on another machine.
#[doc(hidden)]
pub fn add_source_file(header: &mut RunHeader, path: &Path, registry: &Registry) -> Result<()> {
    let source = Source::open(path)?;
    let mut checksum = String::new();
    if !source.is_folder() {
        let (failed, mut hasher) = (|error| Error::io(path, &error), Sha1::new());
        let (mut file, mut buffer) = (std::fs::File::open(path).map_err(failed)?, vec![0; 1 << 16]);
        while let length @ 1.. = std::io::Read::read(&mut file, &mut buffer).map_err(failed)? {
            hasher.update(&buffer[..length]);
        }
        checksum = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    header.source_files.push(source_file(
        &name,
        "file:///",
        registry.identify(&source)?.format().name(),
        &checksum,
    ));
    Ok(())
}
