//! Tests of `graphrefine inspect`.

use serde_json::json;

use super::*;

#[test]
fn inspect_shows_the_counts_and_what_the_reader_decided() {
    let folder = Folder::with(&[("calls.csv", "From;To;Count;Day\nann;bob;1,5;Mon\nbob;bob;2;Tue\n")]);
    let outcome = folder.run("inspect calls.csv");
    for words in ["Nodes         2", "Total weight  1.5", "column \"Count\"", "Ignored column \"Day\"", "1 self-loop"] {
        assert!(outcome.text().contains(words), "{words} is not in {}", outcome.text());
    }
}

#[test]
fn inspect_takes_options_a_pipe_and_a_start() {
    let folder = Folder::with(&[("start.txt", "ann x\n")]);
    let found = folder.pipe("3,ann,bob\n", "inspect - --columns 2,3,1 --start start.txt --json").json();
    assert_eq!((&found["first_edges"], &found["start"]), (&json!([["ann", "bob", 3.0]]), &json!({"x": 1})));
}

#[test]
fn inspect_counts_and_shows_hyperedges() {
    let found = Folder::with(&[]).pipe("a b c\nc b a\nc d\n", "inspect - --format baskets --json").json();
    assert_eq!((&found["edges"], &found["total_weight"]), (&json!(2), &json!(3.0)));
    assert_eq!(found["first_hyperedges"], json!([[["a", "b", "c"], 2.0]]));
}

#[test]
fn a_bad_file_is_refused_with_its_name_and_line() {
    let folder = Folder::with(&[("bad.txt", "a b 1\nb c NaN\n")]);
    folder.run("inspect bad.txt").assert_refused("bad.txt: line 2:");
    folder.run("inspect absent.txt").assert_refused("cannot open absent.txt");
}
