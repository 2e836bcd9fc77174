//! Signal processing on slices: smoothing, noise, baselines and peak picking.
//!
//! Nothing here knows what a sample is. Positions and widths are in points.
//!
//! ```
//! use eluate_signal::{Gaussian, prominent_maxima};
//!
//! let trace = [0.0, 1.0, 0.0, 4.0, 9.0, 7.0, 8.0, 3.0, 0.0, 1.0, 0.0];
//! let smooth = Gaussian::new(1.0).smooth(&trace);
//! assert_eq!(prominent_maxima(&smooth, |apex, valley| apex - valley > 2.0), [5]);
//! ```

mod baseline;
mod centroid;
mod correlate;
mod cwt;
mod gaussian;
mod line_shape;
mod loess;
mod lowess;
mod maxima;
mod noise;
mod quietest;
mod savitzky_golay;
mod side_lobes;
mod spline;
mod traces;

pub use baseline::estimate_baseline;
pub use centroid::{centroid, centroid_above_noise};
pub use cwt::find_peaks_cwt;
pub use gaussian::Gaussian;
pub use line_shape::{LineGuess, Multiplet, PseudoVoigt, fit_multiplet};
pub use loess::{best_loess_span, loess};
pub use lowess::lowess;
pub use maxima::{crossings, local_maxima, lowest_between, prominence, prominent_maxima};
pub use noise::estimate_noise;
pub use quietest::quietest_noise;
pub use savitzky_golay::SavitzkyGolay;
#[doc(hidden)]
pub use side_lobes::SideLobe;
pub use spline::SmoothingSpline;
pub use traces::Traces;
