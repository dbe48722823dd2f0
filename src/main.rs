//! The `graphrefine` program.

fn main() -> std::process::ExitCode {
    graphrefine::cli::main()
}
