//! The `altaconv` command.

fn main() -> std::process::ExitCode {
    altaconv::command_line()
}
