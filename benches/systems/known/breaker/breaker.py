"""A circuit breaker."""

from variant import choose

FAULTS = {
    "fails_kept": "the failure count is not cleared when the breaker closes again",
    "probes_kept": "the probe count is not cleared when a probe fails",
    "stale_window": "the window's timer is not cancelled on tripping, and ends the cool-down",
    "window_slides": "every failure restarts the window",
    "whole_seconds": "the end of the cool-down is computed in whole seconds",
    "third_trip": "the cool-down doubles from the third trip in a row",
    "success_clears": "a success clears the failure count",
    "reject_extends": "a rejected call restarts the cool-down",
}
V, io = choose(FAULTS)
S = 10**9

state, fails, probes, trips, until = "closed", 0, 0, 0, 0


def window_over() -> None:
    global fails, until
    fails = 0
    if V == "stale_window":
        until = 0


def trip() -> None:
    global state, fails, probes, trips, until
    state, trips = "open", trips + 1
    until = io.now() + (60 if V == "third_trip" and trips >= 3 else 30) * S
    if V == "whole_seconds":
        until = until // S * S
    if V != "fails_kept":
        fails = 0
    if V != "probes_kept":
        probes = 0
    if V != "stale_window":
        io.cancel("window")


def call(name: str) -> None:
    global state, fails, probes, trips, until
    if state == "open":
        if io.now() < until:
            if V == "reject_extends":
                until = io.now() + 30 * S
            io.output("rejected")
            return
        state = "half"
    if state == "half":
        if name == "bad":
            trip()
        else:
            probes += 1
            if probes >= 2:
                state, probes, trips = "closed", 0, 0
    elif name == "bad":
        if fails == 0 or V == "window_slides":
            io.alarm("window", 10 * S, window_over)
        fails += 1
        if fails >= 5:
            trip()
    elif V == "success_clears":
        fails = 0
    io.output("ok" if name == "good" else "error")


io.run(call)
