//! Safe forms of the system calls that neither std nor rustix offers.

#![allow(unsafe_code)]

use libc::{c_int, c_long, c_void};
use std::ffi::CString;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{BorrowedFd, RawFd};
use std::ptr::{null, null_mut};
use std::sync::atomic::AtomicU64;
use std::time::Duration;

/// The id of a thread. That of a process is that of its first thread.
pub type Id = i32;
/// A `siginfo_t`.
pub type SignalInfo = [i32; 32];

fn checked(result: c_long) -> io::Result<c_long> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// The ptrace requests that take no pointer.
#[derive(Clone, Copy)]
pub enum Request {
    /// Traces the thread and all that it starts. They are killed if the calling thread ends.
    Seize,
    /// Resumes it with this signal, or 0.
    Continue(c_int),
    /// The same, up to the next entry or exit of a system call.
    ContinueToCall(c_int),
    /// Leaves it stopped by job control, until SIGCONT.
    Listen,
    /// Ends its wait as a signal would, and stops it.
    Interrupt,
}

pub fn ptrace(thread: Id, request: Request) -> io::Result<()> {
    const OPTIONS: c_int = libc::PTRACE_O_TRACESYSGOOD
        | libc::PTRACE_O_TRACESECCOMP
        | libc::PTRACE_O_TRACECLONE
        | libc::PTRACE_O_TRACEFORK
        | libc::PTRACE_O_TRACEVFORK
        | libc::PTRACE_O_TRACEVFORKDONE
        | libc::PTRACE_O_TRACEEXEC
        | libc::PTRACE_O_EXITKILL;
    let (request, data) = match request {
        Request::Seize => (libc::PTRACE_SEIZE, OPTIONS),
        Request::Continue(signal) => (libc::PTRACE_CONT, signal),
        Request::ContinueToCall(signal) => (libc::PTRACE_SYSCALL, signal),
        Request::Listen => (libc::PTRACE_LISTEN, 0),
        Request::Interrupt => (libc::PTRACE_INTERRUPT, 0),
    };
    // SAFETY: none of these requests touches the memory of this process.
    checked(unsafe { libc::ptrace(request, thread, 0usize, data as usize) }).map(drop)
}

/// The number that comes with the thread's stop, such as the id of its new child.
pub fn event_message(thread: Id) -> io::Result<u64> {
    let mut message = 0u64;
    // SAFETY: the request writes one `unsigned long`.
    checked(unsafe { libc::ptrace(libc::PTRACE_GETEVENTMSG, thread, 0usize, &raw mut message) })?;
    Ok(message)
}

/// Lets `edit` change what the thread will learn of the signal at which it has stopped.
pub fn edit_signal(thread: Id, edit: impl FnOnce(&mut SignalInfo)) -> io::Result<()> {
    let mut info: SignalInfo = [0; 32];
    // SAFETY: the request writes one `siginfo_t`, which has 128 bytes.
    checked(unsafe { libc::ptrace(libc::PTRACE_GETSIGINFO, thread, 0usize, &raw mut info) })?;
    edit(&mut info);
    // SAFETY: the request reads as many.
    checked(unsafe { libc::ptrace(libc::PTRACE_SETSIGINFO, thread, 0usize, &raw const info) })
        .map(drop)
}

/// Whether a signal waits for this stopped thread or its process. True if that cannot be told.
pub fn has_pending_signal(thread: Id) -> bool {
    const SHARED: u32 = 1;
    [0, SHARED].into_iter().any(|flags| {
        let (which, mut info) = (libc::ptrace_peeksiginfo_args { off: 0, flags, nr: 1 }, [0; 32]);
        let into: *mut SignalInfo = &raw mut info;
        // SAFETY: the request reads its arguments, and writes at most one `siginfo_t`.
        unsafe { libc::ptrace(libc::PTRACE_PEEKSIGINFO, thread, &raw const which, into) != 0 }
    })
}

/// Sends a signal to a process, or to one of its threads. It may have ended.
pub fn queue_signal(process: Id, thread: Option<Id>, info: &SignalInfo) {
    let (signal, info) = (info[0], info.as_ptr());
    // SAFETY: both calls read one `siginfo_t`.
    unsafe {
        match thread {
            Some(to) => libc::syscall(libc::SYS_rt_tgsigqueueinfo, process, to, signal, info),
            None => libc::syscall(libc::SYS_rt_sigqueueinfo, process, signal, info),
        }
    };
}

/// The next thread that has stopped or ended, of those that this thread traces, and its status.
pub fn next_event() -> Option<(Id, c_int)> {
    let (mut status, options) = (0, libc::WNOHANG | libc::__WALL | libc::__WNOTHREAD);
    // SAFETY: the call writes one `int`.
    let thread = unsafe { libc::waitpid(-1, &mut status, options) };
    (thread > 0).then_some((thread, status))
}

/// The same, after waiting up to `timeout` for one. It may return sooner.
///
/// `waitpid` has no timeout, so this waits for SIGCHLD. The signal is blocked only meanwhile: at
/// other times the kernel then drops it, and does not wake another thread with it.
pub fn await_event(timeout: Duration) -> Option<(Id, c_int)> {
    let timeout =
        libc::timespec { tv_sec: timeout.as_secs() as i64, tv_nsec: timeout.subsec_nanos().into() };
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigemptyset` initializes the set, and the other calls only read it and the timeout.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        libc::sigaddset(set.as_mut_ptr(), libc::SIGCHLD);
        libc::pthread_sigmask(libc::SIG_BLOCK, set.as_ptr(), null_mut());
        let event = next_event().or_else(|| {
            libc::sigtimedwait(set.as_ptr(), null_mut(), &timeout);
            next_event()
        });
        libc::pthread_sigmask(libc::SIG_UNBLOCK, set.as_ptr(), null_mut());
        event
    }
}

/// Makes the short sleeps of the calling thread end on time.
pub fn remove_timer_slack() {
    // SAFETY: the call takes only numbers.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1usize) };
}

pub fn thread_id() -> Id {
    // SAFETY: the call takes nothing.
    unsafe { libc::syscall(libc::SYS_gettid) as Id }
}

/// A set of processors, as a `cpu_set_t`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Processors([u64; 16]);

impl Processors {
    /// The one on which the calling thread runs.
    pub fn current() -> Self {
        // SAFETY: the call takes nothing.
        let index = unsafe { libc::sched_getcpu() } as usize;
        Self(std::array::from_fn(|word| u64::from(word == index / 64) << (index % 64)))
    }

    pub fn of(thread: Id) -> Option<Self> {
        let mut set = [0; 16];
        // SAFETY: the call writes at most the size that it is given.
        let result =
            unsafe { libc::sched_getaffinity(thread, size_of_val(&set), set.as_mut_ptr().cast()) };
        (result == 0).then_some(Self(set))
    }

    pub fn give_to(self, thread: Id) {
        // SAFETY: the call reads at most the size that it is given.
        unsafe { libc::sched_setaffinity(thread, size_of_val(&self.0), self.0.as_ptr().cast()) };
    }
}

/// The processor time that a process has used, in nanoseconds. Zero if it has gone.
pub fn processor_time(process: Id) -> u64 {
    let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
    // SAFETY: each call writes only the variable that it is given.
    unsafe {
        if libc::clock_getcpuclockid(process, &mut clock) == 0 {
            libc::clock_gettime(clock, &mut time);
        }
    }
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

fn span(start: *const u8, length: usize) -> libc::iovec {
    libc::iovec { iov_base: start as *mut c_void, iov_len: length }
}

/// Gives the number of bytes that were read.
pub fn read_memory(thread: Id, address: u64, into: &mut [u8]) -> io::Result<usize> {
    let (here, there) = (span(into.as_mut_ptr(), into.len()), span(address as _, into.len()));
    // SAFETY: in this process, the call writes only `into`.
    checked(unsafe { libc::process_vm_readv(thread, &here, 1, &there, 1, 0) } as c_long)
        .map(|size| size as usize)
}

/// Gives the number of bytes that were written.
pub fn write_memory(thread: Id, address: u64, bytes: &[u8]) -> io::Result<usize> {
    let (here, there) = (span(bytes.as_ptr(), bytes.len()), span(address as _, bytes.len()));
    // SAFETY: `thread` is a traced one, so not ours. In this process the call only reads `bytes`.
    checked(unsafe { libc::process_vm_writev(thread, &here, 1, &there, 1, 0) } as c_long)
        .map(|size| size as usize)
}

/// Lends `task` a descriptor of this process that is known only by its number.
pub fn with_descriptor<T>(number: RawFd, task: impl FnOnce(BorrowedFd) -> T) -> T {
    // SAFETY: its owner waits for the tracer meanwhile, so cannot close it. If it was closed
    // before, `peers` finds that out with `fstat`, which harms no other file.
    task(unsafe { BorrowedFd::borrow_raw(number) })
}

/// A System V shared memory segment of one page. It goes when the last process lets go of it.
pub struct Segment {
    pub id: c_int,
    address: usize,
}

impl Segment {
    pub const WORDS: usize = 16;

    pub fn new() -> io::Result<Self> {
        // SAFETY: the calls take only numbers, and map new memory.
        unsafe {
            let id = libc::shmget(libc::IPC_PRIVATE, 8 * Self::WORDS, libc::IPC_CREAT | 0o600);
            checked(id.into())?;
            let address = checked(libc::shmat(id, null(), 0) as c_long);
            // Linux lets processes attach a segment that is marked for removal.
            libc::shmctl(id, libc::IPC_RMID, null_mut());
            Ok(Self { id, address: address? as usize })
        }
    }

    pub fn words(&self) -> &[AtomicU64; Self::WORDS] {
        // SAFETY: the page is aligned and stays mapped, and atomics may be changed by others.
        unsafe { &*(self.address as *const [AtomicU64; Self::WORDS]) }
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        // SAFETY: no reference from `words` outlives `self`.
        unsafe { libc::shmdt(self.address as *const c_void) };
    }
}

/// The first `length` bytes of this process's vDSO, if it has one that long.
pub fn own_vdso(length: usize) -> Option<Vec<u8>> {
    // SAFETY: the call only reads the auxiliary vector.
    let address = unsafe { libc::getauxval(libc::AT_SYSINFO_EHDR) };
    let (file, mut bytes) = (std::fs::File::open("/proc/self/mem").ok()?, vec![0; length]);
    std::os::unix::fs::FileExt::read_exact_at(&file, &mut bytes, address).ok().map(|()| bytes)
}

/// What the child of [`fork_and_exec`] needs. It is all prepared first, as the child must not
/// allocate.
pub struct Exec<'a> {
    pub words: &'a [CString],
    pub streams: [RawFd; 3],
    pub filter: &'a [libc::sock_filter],
    /// The child waits for a byte from the first of these, and closes the second.
    pub go: [RawFd; 2],
    /// If it fails, it writes here whether `exec` was reached, and the error number.
    pub failure: RawFd,
}

/// `std::process::Command` will not do: it returns only after the `exec`, and tracing must begin
/// before that.
pub fn fork_and_exec(exec: &Exec) -> io::Result<Id> {
    let words: Vec<_> = exec.words.iter().map(|word| word.as_ptr()).chain([null()]).collect();
    let filter =
        libc::sock_fprog { len: exec.filter.len() as u16, filter: exec.filter.as_ptr().cast_mut() };
    // SAFETY: the child makes only the kind of call that std makes between `fork` and `exec`, on
    // memory that it has inherited, and never returns.
    unsafe {
        let child = checked(libc::fork().into())?;
        if child != 0 {
            return Ok(child as Id);
        }
        libc::close(exec.go[1]);
        let (mut byte, mut no_signals) = (0u8, MaybeUninit::uninit());
        libc::sigemptyset(no_signals.as_mut_ptr());
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        let mode = libc::SECCOMP_SET_MODE_FILTER;
        let is_ready = libc::setpgid(0, 0) == 0
            && libc::read(exec.go[0], (&raw mut byte).cast(), 1) == 1
            && libc::sigprocmask(libc::SIG_SETMASK, no_signals.as_ptr(), null_mut()) == 0
            && (0..).zip(exec.streams).all(|(to, from)| libc::dup2(from, to) == to)
            && libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1usize, 0usize, 0usize, 0usize) == 0
            && libc::syscall(libc::SYS_seccomp, mode, 0usize, &raw const filter) == 0;
        if is_ready {
            libc::execvp(words[0], words.as_ptr());
        }
        let report = [c_int::from(is_ready), *libc::__errno_location()];
        libc::write(exec.failure, report.as_ptr().cast(), size_of_val(&report));
        libc::_exit(127)
    }
}
