"""A client that retries with exponential back-off and jitter."""

from random import Random

from variant import choose

FAULTS = {
    "tries_kept": "cancel does not clear the count of attempts",
    "ceiling_kept": "the ceiling is not lowered again after a request has failed",
    "stale_timeout": "a busy reply leaves the attempt's timeout, which starts another pause",
    "cancel_in_pause": "cancel only stops an attempt in flight, not a retry that is waiting",
    "jitter_compounds": "the next ceiling is twice the jittered pause",
    "late_busy": "a busy reply that comes too late starts the pause again",
    "id_wraps": "attempts have 8-bit numbers, and 0 means that none is in flight",
    "timeouts_unlimited": "the limit is only checked on a busy reply",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9
TRIES, TIMEOUT, BASE, CAP = 7, 2 * S, 200 * MS, 5 * S


class Client:
    def __init__(self) -> None:
        self.random = Random(1)
        self.tries = 0
        self.ceiling = BASE
        self.serial = 0
        self.in_flight = 0

    def attempt(self) -> None:
        self.tries += 1
        self.serial += 1
        self.in_flight = self.serial % 256 if V == "id_wraps" else self.serial
        io.output("attempt")
        io.alarm("timeout", TIMEOUT, self.timed_out)

    def timed_out(self) -> None:
        if V == "timeouts_unlimited":
            self.pause()
        else:
            self.retry()

    def retry(self) -> None:
        if self.tries >= TRIES:
            self.finish("failed")
        else:
            self.pause()

    def pause(self) -> None:
        self.in_flight = 0
        if V != "stale_timeout":
            io.cancel("timeout")
        pause = self.random.randint(self.ceiling // 2, self.ceiling)
        self.ceiling = min(CAP, 2 * (pause if V == "jitter_compounds" else self.ceiling))
        io.alarm("retry", pause, self.attempt)

    def finish(self, result: str | None) -> None:
        io.cancel("timeout")
        if V != "cancel_in_pause":
            io.cancel("retry")
        self.in_flight = 0
        if not (V == "tries_kept" and result is None):
            self.tries = 0
        if not (V == "ceiling_kept" and result == "failed"):
            self.ceiling = BASE
        if result:
            io.output(result)

    def on_input(self, name: str) -> None:
        if name == "submit":
            self.attempt()
        elif name == "cancel":
            self.finish(None)
        elif name == "reply(busy)":
            if self.in_flight or V == "late_busy":
                self.retry()
        elif self.in_flight:
            self.finish("succeeded" if name == "reply(ok)" else "failed")


io.run(Client().on_input)
