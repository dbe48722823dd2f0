//! Reads and checks a request's `distances`.

use indexmap::{IndexMap, IndexSet};

use super::{
    DistanceMatrix, Distances, Levels, Refusal,
    amount::check_amount,
    request::{DistanceRow, DistancesRequest},
    topology::{PART_LEVEL, Topology},
};
use crate::formats::listed;

/// The most parts of a job with a matrix, which then takes 8 MB. A gain under a matrix takes time in
/// proportion to the number of parts, so larger jobs should use levels.
pub(super) const MAX_MATRIX_PARTS: usize = 1024;

impl DistancesRequest {
    /// Returns the distances between the parts with these `labels`, which include all that the matrix
    /// names.
    pub(super) fn read(&self, topology: &Topology, labels: &IndexSet<String>) -> Result<Distances, Refusal> {
        match (&self.levels, &self.matrix) {
            (Some(_), None) if self.default.is_some() => {
                Err(Refusal::invalid("distances.default", "it is for the pairs that a matrix omits, not for levels"))
            }
            (Some(distances), None) => read_levels(distances, topology, labels.len()),
            (None, Some(rows)) => read_matrix(rows, self.default, labels).map(Distances::Matrix),
            _ => Err(Refusal::invalid("distances", "give exactly one of levels and matrix")),
        }
    }
}

fn read_levels(given: &IndexMap<String, f64>, topology: &Topology, part_count: usize) -> Result<Distances, Refusal> {
    const FIELD: &str = "distances.levels";
    for (name, &distance) in given {
        topology.find(FIELD, name)?;
        check_amount(FIELD, format_args!("the level {}", listed([name.as_str()])), distance)?;
    }
    let mut outer: Option<(&str, f64)> = None;
    for name in topology.names() {
        let Some(&distance) = given.get(name) else {
            let detail = format!(
                "the level {} has no distance; give one for each of {}",
                listed([name]),
                listed(topology.names())
            );
            return Err(Refusal::invalid(FIELD, detail));
        };
        if let Some((outer_name, outer_distance)) = outer.filter(|outer| outer.1 < distance) {
            let detail = format!(
                "{} is {distance}, but the level {} around it is only {outer_distance}; distances must not grow inwards",
                listed([name]),
                listed([outer_name])
            );
            return Err(Refusal::invalid(FIELD, detail));
        }
        outer = Some((name, distance));
    }
    let outer_levels: Vec<_> = topology.levels.iter().map(|level| (given[&level.name], &level.domains[..])).collect();
    // Adding zero turns −0 into 0.
    let distances = Distances::Levels(Levels::new(part_count, &outer_levels, given[PART_LEVEL] + 0.0));
    Ok(if distances.steps() == [1.0] { Distances::Uniform } else { distances })
}

fn read_matrix(
    rows: &IndexMap<String, DistanceRow>,
    default: Option<f64>,
    labels: &IndexSet<String>,
) -> Result<DistanceMatrix, Refusal> {
    const FIELD: &str = "distances.matrix";
    let count = labels.len();
    if count > MAX_MATRIX_PARTS {
        let detail =
            format!("the job has {count} parts, but a matrix takes at most {MAX_MATRIX_PARTS}; use distances.levels");
        return Err(Refusal::invalid(FIELD, detail));
    }
    let default = default.map(|distance| check_amount("distances.default", "it", distance)).transpose()?;
    let pair = |a: usize, b: usize| format!("the pair of {} and {}", listed([&*labels[a]]), listed([&*labels[b]]));
    let part_of = |label: &String| labels.get_index_of(label).expect("the matrix's labels are parts of the job");

    // NaN marks the pairs that have no distance yet.
    let mut entries = vec![f64::NAN; count * count];
    (0..count).for_each(|part| entries[part * count + part] = 0.0);
    for (label, row) in rows {
        let a = part_of(label);
        for (b, &distance) in row.entries().map(|(other, distance)| (part_of(other), distance)) {
            check_amount(FIELD, std::fmt::from_fn(|formatter| formatter.write_str(&pair(a, b))), distance)?;
            let known = entries[a * count + b];
            if !known.is_nan() && known != distance {
                let detail = if a == b {
                    format!("part {} is {distance} from itself, but must be 0", listed([label.as_str()]))
                } else {
                    format!("{} has both {known} and {distance}; a distance is the same in both directions", pair(a, b))
                };
                return Err(Refusal::invalid(FIELD, detail));
            }
            entries[a * count + b] = distance + 0.0;
            entries[b * count + a] = distance + 0.0;
        }
    }
    for (index, entry) in entries.iter_mut().enumerate().filter(|(_, entry)| entry.is_nan()) {
        let Some(default) = default else {
            let detail =
                format!("{} has no distance; give one, or distances.default", pair(index / count, index % count));
            return Err(Refusal::invalid(FIELD, detail));
        };
        *entry = default + 0.0;
    }
    Ok(DistanceMatrix::new(count, entries))
}
