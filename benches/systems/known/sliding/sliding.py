"""A sliding-window limiter with a log of instants."""

from variant import choose

FAULTS = {
    "fixed_window": "the window is fixed to multiples of 10 s",
    "clears_all": "when the oldest entry expires the whole log is cleared",
    "denied_logged": "denied requests are logged too",
    "whole_seconds": "instants are logged in whole seconds",
    "same_ms_merged": "the log is a set of milliseconds, so a burst counts once",
    "pops_newest": "pop() for pop(0)",
    "wrap256": "the ring's 8-bit index wraps, and 256 is no multiple of 3",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9

log: list[int] = []
ring: list[int | None] = [None] * 3
index = 0


def request(_: str) -> None:
    global log, index
    now = io.now()
    if V == "wrap256":
        slot = index % 3
        oldest = ring[slot]
        allowed = oldest is None or now - oldest >= 10 * S
        if allowed:
            ring[slot], index = now, (index + 1) % 256
        io.output("allow" if allowed else "deny")
        return
    if V == "whole_seconds":
        now = now // S * S
    if V == "fixed_window":
        log = [t for t in log if t // (10 * S) == now // (10 * S)]
    while log and now - log[0] >= 10 * S:
        if V == "clears_all":
            log.clear()
        else:
            log.pop(-1 if V == "pops_newest" else 0)
    allowed = len(log) < 3
    merged = V == "same_ms_merged" and log and log[-1] // MS == now // MS
    if (allowed or V == "denied_logged") and not merged:
        log.append(now)
    io.output("allow" if allowed else "deny")


io.run(request)
