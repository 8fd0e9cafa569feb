"""A thermostat that samples the room, and protects a heat pump from short cycles."""

from variant import choose

FAULTS = {
    "standby_skips_rest": "a stop by standby does not start the time of rest",
    "resume_shifts_tick": "resuming from standby restarts the sampling timer",
    "demand_latched": "a cold sample during the rest is remembered, though the room has warmed since",
    "runtime_adds_up": "the run time is only cleared when it reaches its limit",
    "tick_drifts": "each sample is planned 30 s after the end of the last, which takes 4 ms",
    "rest_in_samples": "the rest is counted in samples, so a part of a period counts as a whole",
    "rest_wraps": "the samples of a rest are counted in 8 bits",
    "standby_restarts_rest": "standby restarts the time of rest though the pump is already off",
    "deaf_in_standby": "readings are dropped in standby, so the last one before it is used afterwards",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9
SAMPLE, MIN_ON, MAX_ON, MIN_OFF = 30 * S, 180 * S, 7200 * S, 300 * S


class Thermostat:
    def __init__(self) -> None:
        self.room = "mild"
        self.enabled = True
        self.running = False
        self.demand = False
        self.switched_at = 0
        self.runtime = 0
        self.due = 0
        self.plan(SAMPLE)

    def plan(self, due: int) -> None:
        self.due = due
        io.alarm("sample", due - io.now(), self.sample)

    def sample(self) -> None:
        now = self.due
        self.plan(now + SAMPLE + (4 * MS if V == "tick_drifts" else 0))
        if self.running:
            self.runtime += SAMPLE
            if self.runtime >= MAX_ON or (self.room == "warm" and now - self.switched_at >= MIN_ON):
                self.switch(False, now)
            return
        self.demand = self.room == "cold" or (V == "demand_latched" and self.demand)
        if self.enabled and self.demand and self.rested(now) >= MIN_OFF:
            self.switch(True, now)

    def rested(self, now: int) -> int:
        if V == "rest_in_samples":
            return (now // SAMPLE - self.switched_at // SAMPLE) * SAMPLE
        if V == "rest_wraps":
            return (now - self.switched_at) % (256 * SAMPLE)
        return now - self.switched_at

    def switch(self, on: bool, now: int) -> None:
        self.running, self.switched_at, self.demand = on, now, False
        if V != "runtime_adds_up" or self.runtime >= MAX_ON:
            self.runtime = 0
        io.output("start" if on else "stop")

    def on_input(self, name: str) -> None:
        if name == "standby":
            self.enabled = False
            if self.running:
                self.switch(False, self.switched_at if V == "standby_skips_rest" else io.now())
            elif V == "standby_restarts_rest":
                self.switched_at = io.now()
        elif name == "resume":
            if V == "resume_shifts_tick" and not self.enabled:
                self.plan(io.now() + SAMPLE)
            self.enabled = True
        elif self.enabled or V != "deaf_in_standby":
            self.room = name.removeprefix("room(").removesuffix(")")


io.run(Thermostat().on_input)
