//! A linear program as its builder writes it.

/// Minimise `costs·x` plus the rows' penalties.
///
/// The columns come in groups. A group of one is a variable from 0 to 1, and a larger group is a point of the simplex.
/// All numbers should be scaled so that a typical cost is about 1.
#[derive(Default)]
pub(in crate::solve) struct Program {
    pub(super) group_starts: Vec<u32>,
    pub(super) costs: Vec<f32>,
    pub(super) primal: Vec<f32>,
    pub(super) rows: Vec<Constraint>,
    pub(super) row_ends: Vec<u32>,
    pub(super) entries: Vec<(u32, f32)>,
}

/// A row pays `penalty` for each unit by which its sum lies outside `min..=max`. So its multiplier stays within ±`penalty`.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Constraint {
    pub(in crate::solve) min: f32,
    pub(in crate::solve) max: f32,
    /// Infinite for a row that must hold.
    pub(in crate::solve) penalty: f32,
    /// The multiplier to start from: positive for `max`, negative for `min`.
    pub(in crate::solve) multiplier: f32,
    /// About how large the multiplier may get. It sets the row's share of the step sizes.
    pub(in crate::solve) scale: f32,
}

impl Program {
    /// Adds a group of columns, each with its cost and the value to start from. Returns the first one's number.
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

    /// Adds a row with these columns and coefficients. Returns its number.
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
