//! One linear constraint on an assignment.

/// Costs and weights may pass a limit by this fraction, so that 0.1 + 0.2 fits within 0.3.
const LIMIT_SLACK: f64 = 1e-12;

/// The largest amount that counts as within `limit`.
#[inline]
pub(crate) fn with_slack(limit: f64) -> f64 {
    limit * (1.0 + LIMIT_SLACK)
}

/// `min ≤ used ≤ max`, where `used` adds up what each node uses in its part. An open end is infinite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) min: f64,
    pub(crate) max: f64,
    pub(crate) kind: RowKind,
    /// The part that the row limits, or [`crate::problem::NEW`] if it concerns the whole job.
    pub(crate) part: u32,
    /// The mean of the positive amounts that the nodes would use.
    pub(crate) typical_usage: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RowKind {
    /// Only nodes that have left home use such a row, so sending nodes home always repairs it. No
    /// answer may break it.
    Budget,
    /// The start may break such a row, and the budget may be too small to repair it. The answer
    /// then breaks it as little as it can.
    Limit,
}

/// What a move does to the violations of the limits and the groups.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effect {
    /// The total decrease of the violations that decrease.
    pub(crate) relief: f64,
    /// The total increase of the violations that increase.
    pub(crate) harm: f64,
}

impl Effect {
    /// Counts the change in one violation.
    #[inline(always)]
    pub(super) fn add(&mut self, change: f64) {
        self.harm += change.max(0.0);
        self.relief += (-change).max(0.0);
    }

    /// The net change in the total violation.
    #[inline(always)]
    pub(crate) fn net(&self) -> f64 {
        self.harm - self.relief
    }
}

impl Row {
    /// The amount that counts as 1 where rows are compared or added.
    #[inline]
    pub(crate) fn unit(&self) -> f64 {
        if self.typical_usage > 0.0 { self.typical_usage } else { 1.0 }
    }

    /// The least and the most that count as keeping the row.
    #[inline]
    pub(crate) fn range(&self) -> (f64, f64) {
        (self.min * (1.0 - LIMIT_SLACK), with_slack(self.max))
    }

    pub(crate) fn is_unlimited(&self) -> bool {
        self.min == f64::NEG_INFINITY && self.max == f64::INFINITY
    }

    /// How far `used` lies outside the row.
    #[inline]
    pub(crate) fn excess(&self, used: f64) -> f64 {
        let (least, most) = self.range();
        if used > most {
            used - self.max
        } else if used < least {
            self.min - used
        } else {
            0.0
        }
    }
}

/// The mean of the positive `amounts`, or 0 if there are none.
pub(super) fn typical(amounts: impl Iterator<Item = f64>) -> f64 {
    let (total, count) = amounts.filter(|&amount| amount > 0.0).fold((0.0, 0), |(sum, n), next| (sum + next, n + 1));
    total / f64::from(count.max(1))
}
