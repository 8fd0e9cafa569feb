"""A kit for adapters that speak taiorun's process protocol, version 1. Copy this one file.

Instants are whole nanoseconds after time zero, which is the call of `run`, or an output before it.
Until then the clock stands at 0. Standard output belongs to the protocol, so print to standard
error. examples/session/session.py shows the kit in use.
"""

import os
import select
import sys
import time
from collections.abc import Callable

MODES = ("real", "stamped", "virtual")


class Adapter:
    """An event loop for inputs, alarms and readable files, on a real or a virtual clock."""

    def __init__(self, mode: str = "real") -> None:
        if mode not in MODES:
            raise ValueError(f"the mode is one of {MODES}")
        self._mode = mode
        self._unread = b""
        self._alarms: dict[str, tuple[int, Callable[[], None]]] = {}
        self._files: dict[int, Callable[[], None]] = {}
        self._hooks: list[Callable[[], None]] = []
        self._zero: int | None = None
        self._reported = 0  # the latest instant that the runner has heard
        self._virtual = 0
        self._has_output = False  # whether an output has gone out since the last `time`
        greeting = self._line().split()
        if greeting[:2] != ["taio", "1"]:
            raise SystemExit("run this with: taiorun --adapter 'process:COMMAND'")
        self.unit = int(greeting[2])

    def now(self) -> int:
        if self._mode == "virtual":
            return self._virtual
        return 0 if self._zero is None else time.monotonic_ns() - self._zero

    def output(self, name: str, at: int | None = None) -> None:
        """Reports an output. In stamped mode, `at` may give its instant if that is not now."""
        self._start()
        self._has_output = True
        if self._mode == "real":
            self._write(f"output {name}")
        else:
            self._reported = self.now() if at is None else at
            self._write(f"output {name} {self._reported}")

    def alarm(self, key: str, delay: int, ring: Callable[[], None]) -> None:
        """Calls `ring` after `delay`. This replaces an alarm with the same key."""
        self._alarms[key] = (self.now() + delay, ring)

    def cancel(self, key: str) -> None:
        self._alarms.pop(key, None)

    def watch(self, fd: int, read: Callable[[], None]) -> None:
        """Calls `read` whenever `fd` is readable. Not for virtual time."""
        self._files[fd] = read

    def unwatch(self, fd: int) -> None:
        """Stops watching `fd`. Call it before closing, and at the end of the file."""
        self._files.pop(fd, None)

    def on_start(self, hook: Callable[[], None]) -> None:
        """Calls `hook` at time zero, before any input, or at once if that has passed."""
        if self._zero is None:
            self._hooks.append(hook)
        else:
            hook()

    def run(self, on_input: Callable[[str], None]) -> None:
        """Declares time zero, and serves until the runner leaves."""
        self._start()
        while True:
            while self._mode != "virtual" and b"\n" not in self._unread:
                if self._poll([0], None):
                    break
            request, _, argument = self._line().partition(" ")
            if request == "advance":
                self._advance(int(argument))
            elif request == "input":
                if self._mode != "real":
                    self._tell_time(self.now())
                on_input(argument)

    def _start(self) -> None:
        if self._zero is None:
            self._zero = time.monotonic_ns()
            self._write(f"ready 1 {self._mode}")
            for hook in self._hooks:
                hook()

    def _advance(self, until: int) -> None:
        if self._mode == "virtual":
            self._run_alarms(self._virtual)
            while not self._has_output and self._virtual < until:
                self._virtual = self._next_alarm(until)
                self._run_alarms(self._virtual)
            self._tell_time(self._virtual)
            return
        while True:
            # Only an instant from before the look is known to have no output unreported.
            looked = self.now()
            self._poll([], looked if self._has_output else until)
            if self._has_output or looked >= until:
                self._tell_time(looked)
                return

    def _next_alarm(self, latest: int) -> int:
        return min([latest, *(due for due, _ in self._alarms.values())])

    def _poll(self, files: list[int], until: int | None) -> bool:
        """Waits for something to do and does it. Says whether one of `files` is readable."""
        wake = self._next_alarm(self.now() + 10**9 if until is None else until)
        timeout = max(0, wake - self.now()) / 1e9
        readable = select.select([*files, *self._files], [], [], timeout)[0]
        for fd in set(readable) - set(files):
            if fd in self._files:  # An earlier call may have stopped watching it.
                self._files[fd]()
        self._run_alarms(self.now())
        return any(fd in readable for fd in files)

    def _run_alarms(self, now: int) -> None:
        while self._alarms:
            key = min(self._alarms, key=lambda key: self._alarms[key][0])
            if self._alarms[key][0] > now:
                return
            self._alarms.pop(key)[1]()

    def _tell_time(self, instant: int) -> None:
        self._reported, self._has_output = max(self._reported, instant), False
        self._write(f"time {self._reported}")

    def _line(self) -> str:
        while b"\n" not in self._unread:
            chunk = os.read(0, 4096)
            if not chunk:
                raise SystemExit(0)
            self._unread += chunk
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode()

    def _write(self, line: str) -> None:
        sys.stdout.buffer.write(f"{line}\n".encode())
        sys.stdout.buffer.flush()
