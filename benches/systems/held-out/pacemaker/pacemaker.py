"""A dual-chamber pacemaker."""

from variant import choose

FAULTS = {
    "extension_kept": "only a paced beat ends the longer refractory period of a premature one",
    "noise_extends": "a sense in the ventricle's refractory period starts that period again",
    "av_restarts": "a second atrial sense restarts the AV delay",
    "held_pace_kept": "a natural beat does not cancel a pace that waits for the upper rate",
    "upper_from_pace": "the upper rate counts from the last paced beat, not from a natural one",
    "blank_after_sense": "once the atrium has been paced, sensed beats blank the ventricle too",
    "wrap16": "the end of the atrium's refractory period is a 16-bit millisecond, compared with <",
    "couplet": "the second premature beat in a row does not restart the escape interval",
}
V, io = choose(FAULTS)
MS = 10**6
LOWER, UPPER, AV, VRP, BLANK = 1000 * MS, 500 * MS, 150 * MS, 200 * MS, 30 * MS
PVARP, EXTENDED = 250 * MS, 400 * MS


class Pacemaker:
    def __init__(self) -> None:
        self.last_beat = 0
        self.in_av = False
        self.atrium_paced = False
        self.premature = False
        self.atrium_deaf_until = PVARP
        self.ventricle_deaf_until = VRP
        io.alarm("escape", LOWER - AV, self.pace_atrium)

    def pace_atrium(self) -> None:
        io.output("a_pace")
        self.atrium_paced = True
        self.start_av()

    def start_av(self) -> None:
        self.in_av = True
        if self.atrium_paced:
            self.ventricle_deaf_until = io.now() + BLANK
        if V != "blank_after_sense":
            self.atrium_paced = False
        io.cancel("escape")
        wait = self.last_beat + UPPER - io.now()
        io.alarm("held" if wait > AV else "av", max(wait, AV), self.pace_ventricle)

    def pace_ventricle(self) -> None:
        io.output("v_pace")
        self.beat(paced=True)

    def beat(self, paced: bool) -> None:
        now, premature = io.now(), not self.in_av
        io.cancel("av")
        if V != "held_pace_kept":
            io.cancel("held")
        if not (V == "couplet" and premature and self.premature):
            io.alarm("escape", LOWER - AV, self.pace_atrium)
        if paced or V != "upper_from_pace":
            self.last_beat = now
        if paced or premature or V != "extension_kept":
            self.premature = premature
        self.in_av = False
        self.ventricle_deaf_until = now + VRP
        self.atrium_deaf_until = now + (EXTENDED if self.premature else PVARP)

    def atrium_is_deaf(self) -> bool:
        if V == "wrap16":
            return io.now() % (65536 * MS) < self.atrium_deaf_until % (65536 * MS)
        return io.now() < self.atrium_deaf_until

    def on_input(self, name: str) -> None:
        if name == "a_sense":
            if not self.atrium_is_deaf() and (not self.in_av or V == "av_restarts"):
                self.start_av()
        elif io.now() >= self.ventricle_deaf_until:
            self.beat(paced=False)
        elif V == "noise_extends" and not self.in_av:
            self.ventricle_deaf_until = io.now() + VRP


io.run(Pacemaker().on_input)
