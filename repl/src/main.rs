//! The `grimoire` command.

#[global_allocator]
static ALLOCATOR: grimoire::Allocator = grimoire::Allocator;

fn main() -> std::process::ExitCode {
    grimoire::run_command_line()
}
