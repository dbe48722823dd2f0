//! Tests of the ways to run the service: `scripts/run` and the containers' commands.

use std::fs;

use serde_json::json;

use crate::{
    harness::{PROGRAM, Process, Service, command, open_folder},
    postgres::Postgres,
    samples::{quick_job, with},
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
    let settings_file = values(compose, "env_file: ${SETTINGS_FILE:-").next().unwrap().trim_end_matches('}');
    let settings = fs::read_to_string(format!("{}/docker/{settings_file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let in_container = |arguments: &[&str]| {
        let mut program = command(PROGRAM, &[]);
        for (name, value) in values(dockerfile, "ENV ").filter_map(|setting| setting.split_once('=')) {
            program.env(name, value.replace("0.0.0.0:8080", "127.0.0.1:0"));
        }
        // The examples in the settings file are switched on, as a user would do.
        for (name, value) in values(&settings, "#GRAPHREFINE_").filter_map(|setting| setting.split_once('=')) {
            program.env(format!("GRAPHREFINE_{name}"), value);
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
    let api = clients[0].with_key(key.trim());
    api.solve(&quick_job());

    // Checking a job admits its webhook, but sends nothing.
    let webhook = json!({"url": "https://backend.example.com/ended", "secret": format!("whsec_{}", "A".repeat(32))});
    api.post("/v1/jobs/check", with(quick_job(), json!({"webhook": webhook})).to_string()).json(200);
}

#[test]
fn every_documented_compose_command_rebuilds_the_image_and_the_volume_keeps_its_name() {
    let compose = include_str!("../../docker/compose.yaml");
    for page in [compose, include_str!("../../docs/operations.md")] {
        let commands: Vec<_> = page.split("compose.yaml up").skip(1).collect();
        assert!(!commands.is_empty() && commands.iter().all(|arguments| arguments.starts_with(" --build")));
    }
    assert!(values(compose, "name:").next().is_none() && compose.contains("- data:/pgdata"));
}
