//! Counts samples in bins.
//!
//! The width of a bin is 1, 2 or 5 times a power of ten, so that the edges are round numbers.

use super::Series;

/// Replaces the samples, given as x, by the start and count of each bin, and gives the bins' width.
pub(super) fn count_in_bins(all: &mut [Series<(f64, f64)>]) -> f64 {
    let samples = || {
        all.iter()
            .flat_map(|series| &series.values)
            .map(|(sample, _)| *sample)
    };
    let (Some(low), Some(high)) = (samples().reduce(f64::min), samples().reduce(f64::max)) else {
        return 1.0;
    };
    let wanted = (samples().count() as f64).sqrt().clamp(5.0, 30.0);
    let finest = if low == high || samples().all(|sample| sample.fract() == 0.0) {
        1.0
    } else {
        1e-100
    };
    let width = round_up(
        ((high - low) / wanted)
            .max(finest)
            .max(low.abs().max(high.abs()) * 1e-9),
    );
    // The nudge keeps 0.3 out of the bin that ends at 0.3.
    let bin = |sample: f64| (sample / width + 1e-9).floor();
    let first = bin(low);
    for series in all {
        let mut bins: Vec<(f64, f64)> = (0..=(bin(high) - first) as u32)
            .map(|i| ((first + f64::from(i)) * width, 0.0))
            .collect();
        for (sample, _) in &series.values {
            bins[(bin(*sample) - first) as usize].1 += 1.0;
        }
        series.values = bins;
    }
    width
}

/// The next of 1, 2 or 5 times a power of ten.
fn round_up(width: f64) -> f64 {
    let power = 10_f64.powf(width.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|step| step * power)
        .find(|round| *round >= width)
        .unwrap_or(10.0 * power)
}
