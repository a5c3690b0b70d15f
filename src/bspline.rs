//! The B-spline basis, from which SPLINEs and the curves and surfaces of solids are all evaluated.

use glam::DVec4;

/// The basis functions that are not zero at a parameter. `N` must be above the degree.
pub(crate) struct Basis<const N: usize> {
    /// The control point that the first of them weighs.
    pub first: usize,
    degree: usize,
    pub values: [f64; N],
    pub slopes: [f64; N],
}

impl<const N: usize> Basis<N> {
    /// `t` lies between the knot numbered `span` and the next, which differ.
    #[inline]
    pub fn at(knots: &[f64], degree: usize, span: usize, t: f64) -> Self {
        let mut basis = Self { first: span - degree, degree, values: [0.0; N], slopes: [0.0; N] };
        basis.values[0] = 1.0;
        for level in 1..=degree {
            let mut carried_value = 0.0;
            let mut carried_slope = 0.0;
            for index in 0..level {
                let left = knots[span + index + 1 - level];
                let right = knots[span + index + 1];
                let share = basis.values[index] / (right - left);
                basis.values[index] = carried_value + (right - t) * share;
                basis.slopes[index] = carried_slope - level as f64 * share;
                carried_value = (t - left) * share;
                carried_slope = level as f64 * share;
            }
            basis.values[level] = carried_value;
            basis.slopes[level] = carried_slope;
        }
        basis
    }

    /// The point of a curve with these homogeneous control points.
    #[inline]
    pub fn point(&self, control: &[DVec4]) -> glam::DVec3 {
        let near = &control[self.first..=self.first + self.degree];
        let sum: DVec4 = near.iter().zip(&self.values).map(|(point, value)| point * value).sum();
        sum.truncate() / sum.w
    }
}
