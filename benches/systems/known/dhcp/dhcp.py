"""A DHCP client."""

from variant import choose

FAULTS = {
    "stale_expiry": "a renewal does not cancel the old lease's expiry",
    "old_lease_time": "a renewal keeps the first lease's length",
    "from_old_expiry": "a renewed lease counts from the old T1, not from the ack",
    "wrap16": "the lease's seconds are kept in 16 bits",
    "nak_keeps_t2": "a nak leaves the timer of T2",
    "t2_integer": "T2 is lease // 1000 * 875",
    "release_keeps_expiry": "release leaves the expiry's timer",
    "retries_kept": "the count of retransmissions is never cleared, and it stops renewing after 200",
}
V, io = choose(FAULTS)
S = 10**9

state, lease, t1_at, serial, sent = "off", 0, 0, 0, 0


def expiry() -> str:
    return f"end{serial if V == 'stale_expiry' else ''}"


def stop(*keep: str) -> None:
    for key in ("t1", "t2", "again", expiry()):
        if key not in keep:
            io.cancel(key)


def discover() -> None:
    global state
    state = "selecting"
    io.output("discover")
    io.alarm("again", 64 * S, discover)


def ask(word: str) -> None:
    global state, sent
    state = word
    sent += word == "renew"
    if not (V == "retries_kept" and word == "renew" and sent > 200):
        io.output(word)
    io.alarm("again", 300 * S, lambda: ask(word))


def expired() -> None:
    stop()
    io.output("expired")
    discover()


def on_input(name: str) -> None:
    global state, lease, t1_at, serial
    if name == "start":
        discover()
    elif name == "release":
        stop("end" if V == "release_keeps_expiry" else "")
        state = "off"
    elif name == "nak":
        stop("t2" if V == "nak_keeps_t2" else "")
        discover()
    else:
        renewal = state != "selecting"
        stop(expiry())
        serial += 1
        if not (V == "old_lease_time" and renewal):
            lease = 3600 if name == "ack(hour)" else 86400
        if V == "wrap16":
            lease %= 65536
        back = io.now() - t1_at if V == "from_old_expiry" and renewal else 0
        t2 = lease // 1000 * 875 if V == "t2_integer" else lease * 7 // 8
        state, t1_at = "bound", io.now() + lease // 2 * S - back
        io.alarm("t1", max(0, lease // 2 * S - back), lambda: ask("renew"))
        io.alarm("t2", max(0, t2 * S - back), lambda: ask("rebind"))
        io.alarm(expiry(), max(0, lease * S - back), expired)


io.run(on_input)
