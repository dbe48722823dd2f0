//! Tests a panic in the solver, which no request can cause. The rest of the worker is tested
//! through the program, in `tests/service`.

use std::{fs, os::unix::fs::PermissionsExt};

use super::*;
use crate::{
    formats::{ReadLimits, ReadOptions, read_graph},
    memory::MemoryBudget,
    problem::Request,
    store::{
        cluster::{Cluster, Layout},
        graphs::NewGraph,
        keys::Owner,
        submission::{Admission, JobMemory, NewJob},
    },
};

async fn run_to_its_end(store: &Store, request: &str) -> serde_json::Value {
    let owner = Owner(Owner::DEFAULT.to_owned());
    let loaded = read_graph(&b"a b\nb c\n"[..], &ReadOptions::default(), &ReadLimits::default()).unwrap();
    let graph = NewGraph::encode(None, loaded, store.account().reserve_nothing()).unwrap();
    let json = request.as_bytes();
    let memory = JobMemory { on_one_thread: 1, each_further_thread: 0, most_threads: 1, for_bounds: 0 };
    let job = NewJob::encode(graph.id, &Request::from_json(json).unwrap(), json, "auto", memory).unwrap();
    let Ok(Admission::Accepted(mut job)) = store.submit(&owner, &job, Some(&graph), None, 10).await else {
        panic!("the job was not accepted")
    };
    while !job.status.has_ended() {
        tokio::time::sleep(Duration::from_millis(10)).await;
        *job = store.job(&owner, job.id).await.unwrap().unwrap();
    }
    serde_json::to_value(job).unwrap()
}

#[tokio::test]
async fn a_job_that_panics_fails_after_its_attempts_and_the_worker_goes_on() {
    let folder = tempfile::tempdir_in("/tmp").unwrap();
    fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
    let layout = Layout::create(folder.path()).unwrap();
    let bin_dir = std::env::var_os("GRAPHREFINE_POSTGRES_BIN_DIR").map(std::path::PathBuf::from);
    let _cluster = Cluster::take_charge(&layout, bin_dir.as_deref()).unwrap();
    let store = Store::open(layout.connect_options(), 4, MemoryBudget::new(1 << 30), 1 << 20).await.unwrap();

    let buggy: Solver = |plan, monitor, threads| {
        assert!(plan.method() != "greedy", "{} has a bug", plan.method());
        plan.run(monitor, threads)
    };
    tokio::spawn(run(store.clone(), 1, Settings::default(), buggy, CancellationToken::new()));

    let timeout = Duration::from_secs(90);
    let greedy = r#"{"problem": "densify", "budget": {"moves": 2}, "method": "greedy"}"#;
    let failed = tokio::time::timeout(timeout, run_to_its_end(&store, greedy)).await.unwrap();
    let error = serde_json::json!({"code": "solver_panicked", "detail": "the solver hit a bug: greedy has a bug"});
    assert_eq!((&failed["error"], failed["attempts"].as_u64()), (&error, Some(3)));

    let next = tokio::time::timeout(timeout, run_to_its_end(&store, r#"{"problem": "max_cut"}"#)).await.unwrap();
    assert_eq!(next["status"], "succeeded");
}
