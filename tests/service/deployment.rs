//! Tests of the ways to run the service: `scripts/run` and the containers' commands.

use crate::{
    harness::{PROGRAM, Process, Service, command, open_folder},
    postgres::Postgres,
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
