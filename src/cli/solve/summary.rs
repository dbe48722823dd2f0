//! Formats a result as a short summary for a person to read.

use super::goals;
use crate::{
    cli::input::{in_full, number, printable},
    problem::{BoundKind, Frontier, Objective, Problem, Report, StopReason},
};

/// The most rows that a table of moves, parts, waves or violations shows.
const SHOWN_ROWS: usize = 10;

pub(super) fn of(problem: Problem, report: &Report) -> String {
    let objective = &report.objective;
    let mut lines =
        vec![format!("{problem} by {} in {:.3} s: {}", report.method, report.seconds.solve, describe_stop(report))];
    lines.push(verdict(report));
    lines.extend(goals::summary(report));
    let [start, value, bound] =
        distinct_figures([objective.start.unwrap_or(objective.value), objective.value, objective.bound]);
    lines.extend(objective.start.map(|_| format!("  start  {start}")));
    lines.push(format!("  final  {value}"));
    lines.push(format!("  bound  {bound}{}", source_of_bound(objective)));
    lines.extend(report.notes.iter().map(|note| printable(note).into_owned()));

    if !report.violations.is_empty() {
        lines.push(format!("\nBroken rules: {}", report.violations.len()));
        let rows = report.violations.iter().map(|broken| [broken.rule.clone(), broken.detail.clone()]);
        lines.extend(table(["rule", "where"], rows, SHOWN_ROWS));
    }
    if report.proved_infeasible {
        lines.push("\nRules that cannot hold together:".into());
        let rows = report.conflict.iter().map(|entry| [entry.rule.clone(), entry.detail.clone()]);
        lines.extend(table(["rule", "meaning"], rows, usize::MAX));
    }
    if objective.start.is_some() {
        let moves = report.moves.iter().map(|step| {
            let sign = if step.change > 0.0 { "+" } else { "" };
            [step.node.clone(), step.from.clone(), step.to.clone(), format!("{sign}{}", number(step.change))]
        });
        lines.push(format!("\nMoves: {}", report.moves.len()));
        lines.extend(table(["node", "from", "to", "change"], moves, SHOWN_ROWS));
        lines.extend((report.placed > 0).then(|| format!("New nodes placed for free: {}", report.placed)));
        let placements = report.placements.iter().map(|new| [new.node.clone(), new.to.clone()]);
        lines.extend(table(["node", "to"], placements, SHOWN_ROWS));
    }
    let parts = report.parts.iter().map(|(label, part)| {
        [label.clone(), part.nodes.to_string(), number(part.weight), part.capacity.map_or("-".into(), number)]
    });
    lines.push(format!("\nParts: {}", report.parts.len()));
    lines.extend(table(["part", "nodes", "weight", "capacity"], parts, SHOWN_ROWS));
    if let Some(waves) = &report.waves {
        let rows = waves
            .iter()
            .enumerate()
            .map(|(at, wave)| [(at + 1).to_string(), wave.moves.len().to_string(), number(wave.value)]);
        lines.push(format!("\nWaves: {}", waves.len()));
        lines.extend(table(["wave", "moves", "value"], rows, SHOWN_ROWS));
    }
    if let Some(Frontier { points, knee, .. }) = &report.frontier {
        let rows = points.iter().map(|point| match point.feasible {
            true => [point.budget, point.value, point.bound].map(number),
            false => [number(point.budget), "not feasible".into(), String::new()],
        });
        lines.push(format!("\nFrontier, with its knee at {}", number(*knee)));
        lines.extend(table(["budget", "value", "bound"], rows, usize::MAX));
    }
    lines.join("\n") + "\n"
}

fn describe_stop(report: &Report) -> &'static str {
    match report.stop_reason {
        StopReason::Optimal => "solved",
        StopReason::Infeasible => "proved infeasible",
        StopReason::Converged => "converged",
        StopReason::WorkLimit => "did its fixed amount of work",
        StopReason::TimeLimit => "reached the time limit",
        StopReason::Cancelled => "cancelled, with the best answer so far",
    }
}

/// Says how close the answer is to the best possible, or why it is not feasible.
fn verdict(report: &Report) -> String {
    let objective = &report.objective;
    match objective.gap {
        _ if report.optimal => "Proved best possible.".into(),
        Some(0.0) if report.fewest_moves.is_some() || report.evenness.is_some() => {
            "No answer that serves the goal as well has a better value.".into()
        }
        Some(gap) => {
            let room = number((objective.bound - objective.value).abs());
            let within = format!("No answer is better by more than {room} (a gap of {}%).", two_digits(100.0 * gap));
            // The share is rounded down so that "at least" is true, and it stays below 100% because
            // optimality is not proved.
            let share = |captured: f64| {
                format!("Makes at least {}% of the possible gain. ", (1000.0 * captured).floor().min(999.0) / 10.0)
            };
            objective.captured.map(share).unwrap_or_default() + &within
        }
        None if report.over_budget => "This answer moves more nodes than the budget allows.".into(),
        None => {
            let lead = if report.balanced { "Not feasible" } else { "Not balanced" };
            let made = report.moves.len();
            let advice = match report.moves_needed.filter(|&needed| needed > made) {
                Some(needed) => format!("Mending the start takes at least {needed} moves; this answer makes {made}."),
                None if report.proved_infeasible => "It is proved that there is none.".into(),
                None => "Counting does not rule one out: try more time, more moves or looser rules.".into(),
            };
            format!("{lead}: no answer was found that keeps every rule. {advice}")
        }
    }
}

fn source_of_bound(objective: &Objective) -> String {
    let kind = match objective.bound_kind {
        None => return String::new(),
        Some(BoundKind::Counting) => "counting",
        Some(BoundKind::Flow) => "a flow",
        Some(BoundKind::SimplexLp) => "the simplex LP",
        Some(BoundKind::CycleLp) => "the cycle LP",
        Some(BoundKind::Sdp) => "the SDP",
        Some(BoundKind::TriangleSdp) => "the SDP with triangle inequalities",
        Some(BoundKind::SumOfSquares) => "the sum-of-squares relaxation",
        Some(BoundKind::BranchAndBound) => "branch and bound",
    };
    let risk =
        if objective.bound_is_probabilistic == Some(true) { "; false with a probability of at most 1e-10" } else { "" };
    format!("  (by {kind}{risk})")
}

/// Formats three numbers in the usual short form, or with as many more digits as it takes to show
/// the first two digits of the difference between neighbours.
fn distinct_figures(values: [f64; 3]) -> [String; 3] {
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    let differences = values.windows(2).map(|pair| (pair[0] - pair[1]).abs());
    let least = differences.filter(|&difference| difference > 1e-14 * largest).fold(largest, f64::min);
    let decimals = ((largest / least).log10().ceil() as usize + 1).min(16);
    values.map(|value| {
        if decimals <= 6 { number(value) } else { in_full(format!("{value:.decimals$e}").parse().unwrap_or(value)) }
    })
}

/// Formats a number with two significant digits.
fn two_digits(value: f64) -> String {
    number(format!("{value:.1e}").parse().unwrap_or(value))
}

/// Formats at most `shown` rows in aligned columns under a header. A table without rows has no
/// lines at all.
fn table<const N: usize>(
    header: [&str; N],
    rows: impl ExactSizeIterator<Item = [String; N]>,
    shown: usize,
) -> Vec<String> {
    let count = rows.len();
    let header = header.map(String::from);
    let rows = [header].into_iter().chain(rows.take(shown)).filter(|_| count > 0);
    let rows: Vec<_> = rows.map(|row| row.map(|cell| printable(&cell).into_owned())).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default().min(40);
    let line = |row: &[String; N]| (0..N).map(|at| format!("  {:1$}", row[at], width(at))).collect::<String>();
    let rest = (count > shown).then(|| format!("  and {} more; --output writes them all", count - shown));
    rows.iter().map(|row| line(row).trim_end().to_owned()).chain(rest).collect()
}

#[cfg(test)]
mod tests {
    use super::distinct_figures;

    #[test]
    fn figures_get_the_digits_that_show_their_differences() {
        assert_eq!(distinct_figures([1.0 / 3.0, 2.0 / 3.0, 0.7]), ["0.3333333", "0.6666667", "0.7"]);
        assert_eq!(distinct_figures([1e9, 1e9 + 0.9, 1e9 + 1.3]), ["1000000000", "1000000000.9", "1000000001.3"]);
        assert_eq!(distinct_figures([0.0; 3]), ["0", "0", "0"]);
    }
}
