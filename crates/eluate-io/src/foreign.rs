//! Formats that are recognised only to say what to do with them.

use eluate_core::{ForeignFormat, Format, Registry, Source};

use crate::grid::{self, COMPOUND_FILE_MAGIC, Grid, PARQUET_ADVICE};
use crate::{Study, archive, files, limits, targets, text, xml};

const MSCONVERT: &str = "convert it to mzML with ProteoWizard's msconvert, with peak picking turned on";
pub(crate) const HDF5_MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

#[derive(Clone, Copy)]
struct Foreign {
    name: &'static str,
    test: fn(&Source) -> bool,
    advice: &'static str,
}

/// From the general to the particular, since the last is asked first.
const FORMATS: &[Foreign] = &[
    Foreign {
        name: "a table with no column of sample names and no columns of values",
        test: |source| {
            let is_even =
                |grid: &Grid| grid.len() > 1 && grid.top().all(|row| grid.width(row) == grid.width(0).max(2));
            grid::preview(source).iter().any(|grid| grid.worksheet.is_some() || is_even(grid))
        },
        advice: "head the first column sample, or feature if each row is a feature",
    },
    Foreign {
        name: "a list of features or targets, with no values of samples",
        test: |source| grid::preview(source).iter().any(|grid| targets::header(grid).is_some()),
        advice: "give targets to `eluate run` with ⟨set⟩ extract.targets=FILE or to `eluate suitability` with \
                 ⟨targets⟩, or features beside their table with \
                 ⟨set⟩ extract.feature_table=FILE",
    },
    Foreign {
        name: "a JCAMP-DX file without mass spectra",
        test: |source| source.head().starts_with(b"##TITLE"),
        advice: "give the files of a mass spectrometer, or Bruker's own folders for NMR",
    },
    Foreign {
        name: "an ISA-Tab investigation file",
        test: |source| source.head_contains("ONTOLOGY SOURCE REFERENCE"),
        advice: "give its assay file (a_*.txt) with ⟨samples⟩",
    },
    Foreign {
        name: "a library of spectra (MSP, MSL or MGF)",
        test: |source| {
            let head = text::head(source).to_lowercase();
            head.lines().any(|line| line.trim() == "begin ions" || line.starts_with("num peaks:"))
        },
        advice: "to name features from it, use ⟨set⟩ identify.libraries=FILE; a run must be converted to mzML",
    },
    Foreign {
        name: "the JSON form of mwTab",
        test: |source| {
            source.head().trim_ascii_start().starts_with(b"{")
                && source.head_contains("METABOLOMICS WORKBENCH")
        },
        advice: "download the analysis as mwTab text",
    },
    Foreign {
        name: "an SOP",
        test: |source| source.head_contains("\n[[step") || source.head().starts_with(b"[[step"),
        advice: "give it to `eluate run` with ⟨sop⟩",
    },
    Foreign {
        name: "a damaged workbook or archive, or a zip of other files",
        test: |source| archive::has_zip_magic(source) && grid::preview(source).is_empty(),
        advice: "give a zip to `eluate run`, save an ods or xlsb workbook as xlsx, or copy a damaged file again",
    },
    Foreign {
        name: "a workbook that unpacks to more than the limit for its size",
        test: |source| grid::is_workbook(source) && archive::is_past(source, limits::TEXT_BYTES),
        advice: "save its table as CSV",
    },
    Foreign {
        name: "a result of eluate",
        test: |source| !source.is_folder() && Study::recognises(source),
        advice: "give it as the input of `eluate run`, or use the CSV files beside it",
    },
    Foreign {
        name: "a damaged or password-protected workbook, or another OLE file",
        test: |source| source.head().starts_with(COMPOUND_FILE_MAGIC),
        advice: "save it as xlsx without a password, or as CSV",
    },
    Foreign {
        name: "a 7-Zip, RAR, tar, bzip2, xz or zstd archive",
        test: |source| {
            let magic: [&[u8]; 5] = [b"7z\xbc\xaf", b"Rar!\x1a", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"];
            magic.iter().any(|magic| source.head().starts_with(magic))
                || source.head().get(257..262) == Some(b"ustar")
        },
        advice: "unpack it and give the folder",
    },
    Foreign { name: "a Parquet file", test: grid::is_parquet, advice: PARQUET_ADVICE },
    Foreign {
        name: "a Git LFS pointer in place of the data",
        test: |source| source.head().starts_with(b"version https://git-lfs"),
        advice: "fetch the file with `git lfs pull`",
    },
    Foreign {
        name: "an HDF5 container, such as mzMLb, mz5 or netCDF-4",
        test: |source| source.head().starts_with(HDF5_MAGIC),
        advice: "convert mzMLb or mz5 to mzML with ProteoWizard's msconvert, or netCDF-4 to the classic \
                 form with `nccopy -k classic`",
    },
    Foreign {
        name: "an SQLite database, such as mzDB or part of a Bruker run",
        test: |source| source.head().starts_with(b"SQLite format 3"),
        advice: "convert the run that it belongs to into mzML",
    },
    Foreign {
        name: "mzData",
        test: |source| xml::has_root(source, &["mzData"]),
        advice: "convert it to mzML with OpenMS's FileConverter",
    },
    Foreign {
        name: "a list of features from OpenMS (featureXML or consensusXML)",
        test: |source| xml::has_root(source, &["featureMap", "consensusXML"]),
        advice: "give the mzML runs, or export it as a table with a column per sample",
    },
    Foreign {
        name: "a Sciex wiff file",
        test: |source| {
            let name = source.path().to_string_lossy().to_lowercase();
            // Only the name tells these from other compound or encrypted files.
            [".wiff", ".wiff2", ".wiff.scan"].iter().any(|ending| name.ends_with(ending))
        },
        advice: MSCONVERT,
    },
    Foreign {
        name: "a Shimadzu LabSolutions file",
        test: |source| {
            let extension = source.path().extension().unwrap_or_default().to_ascii_lowercase();
            source.head().starts_with(COMPOUND_FILE_MAGIC) && (extension == "lcd" || extension == "qgd")
        },
        advice: "export it from LabSolutions as mzML, mzXML or ANDI netCDF",
    },
    Foreign {
        name: "an Agilent ChemStation .D folder that is damaged or not of GC-MS",
        test: |source| holds(source, &["data.ms", "msd1.ms"]),
        advice: "export it from ChemStation as ANDI netCDF (AIA)",
    },
    Foreign {
        name: "an Agilent MassHunter .d folder",
        test: |source| holds(source, &["acqdata"]),
        advice: MSCONVERT,
    },
    Foreign {
        name: "a Bruker .d folder",
        test: |source| holds(source, &["analysis.baf", "analysis.tdf", "analysis.tsf", "analysis.yep"]),
        advice: MSCONVERT,
    },
    Foreign {
        name: "a Waters .raw folder",
        test: |source| holds(source, &["_header.txt", "_func001.dat"]),
        advice: "convert it to mzML with ProteoWizard's msconvert, with peak picking turned on and the \
                 lock-mass function left out",
    },
];

/// Whether the source is a folder with an entry of one of these names, in any letter case.
fn holds(source: &Source, names: &[&str]) -> bool {
    source.is_folder() && names.iter().any(|name| files::child(source.path(), name).is_some())
}

impl Format for Foreign {
    fn name(&self) -> &str {
        self.name
    }

    fn recognises(&self, source: &Source) -> bool {
        (self.test)(source)
    }
}

impl ForeignFormat for Foreign {
    fn advice(&self) -> String {
        self.advice.into()
    }
}

pub(crate) fn register(registry: &mut Registry) {
    for format in FORMATS {
        registry.register_foreign(*format);
    }
}
