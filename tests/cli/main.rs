//! Runs `graphrefine solve` and `graphrefine inspect` as a user would. This file has the helpers
//! that the tests share.

mod inspect;
mod solve;
mod starts;
mod tables;
mod topology;

use std::{
    fs,
    io::Write,
    process::{Child, Command, Stdio},
};

use serde_json::Value;
use tempfile::TempDir;

/// Two triangles joined by one edge.
const TRIANGLES: &str = "a,b\nb,c\nc,a\nc,d\nd,e\ne,f\nf,d\n";
/// A start that splits [`TRIANGLES`] into its two triangles, except that `c` and `d` are swapped.
const SWAPPED: &str = "node,part\na,left\nb,left\nc,right\nd,left\ne,right\nf,right\n";

/// A temporary folder of files, in which the program runs.
struct Folder(TempDir);

/// The exit code and the output of one run of the program.
#[derive(Debug)]
struct Outcome {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    fn spawn(&self, arguments: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_graphrefine"));
        command.args(arguments.split(' ')).current_dir(&self.0).env_clear();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(self.spawn(arguments))
    }

    /// Runs the program with `input` as its standard input.
    fn pipe(&self, input: &str, arguments: &str) -> Outcome {
        let mut child = self.spawn(arguments);
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        Outcome::of(child)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

impl Outcome {
    fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// Asserts that the program succeeded, and returns its standard output.
    #[track_caller]
    fn text(&self) -> &str {
        assert_eq!(self.code, Some(0), "{self:?}");
        &self.stdout
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(self.text()).unwrap()
    }

    /// Asserts that the program failed with a message that contains `words`.
    #[track_caller]
    fn assert_refused(&self, words: &str) {
        assert!(self.code == Some(1) && self.stdout.is_empty() && self.stderr.contains(words), "{self:?}");
    }
}

#[test]
fn help_has_examples() {
    for command in ["solve", "inspect"] {
        assert!(
            Folder::with(&[]).run(&format!("{command} --help")).text().contains(&format!("  graphrefine {command} "))
        );
    }
}
