//! Runs the curl examples in the documentation exactly as they are written.

use std::{fs, os::unix::fs::symlink};

use crate::harness::{Service, command, open_folder};

/// Runs all of a page's `sh` blocks that call curl, in one shell. A `text` block that follows such
/// a block must appear in the output.
fn run_examples(page: &str) {
    let blocks: Vec<_> = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')).collect();
    let is_example = |block: &(&str, &str)| block.0 == "sh" && block.1.contains("curl ");
    let script: String = blocks.iter().filter(|block| is_example(block)).map(|block| block.1).collect();
    let shown: Vec<_> = blocks.windows(2).filter(|pair| is_example(&pair[0]) && pair[1].0 == "text").collect();
    assert!(!shown.is_empty());

    let service = Service::with(&[]);
    let folder = open_folder();
    symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"), folder.path().join("examples")).unwrap();
    fs::write(folder.path().join(".curlrc"), "fail\nnoproxy = \"*\"\n").unwrap();
    let script = script.replace("localhost:8080", service.url.trim_start_matches("http://"));
    let mut shell = command("bash", &[]);
    shell.args(["-euo", "pipefail", "-c", &script]).current_dir(folder.path()).env("CURL_HOME", folder.path());
    let run = shell.output().unwrap();
    assert!(run.status.success(), "{run:?}");
    let output = String::from_utf8(run.stdout).unwrap().replace("\r\n", "\n");
    for pair in shown {
        assert!(output.contains(pair[1].1.trim_end()), "the page shows\n{}\nbut the output is\n{output}", pair[1].1);
    }
}

#[test]
fn the_readmes_example_prints_what_it_shows() {
    run_examples(include_str!("../../README.md"));
}

#[test]
fn the_repartitioning_example_prints_what_it_shows() {
    run_examples(include_str!("../../docs/repartitioning.md"));
}
