//! Where the log of a process goes: a nameless file, of which only the end is kept.
//!
//! A pipe would fill while the runner is stopped, and make a correct system late.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Weak};
use std::time::Duration;

/// How much of the end is kept.
const KEPT: u64 = 4096;
/// What lies before that is freed in pieces of this size, since a writer waits for each.
const PIECE: u64 = 1 << 20;
const REST: Duration = Duration::from_millis(50);

pub struct Spool(Arc<File>);

impl Spool {
    /// Also gives the file for the process to write to.
    pub fn new() -> io::Result<(Self, File)> {
        let (ours, theirs) = in_memory().or_else(|_| on_disk())?;
        // The lock lasts until the last process that has inherited the file is gone.
        theirs.lock()?;
        let ours = Arc::new(ours);
        let watched = Arc::downgrade(&ours);
        std::thread::Builder::new().spawn(move || trim(&watched))?;
        Ok((Self(ours), theirs))
    }

    /// Whether every writer has gone.
    pub fn is_closed(&self) -> bool {
        self.0.try_lock().is_ok()
    }

    pub fn end(&self) -> String {
        let mut bytes = [0; KEPT as usize];
        let read = self.0.read_at(&mut bytes, length(&self.0).saturating_sub(KEPT));
        String::from_utf8_lossy(&bytes[..read.unwrap_or(0)]).trim().to_owned()
    }
}

fn length(file: &File) -> u64 {
    file.metadata().map_or(0, |metadata| metadata.len())
}

fn trim(spool: &Weak<File>) {
    let mut freed = 0;
    while let Some(file) = spool.upgrade() {
        let length = length(&file);
        if length < freed {
            // It was emptied, as by a shell that writes to `/dev/stderr`.
            freed = 0;
        } else if length - freed < PIECE + KEPT {
            drop(file);
            std::thread::sleep(REST);
        } else if free_piece(&file, freed).or_else(|_| file.set_len(0)).is_ok() {
            freed += PIECE;
        } else {
            return;
        }
    }
}

fn on_disk() -> io::Result<(File, File)> {
    let file = tempfile::NamedTempFile::new()?;
    let theirs = File::options().append(true).open(&file)?;
    Ok((file.into_file(), theirs))
}

/// A disk may be busy, full or read-only.
#[cfg(target_os = "linux")]
fn in_memory() -> io::Result<(File, File)> {
    use std::os::fd::AsRawFd;
    let ours = rustix::fs::memfd_create("log", rustix::fs::MemfdFlags::CLOEXEC)?;
    let theirs =
        File::options().append(true).open(format!("/proc/self/fd/{}", ours.as_raw_fd()))?;
    Ok((ours.into(), theirs))
}

#[cfg(target_os = "linux")]
fn free_piece(file: &File, start: u64) -> io::Result<()> {
    use rustix::fs::{FallocateFlags as Flags, fallocate};
    Ok(fallocate(file, Flags::PUNCH_HOLE | Flags::KEEP_SIZE, start, PIECE)?)
}

#[cfg(not(target_os = "linux"))]
fn in_memory() -> io::Result<(File, File)> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
fn free_piece(_: &File, _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::adapter::children::wait_for;
    use std::io::Write;
    use std::os::unix::fs::MetadataExt;

    #[test]
    fn a_long_log_keeps_its_end_and_little_else() {
        let (spool, mut theirs) = Spool::new().unwrap();
        theirs.write_all(&vec![b'\n'; 20 << 20]).and_then(|()| theirs.write_all(b"bye")).unwrap();
        let is_small = || spool.0.metadata().unwrap().blocks() * 512 <= 4 * PIECE;
        wait_for(Duration::from_secs(30), is_small);
        assert!(is_small() && !spool.is_closed());
        drop(theirs);
        wait_for(Duration::from_secs(30), || spool.is_closed());
        assert_eq!((spool.end().as_str(), spool.is_closed()), ("bye", true));
    }
}
