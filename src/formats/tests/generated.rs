//! A property test of the column resolver. It writes tables whose meaning is known, with varied
//! names, orders, extra columns and index columns. None may be misread without a warning, and most
//! must be read correctly without any option.

use std::collections::BTreeSet;

use rand::{
    RngExt, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::*;

const TABLES: u64 = 1000;

/// Names for the two ends. The last ones are in no list of the resolver.
const ENDS: [[&str; 2]; 18] = [
    ["source", "target"],
    ["Source", "Target"],
    ["from", "to"],
    ["src", "dst"],
    ["FromNodeId", "ToNodeId"],
    ["node1", "node2"],
    ["sender", "recipient"],
    ["origin", "destination"],
    ["caller", "callee"],
    ["source_workload", "destination_workload"],
    ["from_account", "to_account"],
    ["unique_id_l", "unique_id_r"],
    ["user1", "user2"],
    ["a.id", "b.id"],
    ["person", "friend"],
    ["client", "server"],
    ["upstream", "downstream"],
    ["von", "nach"],
];
const WEIGHTS: [&str; 8] = ["weight", "Weight", "count", "Value", "score", "requests", "minutes", "bytes"];

type Column = (String, Vec<String>);

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

fn column(name: &str, rows: usize, cell: impl FnMut(usize) -> String) -> Column {
    (name.to_owned(), (0..rows).map(cell).collect())
}

/// Returns the ids of `count` nodes, in one of several styles.
fn node_ids(random: &mut Random, count: usize) -> Vec<String> {
    let style = random.random_range(0..4);
    let syllables = ["ka", "lo", "mi", "ne", "ru", "so", "ti", "va"];
    let id = |node: usize| match style {
        0 => node.to_string(),
        1 => (1000 + 7 * node).to_string(),
        2 => format!("svc-{node}"),
        _ => format!("{}{}", syllables[node % 8], syllables[node / 8]),
    };
    (0..count).map(id).collect()
}

/// Writes the columns as a file, perhaps with an index, a title or another separator.
fn save(random: &mut Random, mut columns: Vec<Column>) -> String {
    let rows = columns[0].1.len();
    if random.random_bool(0.3) {
        let first = random.random_range(0..2);
        columns
            .insert(0, column(pick(random, &["", "", "Unnamed: 0", "index"]), rows, |row| (first + row).to_string()));
    }
    let separator = pick(random, &[",", ",", ";", "\t"]);
    let line = |cell: &dyn Fn(&Column) -> &str| columns.iter().map(cell).collect::<Vec<_>>().join(separator) + "\n";
    let body: String = (0..rows).map(|row| line(&|column| &column.1[row])).collect();
    format!("{}{}{body}", pick(random, &["", "", "", "Weekly export\n\n"]), line(&|column| &column.0))
}

/// Returns a table of edges, and the outline of the graph that it means.
fn edge_table(random: &mut Random) -> (String, String) {
    let nodes = random.random_range(6..40);
    let ids = node_ids(random, nodes);
    let pairs: BTreeSet<_> = (0..random.random_range(nodes..3 * nodes))
        .map(|_| (random.random_range(0..nodes), random.random_range(0..nodes)))
        .filter(|(from, to)| from != to)
        .map(|(from, to)| (from.min(to), from.max(to)))
        .collect();
    let mut pairs = Vec::from_iter(pairs);
    if random.random_bool(0.5) {
        pairs.shuffle(random);
    }
    let rows = pairs.len();
    let [source, target] = pick(random, &ENDS);
    let mut columns = vec![
        column(source, rows, |row| ids[pairs[row].0].clone()),
        column(target, rows, |row| ids[pairs[row].1].clone()),
    ];
    let mut weights = vec![1.0; rows];
    if random.random_bool(0.7) {
        let step = pick(random, &[1.0, 1.0, 0.25]);
        weights.fill_with(|| step * f64::from(random.random_range(1..200)));
        let name = pick(random, &WEIGHTS);
        columns.insert(pick(random, &[2, 2, 2, 0]), column(name, rows, |row| weights[row].to_string()));
    }
    let mut kinds = [0, 1, 2, 3, 4, 5];
    kinds.shuffle(random);
    for kind in kinds.into_iter().take(random.random_range(0..4)) {
        let extra = match kind {
            0 => {
                vec![column(pick(random, &["Time", "seen"]), rows, |row| format!("2024-03-{:02} 10:00", 1 + row % 28))]
            }
            1 => vec![column("timestamp", rows, |row| (1_700_000_000 + 97 * row).to_string())],
            2 => vec![column(pick(random, &["protocol", "type", "env"]), rows, |_| {
                pick(random, &["grpc", "http"]).into()
            })],
            3 => vec![column("comment", rows, |row| format!("ticket {}", 500 + row))],
            4 if !source.eq_ignore_ascii_case("source") => {
                vec![column("source", rows, |_| pick(random, &["crm", "poll"]).into())]
            }
            _ if kind == 5 => vec![
                column("src_zone_id", rows, |row| (1 + pairs[row].0 % 3).to_string()),
                column("dst_zone_id", rows, |row| (1 + pairs[row].1 % 3).to_string()),
            ],
            _ => Vec::new(),
        };
        let place = if kind < 5 && random.random_bool(0.25) { 0 } else { columns.len() };
        columns.splice(place..place, extra);
    }
    let plain: String = pairs
        .iter()
        .zip(weights)
        .map(|(&(from, to), weight)| format!("{},{},{weight}\n", ids[from], ids[to]))
        .collect();
    (save(random, columns), outline(&read(plain, "columns=1,2,3&header=false").graph))
}

/// Returns a table with a row per node, and the values that it means for `purpose`.
fn node_table(random: &mut Random, ids: &[String], purpose: Purpose) -> (String, Vec<String>) {
    let rows = ids.len();
    let prefix = pick(random, &["", "z", "rack-"]);
    let name = pick(random, &["part", "cluster", "zone", "rack", "host", "shard", "Community", "standort"]);
    let parts = column(name, rows, |row| format!("{prefix}{}", if row < 3 { row } else { random.random_range(0..3) }));
    let weights =
        column(pick(random, &["weight", "Node Weight", "size"]), rows, |_| random.random_range(1..9).to_string());
    let costs = column(pick(random, &["cost", "move_cost"]), rows, |_| random.random_range(10..90).to_string());
    let mut values = vec![parts, weights, costs];
    let wanted =
        values.remove([Purpose::Parts, Purpose::NodeWeights].iter().position(|&at| at == purpose).unwrap_or(2));
    values.push(column("namespace", rows, |_| pick(random, &["shop", "data"]).into()));
    values.push(column("Label", rows, |row| format!("Service {row}")));
    values.retain(|_| random.random_bool(0.35));
    let key = column(pick(random, &["node", "Id", "name", "service", "pod", "dienst"]), rows, |row| ids[row].clone());
    let mut columns = [vec![key, wanted.clone()], values].concat();
    let fixed = usize::from(random.random_bool(0.7));
    columns[fixed..].shuffle(random);
    (save(random, columns), wanted.1)
}

/// Runs `attempt` on each seed. It returns the file, and unless that was refused, whether it was read
/// correctly and the notes.
fn check(attempt: impl Fn(&mut Random) -> (String, Result<(bool, Vec<String>)>)) {
    let mut correct = 0;
    let mut quiet = 0;
    let mut silently_wrong = Vec::new();
    for seed in 0..TABLES {
        let (file, outcome) = attempt(&mut Random::seed_from_u64(seed));
        let Ok((is_correct, notes)) = outcome else { continue };
        let is_warned = notes.iter().any(|note| is_warning(note));
        correct += u64::from(is_correct);
        quiet += u64::from(is_correct && !is_warned);
        if !is_correct && !is_warned {
            silently_wrong.push(format!("seed {seed}: {:?} {notes:?}", Vec::from_iter(file.lines().take(5))));
        }
    }
    println!("Of {TABLES} tables, {correct} were read correctly, and {quiet} of those without a warning.");
    assert!(silently_wrong.is_empty(), "{}", silently_wrong.join("\n"));
    assert!(10 * correct >= 9 * TABLES, "only {correct} of {TABLES} tables were read correctly");
    // A warning on every table would be as useless as none.
    assert!(4 * quiet >= 3 * TABLES, "only {quiet} of {TABLES} tables were read without a warning");
}

#[test]
fn tables_of_edges_are_never_silently_misread() {
    check(|random| {
        let (file, meant) = edge_table(random);
        let outcome = try_read(&file, "").map(|loaded| (outline(&loaded.graph) == meant, loaded.notes));
        (file, outcome)
    });
}

#[test]
fn tables_of_node_values_are_never_silently_misread() {
    check(|random| {
        let count = random.random_range(6..40);
        let ids = node_ids(random, count);
        let path: String = ids.windows(2).map(|pair| format!("{},{}\n", pair[0], pair[1])).collect();
        let graph = read(path, "columns=1,2&header=false").graph;
        let purpose = pick(random, &[Purpose::Parts, Purpose::Parts, Purpose::NodeWeights, Purpose::MoveCosts]);
        let (file, meant) = node_table(random, &ids, purpose);
        let limits = ReadLimits::default();
        let outcome = match purpose {
            Purpose::Parts => read_start(file.as_bytes(), &graph, Default::default(), &limits)
                .map(|start| (start.parts.iter().eq(ids.iter().zip(&meant)), start.notes)),
            _ => read_node_values(file.as_bytes(), &graph, purpose, false, &limits).map(|read| {
                let cells = read.amounts.values().map(f64::to_string);
                (read.amounts.keys().eq(&ids) && cells.eq(meant), read.notes)
            }),
        };
        (file, outcome)
    });
}
