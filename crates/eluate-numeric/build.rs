//! Links the system's OpenBLAS for the feature `lapack`.
//!
//! ndarray-linalg's `openblas-system` would do the same, but first compiles a downloader and a TLS library.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "lapack")]
    if pkg_config::probe_library("openblas").is_err() {
        println!("cargo::rustc-link-lib=openblas");
    }
}
