"""The controller of a pedestrian crossing with a call button and a motion detector."""

from variant import choose

FAULTS = {
    "impatience": "every press restarts the lead time",
    "call_lost": "a call during the clearance lights the lamp, but green does not look at it",
    "motion_shortens": "motion sets the end of the clearance to 2 s on, even if that is sooner",
    "extension_kept": "the longest extension so far is kept, and any motion in a later cycle gets it",
    "green_from_plan": "the minimum green counts from when the clearance would have ended without motion",
    "age_wraps": "the age of the green is kept in 16 bits of milliseconds",
    "walk_press_latched": "a press during the walk is latched in silence, and served in the next cycle",
    "limit_overshot": "the limit of the clearance is checked before the gap is added",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9
GREEN, LEAD, CLEAR, GAP, LONGEST = 20 * S, 4 * S, 6 * S, 2 * S, 15 * S
STEPS = {"amber": (3 * S, "red"), "red": (2 * S, "walk"), "walk": (7 * S, "dont_walk"), "dont_walk": (CLEAR, "green")}


class Crossing:
    def __init__(self) -> None:
        self.phase = "green"
        self.since = 0
        self.called = False
        self.extension = 0

    def plan(self, delay: int, phase: str) -> None:
        io.alarm("phase", delay, lambda: self.enter(phase))

    def enter(self, phase: str) -> None:
        io.output(phase)
        self.phase = phase
        self.since = self.since + CLEAR if V == "green_from_plan" and phase == "green" else io.now()
        if phase == "walk":
            self.called = False
        if phase != "green":
            self.plan(*STEPS[phase])
            return
        if V != "extension_kept":
            self.extension = 0
        if self.called and V != "call_lost":
            self.serve()

    def serve(self) -> None:
        age = io.now() - self.since
        if V == "age_wraps":
            age %= 65536 * MS
        self.plan(max(GREEN - age, LEAD), "amber")

    def button(self) -> None:
        if self.phase == "walk":
            self.called = V == "walk_press_latched"
            return
        new = not self.called
        if new:
            self.called = True
            io.output("wait")
        if self.phase == "green" and (new or V == "impatience"):
            self.serve()

    def motion(self) -> None:
        if self.phase != "dont_walk":
            return
        age = io.now() - self.since
        end = max(age + GAP, CLEAR)
        if V == "motion_shortens":
            end = age + GAP
        if V == "limit_overshot":
            if age >= LONGEST:
                return
        else:
            end = min(end, LONGEST)
        if V == "extension_kept":
            self.extension = max(self.extension, end - CLEAR)
            end = CLEAR + self.extension
        self.plan(end - age, "green")

    def on_input(self, name: str) -> None:
        if name == "button":
            self.button()
        else:
            self.motion()


io.run(Crossing().on_input)
