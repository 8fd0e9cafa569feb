//! `taiorun`: plays test cases against a system.

/// Runs `taiorun` on the arguments of this process.
pub fn taiorun() -> std::process::ExitCode {
    super::exit::finish(Err(crate::Error::input("this command is not built yet")))
}
