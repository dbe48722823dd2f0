//! Tests of the node table and the part table, and of the advice that follows a refusal.

use std::collections::HashMap;

use serde_json::json;

use super::{Folder, SWAPPED, TRIANGLES};

const CALLS: &str = include_str!("../../examples/calls.csv");
const SERVICES: &str = include_str!("../../examples/services.csv");
const MACHINES: &str = include_str!("../../examples/machines.csv");

const PLACE: &str = "solve calls.csv --problem min_cut --nodes services.csv --parts-table machines.csv \
                     --start-attribute machine --resource cpu --resource memory --apart-attribute replica_of \
                     --moves 3 --quiet --output changes.csv --output-format changes";

fn rows(csv: &str) -> Vec<Vec<&str>> {
    csv.lines().skip(1).map(|line| line.split(',').collect()).collect()
}

/// Runs the placement and applies its changes to the services. It checks the rules from the files
/// alone, and returns the new table of services.
fn place(calls: &str, services: &str) -> String {
    let folder = Folder::with(&[("calls.csv", calls), ("services.csv", services), ("machines.csv", MACHINES)]);
    folder.run(PLACE).text();
    let changes = folder.read("changes.csv");
    let mut table = rows(services);
    for change in rows(&changes) {
        let service = table.iter_mut().find(|service| service[0] == change[0]).unwrap();
        assert_eq!(std::mem::replace(&mut service[1], change[2]), change[1]);
    }
    assert!((1..=3).contains(&rows(&changes).iter().filter(|change| !change[1].is_empty()).count()), "{changes}");
    let mut placed = 0;
    for machine in rows(MACHINES) {
        let guests: Vec<_> = table.iter().filter(|service| service[1] == machine[0]).collect();
        for resource in [1, 2] {
            let load: f64 = guests.iter().map(|service| service[resource + 1].parse::<f64>().unwrap()).sum();
            assert!(load <= machine[resource].parse().unwrap(), "{machine:?} holds {load}");
        }
        let mut replicas = HashMap::new();
        assert!(
            guests.iter().all(|service| service[4].is_empty() || replicas.insert(service[4], service[0]).is_none())
        );
        placed += guests.len();
    }
    assert_eq!(placed, table.len());
    let header = services.lines().next().unwrap().to_owned();
    [header].into_iter().chain(table.iter().map(|service| service.join(","))).map(|line| line + "\n").collect()
}

#[test]
fn one_command_places_this_weeks_services_and_next_weeks() {
    let services = place(CALLS, SERVICES);
    // Next week one service has had no calls, and one is new.
    let calls: String = CALLS.lines().filter(|line| !line.contains("sms")).map(|line| format!("{line}\n")).collect();
    let services = place(&format!("{calls}giftcards,cart,60\n"), &format!("{services}giftcards,,1,2,\n"));
    assert!(services.contains("\ngiftcards,m") && services.contains("\nsms,m"), "{services}");
}

#[test]
fn each_attribute_flag_sets_its_field() {
    let nodes = "id,rack,size,pin,pod,racks\na,l,1,,,\nb,l,1,,,\nc,r,5,x,p,r\nd,l,1,,,\ne,r,1,,p,\nf,r,1,,,\n";
    let folder = Folder::with(&[("g", TRIANGLES), ("n", nodes), ("p", "rack,most,least\nl,6,0\nr,9,7\n")]);
    let place_of_c = |flags: &str| {
        let job = "solve g --problem min_cut --nodes n --parts-table p --start-attribute rack --moves 2 --json";
        folder.run(&format!("{job}{flags}")).json()["assignment"]["c"].clone()
    };
    assert_eq!(place_of_c(""), "l");
    for flags in [
        " --pin-attribute pin",
        " --allowed-attribute racks",
        " --together-attribute pod --pin e",
        " --move-costs-attribute size --cost 4",
        " --node-weights-attribute size --capacity-attribute most --pin a --pin b",
        " --resource size --minimum-attribute size=least",
    ] {
        assert_eq!(place_of_c(flags), "r", "{flags}");
    }
}

#[test]
fn a_start_file_may_name_nodes_that_only_the_node_table_has() {
    let folder =
        Folder::with(&[("g", TRIANGLES), ("s", &format!("{SWAPPED}idle,left\n")), ("n", "id,cpu\na,1\nidle,2\n")]);
    assert_eq!(folder.run("inspect g --nodes n --start s --json").json()["start"], json!({"left": 4, "right": 3}));
}

#[test]
fn a_refusal_ends_with_the_flags_that_settle_it() {
    let folder = Folder::with(&[("g", TRIANGLES), ("scores", "0.9,1,2\n0.5,2,3\n"), ("n", "id,it's\na,x\n")]);
    folder.run("inspect scores").assert_refused("\nTry --columns 1,2,3 or --columns 2,3,1\n");
    folder.run("inspect g --nodes n --start-attribute zone").assert_refused(r"Try --start-attribute 'it'\''s'");
}
