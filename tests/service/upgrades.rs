//! Tests of upgrades: a process keeps working while the schema changes under it, a migration does
//! not stall other processes, and the databases of earlier releases open.

use serde_json::json;

use crate::{
    client::path_of,
    harness::{NO_WORKERS, PROGRAM, Process, SHORT_LEASE, Service, command, eventually},
    postgres::{Database, Postgres},
    receiver::Receiver,
    samples::{TRIANGLES, quick_job, with},
};

#[test]
fn a_running_service_does_not_notice_that_a_later_release_adds_columns() {
    // With so few connections, the second round reuses statements that the first has prepared.
    let service = Service::with(&[NO_WORKERS, ("DATABASE_CONNECTIONS", "3")]);
    let use_every_table = || {
        for _ in 0..4 {
            let graph = service.with_header("idempotency-key", "same").upload(TRIANGLES);
            service.get(&format!("/v1/graphs/{graph}")).json(200);
            service.get(&service.submit(&quick_job())).json(200);
            assert!(!service.list("/v1/graphs").is_empty() && !service.list("/v1/jobs").is_empty());
        }
    };
    use_every_table();
    for table in ["graphs", "graph_chunks", "jobs", "api_keys", "deliveries", "checkpoints", "workers"] {
        service.execute(&format!("alter table {table} add later text"));
    }
    use_every_table();
    let _worker = service.worker(&[]);
    service.solve(&quick_job());
}

#[test]
fn a_migration_waits_for_a_backup_without_stalling_readers() {
    let postgres = Postgres::start();
    postgres.execute(include_str!("fixtures/format-1.sql"));
    // This is the lock that `pg_dump` holds.
    let mut process = postgres.holding("lock table jobs in access share mode", || {
        let settings = [("DATABASE_URL", &*postgres.url()), ("LISTEN", "127.0.0.1:0")];
        let process = Process::spawn(command(PROGRAM, &settings).arg("serve"));
        process.logged("waiting to migrate the database");
        eventually("the migration has tried again", || {
            assert_eq!(postgres.number("set lock_timeout = '30s'; select count(*) from jobs"), 2);
            (process.log().matches("waiting to migrate").count() > 1).then_some(())
        });
        process
    });
    process.client().solve(&quick_job());
}

/// The fixture is a dump of a database of release 0.1. Add a fixture for each new format version,
/// and never change an existing one.
#[test]
fn a_database_of_format_version_1_still_opens() {
    let postgres = Postgres::start();
    postgres.execute(include_str!("fixtures/format-1.sql"));
    let service = Service::with(&[("DATABASE_URL", &postgres.url())]);

    let jobs = service.list("/v1/jobs");
    assert_eq!(jobs.iter().map(|job| &job["name"]).collect::<Vec<_>>(), ["was queued", "was finished"]);
    for job in jobs.iter().map(path_of) {
        assert_eq!(service.await_status(&job, "succeeded")["summary"]["objective"]["final"], 0.5);
        assert_eq!(service.get(&format!("{job}/result")).json(200)["moves"][0]["node"], "ä");
        assert!(service.get(&format!("{job}/result?format=csv")).text.contains("ä,west,east,-3"));
        assert_eq!(service.get(&format!("{job}/request")).json(200)["budget"], json!({"moves": 1}));
        let assignment = json!({"ä": "east", "b": "east", "c": "east", "d": "west", "e": "west"});
        assert_eq!(service.get(&format!("{job}/assignment")).json(200)["assignment"], assignment);
    }
}

/// The fixture is a dump of a database of the second release, taken just after its worker was
/// killed. It has a running job with a checkpoint, and a finished job whose webhook failed twice.
#[test]
fn a_database_of_the_second_release_opens_and_its_job_and_its_webhook_are_resumed() {
    let receiver = Receiver::answering(&["200 OK"]);
    let origin = &receiver.origin;
    let postgres = Postgres::start();
    postgres.execute(include_str!("fixtures/release-2.sql"));
    postgres.execute(&format!("update deliveries set origin = '{origin}', url = '{origin}/ended', due_at = now()"));
    let service =
        Service::with(&[("DATABASE_URL", &postgres.url()), ("WEBHOOKS_ALLOWED_ORIGINS", origin), SHORT_LEASE]);
    let [running, finished] =
        ["running", "finished"].map(|name| path_of(&service.list(&format!("/v1/jobs?name={name}"))[0]));

    let job = &receiver.messages(1)[0].body["data"];
    assert_eq!(
        (&job["name"], &job["labels"], &job["webhook"]["attempts"]),
        (&json!("was finished"), &json!({}), &json!(3))
    );
    assert_eq!(service.get(&format!("{finished}/waves.csv")).text, "wave,node,from,to\n1,a,west,east\n");

    assert_eq!(service.await_status(&running, "succeeded")["attempts"], 2);
    let result = service.get(&format!("{running}/result")).json(200);
    let objective = &result["objective"];
    assert!(objective["final"].as_f64() >= Some(1076.0) && objective["bound"].as_f64() <= Some(1115.0), "{objective}");
    assert!(result["notes"].to_string().contains("interrupted once"), "{result}");
}

#[test]
fn empty_node_weights_make_balance_limit_only_the_first_weight_of_a_metis_file() {
    // On this path the first weights are 3, 1, 1, 1 and the second ones are 1, 1, 1, 1.
    let service = Service::start();
    let graph = service.upload("4 3 010 2\n3 1 2\n1 1 1 3\n1 1 2 4\n1 1 3\n");
    let job = json!({"graph_id": graph, "problem": "min_cut", "num_parts": 2, "balance": {"tolerance": 0}});
    let result = |job| service.get(&format!("{}/result", service.solve(&job))).json(200);
    assert_eq!(result(job.clone())["feasible"], false);
    let as_before = result(with(job, json!({"node_weights": {}})));
    assert_eq!((&as_before["feasible"], &as_before["parts"]["0"]["weight"]), (&json!(true), &json!(3.0)));
}
