//! Tests of the flags for distances, spread, safe waves and explanations.

use serde_json::json;

use super::{Folder, SWAPPED, TRIANGLES};

#[test]
fn flags_price_the_zones_of_the_part_table_and_spread_over_them() {
    let nodes = "id,machine,replica_of\na,m10,x\nb,m2,x\nc,m10,\n";
    let folder =
        Folder::with(&[("g", "a,b,2000\na,c,1\n"), ("n", nodes), ("p", "machine,zone\nm10,eu\nm2,eu\nm3,us\n")]);
    let job = "solve g -p min_cut --nodes n --parts-table p --start-attribute machine --pin a --levels zone \
               --distances zone=10,part=1 --spread-attribute replica_of --spread-level zone --traffic zone --explain b";
    let outcome = folder.run(job);
    let text = outcome.text();
    for words in
        ["final  20,000", "loss   18,000  (900% of the start)", "Traffic by zone", "Node b moves from m2 to m3"]
    {
        assert!(text.contains(words), "{words} is not in {text}");
    }
    assert!(text.find("\n  m2 ") < text.find("\n  m10 "), "{text}");
    assert_eq!(folder.run(&format!("{job} --json")).json()["reasons"][0]["needed_by"][0]["rule"], "spread");
    folder.run(&format!("{job} --explain nobody")).assert_refused("no node \"nobody\"");
}

#[test]
fn flags_give_a_matrix_a_metric_and_locations() {
    let folder = Folder::with(&[("g", TRIANGLES), ("s", SWAPPED)]);
    let start = |flags: &str| folder.run(&format!("solve g -p min_cut --start s -m 0 --json {flags}")).json();
    for (flags, value) in [
        ("--pair-distance left,right=3", 15.0),
        ("--default-distance 2", 10.0),
        ("--metric volume", 6.0),
        ("--levels zone --location left=a --location right=b --distances zone=4,part=1", 20.0),
    ] {
        assert_eq!(start(flags)["objective"]["start"], value, "{flags}");
    }
    assert_eq!(start("--spread a,b,d --spread-most 2")["violations"][0]["rule"], "spread");
}

#[test]
fn a_swap_between_full_parts_is_not_safe() {
    let folder = Folder::with(&[("g", TRIANGLES), ("s", SWAPPED)]);
    let result = |capacity: u32| {
        let job =
            format!("solve g -p min_cut --start s -m 2 --capacity {capacity} --copy-first --waves-per-part 2 --json");
        folder.run(&job).json()
    };
    let full = result(3);
    assert_eq!(full["waves"][0]["safe"], json!(false));
    assert!(full["notes"].to_string().contains(r#"no room for the copies in \"left\", \"right\""#), "{full}");
    assert_eq!(result(4)["waves"][0]["safe"], json!(true));
}
