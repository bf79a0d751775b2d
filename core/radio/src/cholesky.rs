/// Solves `A x = b` for a symmetric, positive definite `A`, by Cholesky's factorisation `A = L Lᵀ`.
///
/// `entry(i, j)` gives the lower triangle of `A`, where `j <= i`. The systems here have a few dozen
/// rows, for which a linear algebra crate would cost far more to build than it saves.
pub(crate) fn solve(entry: impl Fn(usize, usize) -> f64, b: &[f64]) -> Vec<f64> {
    let size = b.len();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // The rows of L, one after another, and the solution of L y = b.
    let mut lower = vec![0.0; size * size];
    let mut x = b.to_vec();
    for i in 0..size {
        let (above, row) = lower.split_at_mut(i * size);
        for (j, earlier) in above.chunks_exact(size).enumerate() {
            row[j] = (entry(i, j) - dot(&row[..j], &earlier[..j])) / earlier[j];
        }
        row[i] = (entry(i, i) - dot(&row[..i], &row[..i])).sqrt();
        x[i] = (x[i] - dot(&row[..i], &x[..i])) / row[i];
    }
    // Lᵀ x = y, from the last row up.
    for i in (0..size).rev() {
        let row = &lower[i * size..][..=i];
        let solved = x[i] / row[i];
        x[i] = solved;
        x[..i].iter_mut().zip(row).for_each(|(x, factor)| *x -= factor * solved);
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solution_gives_the_right_hand_side_back() {
        for size in [1, 2, 7, 32] {
            let entry = |i: usize, j: usize| {
                (-(i.abs_diff(j) as f64) / 3.0).exp() + 0.1 * f64::from(i == j)
            };
            let b: Vec<_> = (0..size).map(|i| (i as f64).sin() * 10.0 - 3.0).collect();
            let x = solve(entry, &b);
            for (i, expected) in b.into_iter().enumerate() {
                let product: f64 = (0..size).map(|j| entry(i, j) * x[j]).sum();
                assert!((product - expected).abs() < 1e-9, "row {i} of {size}: {product}");
            }
        }
    }
}
