"""A debouncer with long press and auto-repeat."""

from variant import choose

FAULTS = {
    "stale_long": "release leaves the long-press timer, which only checks that the button is held",
    "long_once": "the flag for a long press is not cleared, so the second one repeats at once",
    "bounce_restarts_long": "a bounce while held restarts the long-press timer",
    "bounce_not_restarted": "a bounce does not restart the debounce timer, which samples the level",
    "accelerates": "after 20 repeats the rate doubles",
    "same_instant": "a release that is due in the same millisecond as a repeat is lost",
    "repeat_in_bounce_lost": "a repeat that is due during a bounce is skipped",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9

level, held, was_long, repeats, pending, presses, last_repeat = False, False, False, 0, False, 0, -S


def settle() -> None:
    global held, was_long, repeats, pending, presses
    pending = False
    if level == held:
        return
    if V == "same_instant" and held and io.now() - last_repeat < MS:
        return
    held = level
    io.output("pressed" if held else "released")
    if held:
        presses += 1
        io.alarm(f"long{presses if V == 'stale_long' else ''}", S, long_press)
    else:
        repeats = 0
        io.cancel("long")
        io.cancel("repeat")
        if V != "long_once":
            was_long = False


def long_press() -> None:
    global was_long
    if held:
        io.output("repeat" if was_long else "long")
        was_long = True
        io.alarm("repeat", 200 * MS, repeat)


def repeat() -> None:
    global repeats, last_repeat
    repeats, last_repeat = repeats + 1, io.now()
    if level or V != "repeat_in_bounce_lost":
        io.output("repeat")
    io.alarm("repeat", (100 if V == "accelerates" and repeats >= 20 else 200) * MS, repeat)


def edge(name: str) -> None:
    global level, pending
    level = name == "down"
    if V == "bounce_restarts_long" and held and level and not was_long:
        io.alarm("long", S, long_press)
    if not (V == "bounce_not_restarted" and pending):
        pending = True
        io.alarm("debounce", 30 * MS, settle)


io.run(edge)
