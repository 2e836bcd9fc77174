//! The command, run as a user would.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod support;

mod bad_studies;
mod browser;
mod cache;
mod calibration;
mod conversion;
mod curation;
mod curation_reference;
mod dims;
mod dims_reference;
mod dimspy;
mod engine;
mod exports;
#[cfg(target_os = "linux")]
mod faults;
mod findings;
mod flow_injection;
mod gcms;
mod gcms_studies;
mod gcms_tools;
mod growth;
mod handover;
mod inputs;
mod lcms;
mod lcms_reference;
mod lcms_studies;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod models;
mod names;
mod names_reference;
mod nmr;
mod nmr_regions;
mod odd_studies;
mod own_files;
mod quantify;
mod quantify_peaks;
mod quantify_reference;
mod recognition;
mod released;
mod report;
mod review;
mod scans;
mod sops;
mod targeted;
mod thermo;
