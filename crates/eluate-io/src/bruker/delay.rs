//! The delay of the digital filter on consoles too old to record it.
//!
//! The figures are from Westler and Abildgaard, "DMX digital filters and non-Bruker offline processing" (1996).

const DECIMATIONS: [u32; 21] =
    [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048];

/// For each firmware, twice the delay before decimation, which is a whole number.
const HALF_POINTS: [(u32, &[u32]); 4] = [
    (
        10,
        &[
            179, 201, 533, 709, 1097, 1449, 2225, 2929, 4481, 5889, 8993, 11809, 18017, 23649, 36065, 47329,
            72161, 94689, 144353, 189409, 288737,
        ],
    ),
    (
        11,
        &[
            184, 219, 384, 602, 852, 1668, 2312, 3368, 4656, 6768, 9344, 13568, 18560, 27392, 36992, 55040,
            73856, 110336, 147584, 220928, 295040,
        ],
    ),
    (
        12,
        &[
            184, 219, 384, 602, 852, 1668, 2292, 3368, 4616, 6768, 9264, 13568, 18560, 27392, 36992, 55040,
            73856, 110336, 147584, 220928, 295040,
        ],
    ),
    (13, &[11, 17, 23, 35, 47, 71, 95, 143, 191, 287, 383, 575]),
];

/// The delay in points for `DSPFVS` and `DECIM`, if that pair is known.
pub(super) fn of_firmware(firmware: f64, decimation: f64) -> Option<f64> {
    let (_, delays) = HALF_POINTS.iter().find(|row| f64::from(row.0) == firmware)?;
    let at = DECIMATIONS.iter().position(|&known| f64::from(known) == decimation)?;
    Some(f64::from(*delays.get(at)?) / (2.0 * decimation))
}
