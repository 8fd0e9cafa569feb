//! A port for a server that a test starts. The test of the manual uses this file too.

use std::net::TcpStream;

/// Below the ports that the kernel hands out, so that no other test is given it meanwhile.
pub fn free_port() -> u16 {
    // A trial listener could live on for a moment in a process that another test is starting.
    let is_free = |&port: &u16| TcpStream::connect(("127.0.0.1", port)).is_err();
    std::iter::repeat_with(|| fastrand::u16(10_000..32_000)).find(is_free).unwrap()
}
