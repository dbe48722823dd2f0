//! A linear program in the form in which callers build it.

/// The problem of minimising `costs·x` plus the rows' penalties.
///
/// The columns come in groups. A group of one column is a variable between 0 and 1, and a larger
/// group is a point of the probability simplex. All numbers should be scaled so that a typical cost
/// is about 1.
#[derive(Default)]
pub(in crate::solve) struct Program {
    pub(super) group_starts: Vec<u32>,
    pub(super) costs: Vec<f32>,
    pub(super) primal: Vec<f32>,
    pub(super) rows: Vec<Constraint>,
    pub(super) row_ends: Vec<u32>,
    pub(super) entries: Vec<(u32, f32)>,
}

/// A row that costs `penalty` per unit by which its sum lies outside `min..=max`. Its multiplier
/// therefore stays within ±`penalty`.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Constraint {
    pub(in crate::solve) min: f32,
    pub(in crate::solve) max: f32,
    /// The penalty is infinite for a hard constraint.
    pub(in crate::solve) penalty: f32,
    /// The initial multiplier. It is positive if `max` is binding, and negative if `min` is.
    pub(in crate::solve) multiplier: f32,
    /// The expected magnitude of the multiplier, which is the row's preconditioning scale.
    pub(in crate::solve) scale: f32,
}

impl Program {
    /// Adds a group of columns, each with its cost and its initial value. Returns the index of the
    /// first.
    pub(in crate::solve) fn add_group(&mut self, columns: impl IntoIterator<Item = (f32, f32)>) -> u32 {
        let first = self.costs.len() as u32;
        self.group_starts.push(first);
        for (cost, value) in columns {
            self.costs.push(cost);
            self.primal.push(value);
        }
        first
    }

    pub(in crate::solve) fn add_to_cost(&mut self, column: u32, cost: f32) {
        self.costs[column as usize] += cost;
    }

    /// Adds a row with these columns and coefficients, and returns its index.
    pub(in crate::solve) fn add_row(
        &mut self,
        row: Constraint,
        entries: impl IntoIterator<Item = (u32, f32)>,
    ) -> usize {
        self.entries.extend(entries);
        self.row_ends.push(self.entries.len() as u32);
        self.rows.push(row);
        self.rows.len() - 1
    }

    pub(super) fn row(&self, row: usize) -> &[(u32, f32)] {
        let start = if row == 0 { 0 } else { self.row_ends[row - 1] };
        &self.entries[start as usize..self.row_ends[row] as usize]
    }

    pub(super) fn group(&self, group: usize) -> std::ops::Range<usize> {
        self.group_starts[group] as usize
            ..self.group_starts.get(group + 1).map_or(self.costs.len(), |&end| end as usize)
    }
}
