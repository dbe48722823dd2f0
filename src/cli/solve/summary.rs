//! A result in a few lines, for people.

use crate::{
    cli::input::{number, printable},
    problem::{Frontier, Problem, Report, StopReason},
};

/// How many moves and parts are listed.
const SHOWN: usize = 10;

pub(super) fn of(problem: Problem, report: &Report) -> String {
    let objective = &report.objective;
    let mut lines =
        vec![format!("{problem} by {} in {:.3} s: {}", report.method, report.seconds.solve, ending(report))];
    lines.extend(objective.start.map(|start| format!("  start  {}", number(start))));
    lines.push(format!("  final  {}", number(objective.value)));
    lines.push(format!("  bound  {}", number(objective.bound)));
    lines.push(verdict(report));
    lines.extend(report.notes.iter().map(|note| printable(note).into_owned()));

    if objective.start.is_some() {
        let moves = report.moves.iter().map(|step| {
            let sign = if step.change > 0.0 { "+" } else { "" };
            [step.node.clone(), step.from.clone(), step.to.clone(), format!("{sign}{}", number(step.change))]
        });
        lines.push(format!("\nMoves: {}", report.moves.len()));
        lines.extend(table(["node", "from", "to", "change"], moves, SHOWN));
        lines.extend((report.placed > 0).then(|| format!("New nodes placed for free: {}", report.placed)));
    }
    let parts = report.parts.iter().map(|(label, part)| {
        [label.clone(), part.nodes.to_string(), number(part.weight), part.capacity.map_or("-".into(), number)]
    });
    lines.push(format!("\nParts: {}", report.parts.len()));
    lines.extend(table(["part", "nodes", "weight", "capacity"], parts, SHOWN));
    if let Some(Frontier { points, knee, .. }) = &report.frontier {
        let rows = points.iter().map(|point| [point.budget, point.value, point.bound].map(number));
        lines.push(format!("\nFrontier, with its knee at {}", number(*knee)));
        lines.extend(table(["budget", "value", "bound"], rows, usize::MAX));
    }
    lines.join("\n") + "\n"
}

fn ending(report: &Report) -> &'static str {
    match report.stop_reason {
        StopReason::Optimal => "solved",
        StopReason::Converged => "converged",
        StopReason::WorkLimit => "did its fixed amount of work",
        StopReason::TimeLimit => "reached the time limit",
        StopReason::Cancelled => "cancelled, with the best answer so far",
    }
}

fn verdict(report: &Report) -> String {
    let objective = &report.objective;
    match objective.gap {
        _ if report.optimal => "Proved best possible.".into(),
        Some(gap) => {
            let room = number((objective.bound - objective.value).abs());
            format!("No answer is better by more than {room} (a gap of {:.2}%).", 100.0 * gap)
        }
        None if report.over_budget => "This answer moves more nodes than the budget allows.".into(),
        None => "Not balanced: a part is still over its capacity. A larger budget may mend that.".into(),
    }
}

/// Aligned columns, with at most `shown` rows. Nothing if there are no rows.
fn table<const N: usize>(
    header: [&str; N],
    rows: impl ExactSizeIterator<Item = [String; N]>,
    shown: usize,
) -> Vec<String> {
    let (count, header) = (rows.len(), header.map(String::from));
    let rows = [header].into_iter().chain(rows.take(shown)).filter(|_| count > 0);
    let rows: Vec<_> = rows.map(|row| row.map(|cell| printable(&cell).into_owned())).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default().min(40);
    let line = |row: &[String; N]| (0..N).map(|at| format!("  {:1$}", row[at], width(at))).collect::<String>();
    let rest = (count > shown).then(|| format!("  and {} more; --output writes them all", count - shown));
    rows.iter().map(|row| line(row).trim_end().to_owned()).chain(rest).collect()
}
