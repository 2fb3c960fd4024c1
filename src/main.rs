//! The `schurlab` command.

fn main() -> std::process::ExitCode {
    schurlab::command_line(&schurlab::Registry::new())
}
