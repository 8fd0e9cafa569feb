"""Delayed acknowledgements and keep-alive probes of a TCP-like connection."""

from variant import choose

FAULTS = {
    "piggyback_keeps_timer": "data that carries the acknowledgement leaves the delayed one's timer",
    "pending_kept": "close does not clear the count of unacknowledged segments",
    "probes_kept_on_data": "a bare acknowledgement clears the count of probes, but a segment does not",
    "probes_kept_on_abort": "an abort does not clear the count of probes",
    "write_is_life": "the application's own write restarts the idle time",
    "fast_path": "a segment that is acknowledged at once does not restart the idle time",
    "pong_keeps_interval": "an answered probe sets no new timer, so the next comes after 75 s",
    "sequence_wraps": "sequence numbers of 16 bits are compared with >, so no acknowledgement is due at the wrap",
    "coarse_tick": "the delayed acknowledgement waits for the next tick of 100 ms, however near",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9
DELAY, IDLE, INTERVAL, PROBES, MSS = 100 * MS, 7200 * S, 75 * S, 9, 1460


class Connection:
    def __init__(self) -> None:
        self.received = 0
        self.acknowledged = 0
        self.pending = 0
        self.probes = 0

    def segment(self) -> None:
        self.received += MSS
        if V == "sequence_wraps":
            self.received %= 2**16
        self.pending += 1
        if V != "probes_kept_on_data":
            self.probes = 0
        if self.pending < 2 or V != "fast_path":
            self.rest()
        if self.pending >= 2:
            self.send("ack")
        else:
            delay = DELAY - io.now() % DELAY if V == "coarse_tick" else DELAY
            io.alarm("ack", delay, self.delayed_ack)

    def delayed_ack(self) -> None:
        if V != "sequence_wraps" or self.received > self.acknowledged:
            self.send("ack")

    def send(self, kind: str) -> None:
        self.acknowledged, self.pending = self.received, 0
        if not (V == "piggyback_keeps_timer" and kind == "data"):
            io.cancel("ack")
        io.output(kind)

    def rest(self) -> None:
        io.alarm("keep", IDLE, self.probe)

    def probe(self) -> None:
        if self.probes >= PROBES:
            io.output("abort")
            self.close(aborted=True)
        else:
            self.probes += 1
            io.output("probe")
            io.alarm("keep", INTERVAL, self.probe)

    def close(self, aborted: bool) -> None:
        io.cancel("ack")
        io.cancel("keep")
        self.received = self.acknowledged = 0
        if V != "pending_kept":
            self.pending = 0
        if not (V == "probes_kept_on_abort" and aborted):
            self.probes = 0

    def on_input(self, name: str) -> None:
        if name == "connect":
            self.rest()
        elif name == "segment":
            self.segment()
        elif name == "pong":
            if not (V == "pong_keeps_interval" and self.probes):
                self.rest()
            self.probes = 0
        elif name == "write":
            self.send("data")
            if V == "write_is_life":
                self.rest()
        else:
            self.close(aborted=False)


io.run(Connection().on_input)
