//! The `taiorun` program.

fn main() -> std::process::ExitCode {
    taio::cli::taiorun()
}
