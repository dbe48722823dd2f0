//! Formats a result as a short summary for a person to read.

use super::{
    goals,
    text::{count, figure, grouped, natural_key, signed, table},
};
use crate::{
    cli::input::{in_full, number, printable},
    problem::{BoundKind, Counted, Frontier, Objective, Problem, Report, Sense, StopReason},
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
        distinct_figures([objective.start.unwrap_or(objective.value), objective.value, objective.bound])
            .map(|text| grouped(&text));
    lines.extend(objective.start.map(|_| format!("  start  {start}")));
    lines.push(format!("  final  {value}"));
    lines.extend(describe_gain(objective));
    lines.push(format!("  bound  {bound}{}", source_of_bound(objective)));
    lines.extend(report.counted.iter().flat_map(describe_counted));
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
        let moves = report
            .moves
            .iter()
            .map(|step| [step.node.clone(), step.from.clone(), step.to.clone(), signed(step.change)]);
        lines.push(format!("\nMoves: {}", count(report.moves.len())));
        lines.extend(table(["node", "from", "to", "change"], moves, SHOWN_ROWS));
        lines.extend((report.placed > 0).then(|| format!("New nodes placed for free: {}", count(report.placed))));
        let placements = report.placements.iter().map(|new| [new.node.clone(), new.to.clone()]);
        lines.extend(table(["node", "to"], placements, SHOWN_ROWS));
    }
    let mut parts: Vec<_> = report.parts.iter().collect();
    parts.sort_by_cached_key(|&(label, _)| natural_key(label));
    let parts = parts.into_iter().map(|(label, part)| {
        [label.clone(), count(part.nodes), figure(part.weight), part.capacity.map_or("-".into(), figure)]
    });
    lines.push(format!("\nParts: {}", count(report.parts.len())));
    lines.extend(table(["part", "nodes", "weight", "capacity"], parts, SHOWN_ROWS));
    if let Some(waves) = &report.waves {
        let rows = waves.iter().enumerate().map(|(index, wave)| {
            let remark = if wave.safe == Some(false) { "not safe" } else { "" };
            [count(index + 1), count(wave.moves.len()), figure(wave.value), remark.to_owned()]
        });
        lines.push(format!("\nWaves: {}", waves.len()));
        lines.extend(table(["wave", "moves", "value", ""], rows, SHOWN_ROWS));
    }
    if let Some(Frontier { points, knee, .. }) = &report.frontier {
        let rows = points.iter().map(|point| match point.feasible {
            true => [point.budget, point.value, point.bound].map(figure),
            false => [figure(point.budget), "not feasible".into(), String::new()],
        });
        lines.push(format!("\nFrontier, with its knee at {}", figure(*knee)));
        lines.extend(table(["budget", "value", "bound"], rows, usize::MAX));
    }
    lines.join("\n") + "\n"
}

/// Says how much better or worse the answer is than the start, if there is one.
fn describe_gain(objective: &Objective) -> Option<String> {
    let start = objective.start?;
    let gain = if objective.sense == Sense::Minimize { start - objective.value } else { objective.value - start };
    let percent: f64 = format!("{:.2e}", 100.0 * (gain / start).abs()).parse().unwrap_or_default();
    let share = if start == 0.0 { String::new() } else { format!("  ({}% of the start)", figure(percent)) };
    Some(format!("  {}   {}{share}", if gain < 0.0 { "loss" } else { "gain" }, figure(gain.abs())))
}

fn describe_counted(counted: &Counted) -> Vec<String> {
    let rows = counted
        .crossing
        .iter()
        .map(|crossing| [crossing.level.clone(), crossing.start.map_or("-".into(), figure), figure(crossing.value)]);
    let title = format!(
        "The value is {}.\nOf a total weight of {}, this much crosses each level:",
        counted.description,
        figure(counted.total_weight)
    );
    [vec![title], table(["level", "start", "final"], rows, usize::MAX)].concat()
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
            let room = figure((objective.bound - objective.value).abs());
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
        Some(BoundKind::TreePacking) => "packing trees",
    };
    let risk =
        if objective.bound_is_probabilistic == Some(true) { "; false with a probability of at most 1e-10" } else { "" };
    format!("  (by {kind}{risk})")
}

/// Formats three numbers in the usual short form. If two neighbours are close, it adds digits until the
/// first two digits of their difference are visible.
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
