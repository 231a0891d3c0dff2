//! The `grimoire` command.

fn main() -> std::process::ExitCode {
    grimoire::run_command_line()
}
