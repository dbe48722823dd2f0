//! Tests of `graphrefine solve`: its flags, its output forms, its refusals and Ctrl-C.

use std::io::{BufRead, BufReader};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use serde_json::json;

use super::*;

/// A command that undoes the swap in [`SWAPPED`].
const REPAIR: &str = "solve graph.csv --problem min_cut --start start.csv --moves 2 --tolerance 0";

fn triangles() -> Folder {
    Folder::with(&[("graph.csv", TRIANGLES), ("start.csv", SWAPPED)])
}

#[test]
fn the_summary_gives_the_values_and_the_moves() {
    let outcome = triangles().run(REPAIR);
    for words in ["start  5", "final  1", "Moves: 2", "c     right  left"] {
        assert!(outcome.text().contains(words), "{words} is not in {}", outcome.text());
    }
    assert!(outcome.stderr.contains("6 nodes and 7 edges"));
}

#[test]
fn rules_come_from_flags_and_waves_go_to_a_file() {
    let folder = Folder::with(&[("graph.csv", TRIANGLES), ("start.csv", SWAPPED), ("cpu.csv", "a,2\nc,3\nd,3\n")]);
    let rules = "--minimum 3 --resource cpu=cpu.csv --resource-capacity cpu=5 --apart a,f --together a,b --moves-out 1";
    let outcome = folder.run(&format!("{REPAIR} {rules} --waves 2 --output waves.csv --output-format waves"));
    assert!(outcome.text().contains("final  1") && outcome.text().contains("Waves: 1"), "{}", outcome.text());
    assert!(folder.read("waves.csv").contains("\n1,c,right,left\n"));
}

#[test]
fn a_broken_rule_is_named_with_the_moves_that_would_repair_it() {
    let outcome = triangles().run("solve graph.csv --problem min_cut --start start.csv --moves 1 --minimum left=6");
    for words in ["Not balanced", "at least 3 moves", "part \"left\" holds 4 of weight, where the least is 6"] {
        assert!(outcome.text().contains(words), "{words} is not in {}", outcome.text());
    }
}

#[test]
fn goals_come_from_flags_and_the_summary_reports_them() {
    let expected = [
        ("--tolerance 0 --reach 1", "Fewest moves: 2 used, and at least 2 needed."),
        ("--add-part third --even", "Evenness: 1 from 1.5, and no answer is below 1."),
        ("--drain left --moves 2", "Rules that cannot hold together"),
        ("--drain left --moves 3 --frontier 2", "0       not feasible"),
    ];
    for (flags, words) in expected {
        let outcome = triangles().run(&format!("solve graph.csv --problem min_cut --start start.csv {flags}"));
        assert!(outcome.text().contains(words), "{words} is not in {}", outcome.text());
    }
}

#[test]
fn the_output_reads_back_as_a_start() {
    let folder = triangles();
    for form in ["assignment", "metis"] {
        folder.run(&format!("{REPAIR} --output next --output-format {form}")).text();
        let again = folder.run("solve graph.csv --problem min_cut --start next --moves 0 --json").json();
        assert_eq!(again["objective"]["start"], 1.0, "{}", folder.read("next"));
    }
}

#[test]
fn moves_can_go_to_standard_output_alone() {
    let outcome = triangles().run(&format!("{REPAIR} --output - --output-format moves --quiet"));
    assert_eq!((outcome.text().lines().next(), outcome.text().lines().count()), (Some("node,from,to,change"), 3));
    assert_eq!(outcome.stderr, "");
}

#[test]
fn a_piped_graph_is_solved_and_json_has_every_nodes_part() {
    let result = Folder::with(&[]).pipe("a b 2\nb c 3\n", "solve - --problem max_cut --json").json();
    assert_eq!((&result["objective"]["final"], &result["optimal"]), (&json!(5.0), &json!(true)));
    assert_eq!(result["assignment"]["a"], result["assignment"]["c"]);
    assert_ne!(result["assignment"]["a"], result["assignment"]["b"]);
}

#[test]
fn flags_override_and_complete_a_job_file() {
    let job = json!({"graph": {"edges": [["a", "b"], ["b", "c"], ["c", "a"], ["c", "d"]]}, "budget": {"moves": 2}});
    let result = Folder::with(&[]).pipe(&job.to_string(), "solve --job - --problem densify --moves 3 --json").json();
    assert_eq!(result["objective"]["final"], 3.0);
}

#[test]
fn costs_come_from_a_file_and_a_start_from_an_attribute() {
    let graph = json!({
        "nodes": [{"id": "a", "side": "x"}, {"id": "b", "side": "x"}, {"id": "c", "side": "y"}],
        "links": [{"source": "a", "target": "b"}],
    });
    let folder = Folder::with(&[("graph.json", &graph.to_string()), ("costs.csv", "node;cost\na;2,5\nb;1,5\n")]);
    let arguments = "solve graph.json --problem max_cut --start-attribute side --move-costs costs.csv --cost 2 --json";
    assert_eq!(folder.run(arguments).json()["moves"], json!([{"node": "b", "from": "x", "to": "y", "change": 1.0}]));
}

#[test]
fn what_is_wrong_is_said_before_solving_and_leaves_no_file() {
    let folder = triangles();
    folder.run(&format!("{REPAIR} --pin nobody --output new.csv")).assert_refused("\"nobody\"");
    assert!(!folder.0.path().join("new.csv").exists());
    folder.run(&format!("{REPAIR} --output absent/new.csv")).assert_refused("cannot write absent/new.csv");
    folder.run("solve - --problem max_cut --start -").assert_refused("only one file");
    folder.pipe("a,x\nz,y\n", "solve graph.csv -p max_cut --start -").assert_refused("standard input: line 2");
}

#[test]
fn a_name_cannot_send_commands_to_the_terminal() {
    let folder = Folder::with(&[("graph.csv", "a\x1b[2J,b\n")]);
    for arguments in ["solve graph.csv --problem densify --moves 2 --exact", "inspect graph.csv"] {
        let outcome = folder.run(arguments);
        assert!(outcome.text().contains("a\\u{1b}[2J") && !outcome.text().contains('\x1b'), "{outcome:?}");
    }
}

#[test]
fn ctrl_c_prints_the_best_answer_so_far() {
    // This graph is too hard to solve to optimality, so only the signal can end the search.
    let edges: String = (0..9000_u64).map(|at| format!("{} {}\n", at % 1499, at * at % 1493)).collect();
    let folder = Folder::with(&[("graph.txt", &edges)]);
    let mut child = folder.spawn("solve graph.txt --problem max_cut --time-limit 600 --threads 1 --json");
    let mut notes = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(notes.any(|note| note.unwrap().starts_with("The graph has")));
    kill(Pid::from_raw(child.id().try_into().unwrap()), Signal::SIGINT).unwrap();

    let result = Outcome::of(child).json();
    assert_eq!(result["stop_reason"], "cancelled");
    assert_eq!(result["assignment"].as_object().unwrap().len(), 1499);
}
