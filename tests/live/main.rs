//! `taiorun` against real systems, in real time. The margins are wide, for a loaded machine.

mod bench;
mod command_line;
mod examples;
mod faults;
mod port;
mod protocols;
mod reports;
mod servers;
mod stalls;
mod suites;
mod transports;
