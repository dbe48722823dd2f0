//! Graphs and jobs that many tests share.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

/// Two triangles that are joined by the edge from `c` to `d`.
pub const TRIANGLES: &str = "a b\nb c\nc a\nc d\nd e\ne f\nf d\n";

/// Returns a job on [`TRIANGLES`] whose start has `a` on the wrong side. Moving `a` lowers the cut
/// from 3 to 1.
pub fn quick_job() -> Value {
    let edges: Vec<Vec<_>> = TRIANGLES.lines().map(|edge| edge.split(' ').collect()).collect();
    json!({
        "graph": {"edges": edges},
        "problem": "min_cut",
        "start": {"assignment": {"a": "west", "b": "east", "c": "east", "d": "west", "e": "west", "f": "west"}},
        "budget": {"moves": 1},
    })
}

pub fn random_edges(nodes: u32, edges: usize) -> Vec<[u32; 2]> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..edges).map(|_| [(); 2].map(|()| random.random_range(0..nodes))).collect()
}

/// Returns a job that runs for all of `seconds`, because its optimum cannot be proved.
pub fn timed_job(seconds: f64) -> Value {
    json!({"graph": {"edges": random_edges(300, 1500)}, "problem": "max_cut", "time_limit_seconds": seconds, "threads": 1})
}

pub fn endless_job() -> Value {
    timed_job(3600.0)
}

/// Returns `job` with the fields in `changes` set. A field that is null in `changes` is removed.
pub fn with(mut job: Value, changes: Value) -> Value {
    let fields = job.as_object_mut().unwrap();
    fields.extend(changes.as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    job
}

pub fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}
