"""A token bucket that refills lazily, on each request."""

from variant import choose

FAULTS = {
    "remainder_lost": "a refill sets last = now, and so drops the part of a tick",
    "starves": "every request sets last = now, so a busy client gets no refill",
    "no_cap": "the refill is not capped",
    "cap_11": "the cap is one too high",
    "deny_debits": "a denied request takes a token too",
    "one_per_refill": "a refill adds one token however long the pause",
    "ms_for_s": "a token every millisecond",
    "wrap16": "elapsed milliseconds are kept in 16 bits",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9

tokens, last = 10, 0
TICK = MS if V == "ms_for_s" else S


def request(_: str) -> None:
    global tokens, last
    now = io.now()
    ticks = (now - last) // TICK
    gained = ticks
    if V == "one_per_refill":
        gained = min(ticks, 1)
    if V == "wrap16":
        gained = (now - last) % (65536 * MS) // TICK
    if gained and V != "no_cap":
        tokens = min(tokens + gained, 11 if V == "cap_11" else 10)
    else:
        tokens += gained
    last += ticks * TICK
    if V == "starves" or V == "remainder_lost" and ticks:
        last = now
    allowed = tokens > 0
    if allowed or V == "deny_debits":
        tokens -= 1
    io.output("allow" if allowed else "deny")


io.run(request)
