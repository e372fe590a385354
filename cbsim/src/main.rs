//! The `cbsim` command.

fn main() -> std::process::ExitCode {
    cbsim::internal::command(std::env::args_os()).into()
}
