"""A batcher that flushes by size, by age or on request."""

from variant import choose

FAULTS = {
    "stale_timer": "a full batch leaves its timer, which flushes the next batch early",
    "carry_untimed": "a record that is carried over starts no timer",
    "sync_sticks": "a sync with nothing to send stays pending, and flushes the next record",
    "timer_wheel": "the timer is rounded up to a wheel with slots of 16 ms",
    "ring_wraps": "a batch that crosses the end of the ring of 256 blocks is sent in two parts",
    "twelve_slots": "there are slots for 12 records, and further ones in a batch are dropped",
    "idle_flush": "the age counts from the last flush, if that was less than a linger ago",
    "micros_wrap": "the deadline is a 32-bit microsecond, so one just past the wrap has gone by",
}
V, io = choose(FAULTS)
MS = 10**6
FULL, LINGER, RING, WRAP = 16, 250 * MS, 256, 2**32 * 1000


class Batcher:
    def __init__(self) -> None:
        self.records: list[int] = []
        self.number = 0
        self.head = 0
        self.flushed_at = -LINGER
        self.sync_wanted = False

    def add(self, blocks: int) -> None:
        carried = sum(self.records) + blocks > FULL
        if carried:
            self.flush("size")
        if not self.records and not (V == "carry_untimed" and carried):
            io.alarm(f"linger{self.number}", self.linger(), lambda: self.flush("age"))
        if not (V == "twelve_slots" and len(self.records) == 12):
            self.records.append(blocks)
        if sum(self.records) == FULL:
            self.flush("size")
        elif self.sync_wanted:
            self.flush("sync")

    def linger(self) -> int:
        now = io.now()
        if V == "timer_wheel":
            return LINGER + -(now + LINGER) % (16 * MS)
        if V == "idle_flush" and now - self.flushed_at < LINGER:
            return self.flushed_at + LINGER - now
        if V == "micros_wrap":
            return max(0, (now + LINGER) % WRAP - now % WRAP)
        return LINGER

    def flush(self, reason: str) -> None:
        size = sum(self.records)
        if not size:
            return
        if not (V == "stale_timer" and reason == "size"):
            io.cancel(f"linger{self.number}")
        if V == "ring_wraps" and self.head + size > RING:
            io.output(f"batch({RING - self.head})")
            io.output(f"batch({self.head + size - RING})")
        else:
            io.output(f"batch({size})")
        self.records.clear()
        self.number += 1
        self.head = (self.head + size) % RING
        self.flushed_at, self.sync_wanted = io.now(), False

    def on_input(self, name: str) -> None:
        if name == "sync":
            self.sync_wanted = V == "sync_sticks"
            self.flush("sync")
        else:
            self.add(int(name.removeprefix("add(").removesuffix(")")))


io.run(Batcher().on_input)
