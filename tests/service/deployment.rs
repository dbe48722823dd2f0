//! Tests of the ways to run the service: `scripts/run`, the containers' commands, and the user's
//! own Postgres.

use std::{env, fs, process::Command};

use serde_json::json;

use crate::{
    client::path_of,
    harness::{PROGRAM, Process, Service, command, open_folder},
    postgres::{Database, Postgres, as_owner_of},
    samples::quick_job,
};

#[test]
fn the_run_script_refines_the_example_on_its_first_start_only() {
    let folder = open_folder();
    let settings = [("PROGRAM", PROGRAM), ("LISTEN", "127.0.0.1:0"), ("DATA_DIR", folder.path().to_str().unwrap())];
    for is_first_start in [true, false] {
        let mut script = Process::spawn(&mut command(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/run"), &settings));
        let output = script.output_until("curl '");
        assert_eq!(output.contains("moves cut the calls between racks from"), is_first_start, "{output}");
    }
}

#[test]
fn a_data_directory_may_have_a_long_odd_path_but_only_one_service() {
    let folder = open_folder();
    let data_dir = folder.path().join("a folder, with 'quotes' ".repeat(5));
    let service = Service::with(&[("DATA_DIR", data_dir.to_str().unwrap())]);
    service.solve(&quick_job());
    assert!(String::from_utf8_lossy(&service.run(&["serve"]).stderr).contains("another graphrefine is using"));
}

/// Returns the rest of each line of `file` that starts with `prefix`.
fn values<'a>(file: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    file.lines().filter_map(move |line| line.trim().strip_prefix(prefix))
}

#[test]
fn the_compose_files_commands_start_together_on_an_empty_database_with_access_protected() {
    let dockerfile = include_str!("../../docker/Dockerfile");
    let compose = include_str!("../../docker/compose.yaml");
    let postgres = Postgres::start();
    let socket = format!("{}&port={}", postgres.cluster().display(), postgres.port);
    let url = values(compose, "DATABASE_URL: ").next().unwrap().replace("/var/run/postgresql", &socket);
    let in_container = |arguments: &[&str]| {
        let mut program = command(PROGRAM, &[]);
        for (name, value) in values(dockerfile, "ENV ").filter_map(|setting| setting.split_once('=')) {
            program.env(name, value.replace("0.0.0.0:8080", "127.0.0.1:0"));
        }
        program.env("DATABASE_URL", &url).args(arguments);
        program
    };
    let commands: Vec<Vec<&str>> =
        values(compose, "command: ").map(|list| serde_json::from_str(list).unwrap()).collect();

    let mut processes = [0, 1, 1].map(|service| Process::spawn(&mut in_container(&commands[service])));
    let clients = processes.each_mut().map(Process::client);
    assert!(clients.iter().all(|client| client.get("/readyz").status == 200));
    assert_eq!(clients[0].try_submit(&quick_job()).status, 401);

    let key = String::from_utf8(in_container(&["keys", "create"]).output().unwrap().stdout).unwrap();
    clients[0].with_key(key.trim()).solve(&quick_job());
}

#[test]
fn postgres_is_reached_over_tls_and_its_certificate_is_verified() {
    let mut postgres = Postgres::start();
    let features = Command::new(postgres.program.with_file_name("pg_config")).arg("--configure").output();
    if features.is_ok_and(|features| !String::from_utf8_lossy(&features.stdout).contains("ssl")) {
        assert!(env::var_os("CI").is_none(), "CI needs a Postgres that is built with TLS");
        return eprintln!("skipped: this Postgres is built without TLS");
    }
    let cluster = postgres.cluster();
    fs::write(cluster.join("extensions"), "subjectAltName=IP:127.0.0.1").unwrap();
    for arguments in [
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=authority -keyout authority.key -out authority.crt",
        "req -newkey rsa:2048 -nodes -subj /CN=server -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA authority.crt -CAkey authority.key -set_serial 1 -extfile extensions -out server.crt",
    ] {
        let made = as_owner_of(&cluster, "openssl").args(arguments.split(' ')).output().unwrap();
        assert!(made.status.success(), "{made:?}");
    }
    assert!(as_owner_of(&cluster, "chmod").args(["600", "server.key"]).status().unwrap().success());
    postgres.execute("alter system set ssl = on");
    postgres.crash();
    postgres.start_again();

    let url = format!("{}?sslmode=verify-full", postgres.url());
    let with_authority = format!("{url}&sslrootcert={}", cluster.join("authority.crt").display());
    let service = Service::with(&[("DATABASE_URL", &with_authority)]);
    service.solve(&quick_job());
    assert!(
        postgres.count("pg_stat_ssl join pg_stat_activity using (pid) where ssl and application_name = 'graphrefine'")
            > 0
    );

    let without_authority = service.run(&["keys", "list", "--database-url", &url]);
    assert!(String::from_utf8_lossy(&without_authority.stderr).contains("certificate"), "{without_authority:?}");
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
