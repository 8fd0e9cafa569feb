//! The `taio` program.

fn main() -> std::process::ExitCode {
    taio::cli::taio()
}
