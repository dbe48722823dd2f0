//! Compensated summation, which keeps small terms from being lost next to large ones.

/// A running sum that also accumulates the rounding error of each addition, which Knuth's two-sum
/// algorithm computes exactly.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    rounded: f64,
    error: f64,
}

impl Sum {
    pub(crate) fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.get()
    }

    #[inline]
    pub(crate) fn add(&mut self, term: f64) {
        let rounded = self.rounded + term;
        let absorbed = rounded - self.rounded;
        self.error += (self.rounded - (rounded - absorbed)) + (term - absorbed);
        self.rounded = rounded;
    }

    #[inline]
    pub(crate) fn get(self) -> f64 {
        self.rounded + self.error
    }
}
