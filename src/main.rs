//! The `aleweno` command.

fn main() -> std::process::ExitCode {
    aleweno::Command::builtin().run()
}
