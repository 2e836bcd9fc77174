//! The subcommands and options of DIMSpy 2.0, with its spellings and defaults.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};

#[derive(Args)]
#[command(infer_long_args = true, args_override_self = true)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(super) step: Option<Step>,
    #[command(flatten)]
    pub(super) force: crate::commands::Force,
}

#[derive(Subcommand)]
pub(super) enum Step {
    /// Make a peak list from the scans of each mzML or RAW file
    ProcessScans(ProcessScans),
    /// Join technical replicates, keeping the peaks that they agree on
    ReplicateFilter(ReplicateFilter),
    /// Align peak lists into a matrix
    AlignSamples {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        clustering: Clustering,
    },
    /// Flag the peaks that do not stand above the blanks
    BlankFilter(BlankFilter),
    /// Flag the peaks that too few samples have, or that vary too much in the QCs
    SampleFilter(SampleFilter),
    /// Remove samples by their IDs from a matrix or from peak lists
    RemoveSamples {
        #[command(flatten)]
        files: ManyFiles,
        /// An ID to remove; may be repeated
        #[arg(short, long, required = true, value_name = "ID")]
        sample_names: Vec<String>,
    },
    /// Remove the samples with too many missing values
    MvSampleFilter {
        #[command(flatten)]
        files: Files,
        /// The share of missing values that removes a sample
        #[arg(short, long, default_value_t = 0.8)]
        max_fraction: f64,
    },
    /// Put the peak lists of several files into one, or into one for each value of the column multilist
    MergePeaklists {
        #[command(flatten)]
        files: ManyFiles,
        /// Which lists to take, with their tags
        #[arg(short = 'l', long, value_name = "FILE")]
        filelist: Option<PathBuf>,
    },
    /// Take each sample's peak list out of matrices
    GetPeaklists(ManyFiles),
    /// Average a matrix into one peak list
    GetAveragePeaklist {
        #[command(flatten)]
        files: Files,
        /// The ID of the new list
        #[arg(short, long, value_name = "ID")]
        name_peaklist: String,
    },
    /// Write a matrix as text
    #[command(name = "hdf5-pm-to-txt")]
    MatrixToText(MatrixToText),
    /// Write each peak list as text into a folder
    #[command(name = "hdf5-pls-to-txt")]
    ListsToText(ToText),
    /// Write the IDs and tags of the samples as text
    CreateSampleList(ToText),
    /// Unpack a zip archive into a folder
    Unzip(Files),
    /// Print the licence terms
    Licenses,
}

#[derive(Args)]
pub(super) struct Files {
    /// What to read
    #[arg(short, long, value_name = "PATH")]
    pub input: PathBuf,
    /// What to write
    #[arg(short, long, value_name = "PATH")]
    pub output: PathBuf,
}

#[derive(Args)]
pub(super) struct ManyFiles {
    /// What to read; may be repeated
    #[arg(short, long, required = true, value_name = "PATH")]
    pub input: Vec<PathBuf>,
    /// What to write
    #[arg(short, long, value_name = "PATH")]
    pub output: PathBuf,
}

#[derive(Args)]
pub(super) struct Clustering {
    /// Which files or lists to take, with their tags
    #[arg(short = 'l', long, value_name = "FILE")]
    pub filelist: Option<PathBuf>,
    /// Peaks closer than this are one ion
    #[arg(short, long, default_value_t = 2.0)]
    pub ppm: f64,
    /// Has no effect: the clustering needs no blocks
    #[arg(short, long = "block-size", value_name = "N")]
    _block_size: Option<usize>,
    /// How many files to work on at once [default: as many as there are cores]
    #[arg(short = 'c', long, value_name = "N")]
    pub ncpus: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
pub(super) enum Noise {
    Median,
    Mean,
    Mad,
    #[value(name = "noise_packets")]
    Packets,
}

#[derive(Args)]
pub(super) struct ProcessScans {
    #[command(flatten)]
    pub files: ManyFiles,
    /// How the noise of a spectrum is found; noise_packets needs RAW files
    #[arg(short = 'm', long)]
    pub function_noise: Noise,
    /// The least signal to noise, usually 3
    #[arg(short, long)]
    pub snr_threshold: f64,
    /// Drop the scan events that have fewer spectra
    #[arg(short = 'n', long = "min_scans", default_value_t = 1)]
    pub min_scans: usize,
    /// The least share of an event's spectra that must have a peak
    #[arg(short = 'a', long, default_value_t = 0.5)]
    pub min_fraction: f64,
    /// A peak's RSD over the spectra must be below this, in percent
    #[arg(short = 'd', long)]
    pub rsd_threshold: Option<f64>,
    /// Make a list of each scan event, and leave its edges alone
    #[arg(short = 'k', long)]
    pub skip_stitching: bool,
    /// A peak must exceed this share of the highest at its nominal mass
    #[arg(short, long)]
    pub ringing_threshold: Option<f64>,
    /// Use only this event, as in 70 170 sim; may be repeated
    #[arg(short = 'e', long, num_args = 3, value_names = ["START", "END", "TYPE"])]
    pub include_scan_events: Vec<String>,
    /// Drop this event; may be repeated
    #[arg(short = 'x', long, num_args = 3, value_names = ["START", "END", "TYPE"])]
    pub exclude_scan_events: Vec<String>,
    /// Drop this range of m/z; may be repeated
    #[arg(short = 'z', long, num_args = 2, value_names = ["START", "END"])]
    pub remove_mz_range: Vec<f64>,
    /// Write each event's scans, peaks and median RSD here
    #[arg(short = 'u', long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub clustering: Clustering,
}

#[derive(Args)]
pub(super) struct ReplicateFilter {
    #[command(flatten)]
    pub files: Files,
    /// How many lists to join; of a sample that has more, the best combination is taken
    #[arg(short, long)]
    pub replicates: usize,
    /// How many of them must have a peak
    #[arg(short, long)]
    pub min_peak_present: usize,
    /// A peak's RSD over the replicates must be below this, in percent
    #[arg(short = 'd', long)]
    pub rsd_threshold: Option<f64>,
    /// Write how well the replicates agree here
    #[arg(short = 'u', long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub clustering: Clustering,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Function {
    Mean,
    Median,
    Max,
}

#[derive(Args)]
pub(super) struct BlankFilter {
    #[command(flatten)]
    pub files: Files,
    /// The classLabel of the blanks
    #[arg(short = 'l', long)]
    pub blank_label: String,
    /// The least share of the other samples that must stand above the blanks
    #[arg(short, long, default_value_t = 1.0)]
    pub min_fraction: f64,
    /// The level of the blanks that have the peak
    #[arg(short, long, default_value = "mean")]
    pub function: Function,
    /// How many times that level a sample must reach
    #[arg(short = 'c', long, default_value_t = 1.0)]
    pub min_fold_change: f64,
    /// Remove the blanks afterwards
    #[arg(short, long)]
    pub remove_blank_samples: bool,
    /// A table whose tags replace the samples' first
    #[arg(short = 'a', long, value_name = "FILE")]
    pub labels: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct SampleFilter {
    #[command(flatten)]
    pub files: Files,
    /// The least share of the samples that must have a peak
    #[arg(short = 'p', long, default_value_t = 0.5)]
    pub min_fraction: f64,
    /// It is enough if one class has that share
    #[arg(short, long)]
    pub within: bool,
    /// The highest RSD in the QCs, in percent
    #[arg(short = 'd', long)]
    pub rsd_threshold: Option<f64>,
    /// The classLabel of the QCs [default: all samples count]
    #[arg(short, long)]
    pub qc_label: Option<String>,
    /// A table whose tags replace the samples' first
    #[arg(short = 'a', long, value_name = "FILE")]
    pub labels: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Delimiter {
    Tab,
    Comma,
}

#[derive(Args)]
pub(super) struct ToText {
    #[command(flatten)]
    pub files: Files,
    /// What stands between cells
    #[arg(short, long, default_value = "tab")]
    pub delimiter: Delimiter,
}

#[derive(Args)]
pub(super) struct MatrixToText {
    #[command(flatten)]
    pub text: ToText,
    /// The table to write: intensity, mz, snr or any other
    #[arg(short, long = "attribute_name", default_value = "intensity")]
    pub attribute_name: String,
    /// Add the RSD of this class to the comprehensive form; may be repeated
    #[arg(short = 'l', long, value_name = "LABEL")]
    pub class_label_rsd: Vec<String>,
    /// How the samples lie
    #[arg(short = 's', long, default_value = "rows", value_parser = ["rows", "columns"])]
    pub representation_samples: String,
    /// Write all peaks, with their statistics and flags, and the samples' tags
    #[arg(short, long)]
    pub comprehensive: bool,
}

/// The files of one step.
#[derive(Default)]
pub(super) struct Paths<'a> {
    pub inputs: Vec<PathBuf>,
    pub output: Option<&'a mut PathBuf>,
    pub report: Option<PathBuf>,
}

impl Files {
    fn paths(&mut self, list: &Option<PathBuf>) -> Paths<'_> {
        Paths {
            inputs: [&self.input].into_iter().chain(list).cloned().collect(),
            output: Some(&mut self.output),
            report: None,
        }
    }
}

impl ManyFiles {
    fn paths(&mut self, list: &Option<PathBuf>) -> Paths<'_> {
        Paths {
            inputs: self.input.iter().chain(list).cloned().collect(),
            output: Some(&mut self.output),
            report: None,
        }
    }
}

impl Step {
    pub(super) fn paths(&mut self) -> Paths<'_> {
        match self {
            Self::ProcessScans(own) => {
                Paths { report: own.report.clone(), ..own.files.paths(&own.clustering.filelist) }
            }
            Self::ReplicateFilter(own) => {
                Paths { report: own.report.clone(), ..own.files.paths(&own.clustering.filelist) }
            }
            Self::AlignSamples { files, clustering } => files.paths(&clustering.filelist),
            Self::BlankFilter(own) => own.files.paths(&own.labels),
            Self::SampleFilter(own) => own.files.paths(&own.labels),
            Self::MergePeaklists { files, filelist } => files.paths(filelist),
            Self::RemoveSamples { files, .. } | Self::GetPeaklists(files) => files.paths(&None),
            Self::MvSampleFilter { files, .. }
            | Self::GetAveragePeaklist { files, .. }
            | Self::Unzip(files) => files.paths(&None),
            Self::MatrixToText(own) => own.text.files.paths(&None),
            Self::ListsToText(text) | Self::CreateSampleList(text) => text.files.paths(&None),
            Self::Licenses => Paths::default(),
        }
    }
}
