//! Each figure is `None` if there is nothing to take it of.

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// Student's t for an interval of 95%, from so many degrees of freedom on. Between two entries, the
/// interval comes out a little too wide.
const T_95: [(usize, f64); 13] = [
    (1, 12.706),
    (2, 4.303),
    (3, 3.182),
    (4, 2.776),
    (5, 2.571),
    (6, 2.447),
    (7, 2.365),
    (8, 2.306),
    (9, 2.262),
    (14, 2.145),
    (19, 2.093),
    (29, 2.045),
    (39, 2.023),
];

/// Half the width of the 95% confidence interval of the mean. It takes two values or more.
pub(crate) fn margin(values: &[f64]) -> Option<f64> {
    let freedom = values.len().checked_sub(1)?;
    let (_, t) = T_95.into_iter().rfind(|&(from, _)| from <= freedom)?;
    let mean = mean(values.iter().copied())?;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / freedom as f64;
    Some(t * (variance / values.len() as f64).sqrt())
}

/// The same for the ratio of two means, from pairs of a numerator and a denominator (the delta method).
pub(crate) fn ratio_margin(pairs: &[[f64; 2]]) -> Option<f64> {
    let numerator = mean(pairs.iter().map(|pair| pair[0]))?;
    let denominator = mean(pairs.iter().map(|pair| pair[1]))?;
    let residual =
        |&[above, below]: &[f64; 2]| (above - below * numerator / denominator) / denominator;
    margin(&pairs.iter().map(residual).collect::<Vec<_>>())
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[last / 2].midpoint(values[last.div_ceil(2)]))
}

/// The least and the greatest.
pub(crate) fn span(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    values.into_iter().map(|value| [value; 2]).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)])
}

/// How many percent `value` is above `base`.
pub(crate) fn increase_percent(value: f64, base: f64) -> Option<f64> {
    (base > 0.0).then(|| 100.0 * (value / base - 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Student's own example of ten hours of sleep, whose interval is 0.70 to 2.46.
    #[test]
    fn the_margin_is_that_of_students_example() {
        let gains = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4];
        assert!((margin(&gains).unwrap() - 0.88).abs() < 0.005);
        assert_eq!(margin(&[1.0]), None);
    }

    #[test]
    fn a_ratio_is_uncertain_only_as_far_as_its_pairs_disagree() {
        assert_eq!(ratio_margin(&[[1.0, 2.0], [5.0, 10.0], [3.0, 6.0]]), Some(0.0));
        let over_two = ratio_margin(&[[1.0, 2.0], [5.0, 2.0], [3.0, 2.0]]);
        assert_eq!(over_two, margin(&[0.5, 2.5, 1.5]));
    }

    #[test]
    fn the_median_ignores_an_outlier_and_splits_an_even_count() {
        assert_eq!(median([900.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median([900.0, 1.0, 4.0, 2.0]), Some(3.0));
        assert_eq!(median([]), None);
    }
}
