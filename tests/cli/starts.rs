//! Tests of a start that was made for an earlier version of the graph, and of the warnings about
//! starts that are probably mistakes.

use serde_json::json;

use super::{Folder, SWAPPED, TRIANGLES};

const SOLVE: &str = "solve g --problem min_cut --moves 2.0 --start s --json --quiet";

#[test]
fn nodes_that_have_gone_are_refused_ignored_or_added() {
    let start = format!("{SWAPPED}y,left\nz,left\n");
    let folder = Folder::with(&[("g", TRIANGLES), ("s", &start), ("w", "y,10\n")]);
    folder.run(SOLVE).assert_refused("Try --start-absent ignore or --start-absent add");

    let ignored = folder.run(&format!("{SOLVE} --start-absent ignore --node-weights w")).json();
    assert_eq!((ignored["assignment"].as_object().unwrap().len(), &ignored["objective"]["final"]), (6, &json!(1.0)));
    assert!(ignored["notes"].to_string().contains("Ignored 2 nodes"));

    let added = folder.run(&format!("{SOLVE} --start-absent add --node-weights w --capacity 14")).json();
    assert_eq!((&added["assignment"]["z"], &added["parts"]["left"]["start_weight"]), (&json!("left"), &json!(14.0)));
    assert!(added["notes"].to_string().contains("node_weights leaves out 7 nodes"), "{added}");
}

#[test]
fn an_answer_saved_as_json_is_a_start() {
    let folder = Folder::with(&[("g", TRIANGLES), ("s", SWAPPED)]);
    folder.run(&format!("{SOLVE} --output answer.json")).text();
    let again = folder.run("solve g --problem min_cut --moves 0 --start answer.json --json").json();
    assert_eq!(again["objective"]["start"], 1.0);
}

#[test]
fn a_default_part_keeps_unlisted_nodes_within_the_budget() {
    let folder = Folder::with(&[("g", TRIANGLES), ("s", "node,rack,zone\na,left,x\nb,left,x\n")]);
    let free = folder.run(&format!("{SOLVE} --start-column rack"));
    assert!(free.json()["placed"] == 4 && free.stderr.starts_with("Warning: 4 of 6 nodes"), "{free:?}");
    let bound = folder.run(&format!("{SOLVE} --start-column rack --start-default right"));
    assert!(bound.json()["objective"]["start"] == 2.0 && bound.stderr.is_empty(), "{bound:?}");
}

#[test]
fn likely_mistakes_are_warned_of_even_when_quiet() {
    let relabelled = "graph [ node [ id 0 label \"1\" ] node [ id 1 label \"0\" ] edge [ source 0 target 1 ] ]";
    for (graph, start, flags, words) in [
        (TRIANGLES, SWAPPED, " --tolerance 3", "300%"),
        (TRIANGLES, &SWAPPED.replace("a,left", "a,Left"), "", "\"Left\" and \"left\""),
        (TRIANGLES, &SWAPPED.replace("a,left", "a,NA"), "", "\"NA\""),
        (TRIANGLES, &SWAPPED.replace("a,left", "A,left"), " --start-absent ignore", "\"a\" for \"A\""),
        ("a,b\nb,c\n", "Id,Label\na,Ann\nb,Bob\nc,Cy\n", "", "a part of its own"),
        (relabelled, "0,x\n1,y\n", "", "ids=label"),
    ] {
        let outcome = Folder::with(&[("g", graph), ("s", start)]).run(&format!("{SOLVE}{flags}"));
        assert!(outcome.code == Some(0) && outcome.stderr.contains(words), "{outcome:?}");
    }
    let meant =
        Folder::with(&[("g", relabelled), ("s", "0,x\n1,y\n")]).run(&format!("{SOLVE} --ids label --tolerance 3%"));
    assert!(meant.code == Some(0) && meant.stderr.is_empty(), "{meant:?}");
}
