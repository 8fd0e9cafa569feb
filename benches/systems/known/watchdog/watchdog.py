"""A window watchdog with an early warning and a limit on reboots."""

from variant import choose

FAULTS = {
    "warns_once": "the warning's flag is cleared by a reboot but not by a kick",
    "stale_warning": "an early kick reboots but leaves the warning's timer",
    "enable_feeds": "enabling a running watchdog restarts its timers",
    "good_kept": "a reboot does not clear the count of good kicks",
    "strikes_kept": "strikes are cleared by a halt, but survive disable and enable",
    "key_reusable": "disable does not use up the key",
    "boot_flag_kept": "disabling during a boot leaves its flag, so the next first kick may be early",
    "key_wraps": "the key's age is kept in 8 bits of milliseconds",
    "boot_kick_counts": "the kick that ends a boot counts as a good one",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9
OPEN, WARN, CLOSE, BOOT, KEY = 200 * MS, 900 * MS, S, 30 * S, 50 * MS
STRIKES, HEALTHY = 3, 8


class Watchdog:
    def __init__(self) -> None:
        self.enabled = False
        self.booting = False
        self.warned = False
        self.fed_at = 0
        self.unlocked_at: int | None = None
        self.strikes = 0
        self.good = 0

    def feed(self) -> None:
        self.fed_at = io.now()
        if V != "warns_once":
            self.warned = False
        io.alarm("warn", WARN, self.warn)
        io.alarm("bite", CLOSE, self.bite)

    def warn(self) -> None:
        if self.enabled and not self.warned:
            self.warned = True
            io.output("warn")

    def bite(self) -> None:
        self.strikes += 1
        self.warned = False
        if V != "stale_warning":
            io.cancel("warn")
        if V != "good_kept":
            self.good = 0
        if self.strikes >= STRIKES:
            self.strikes, self.booting = 0, False
            self.stop()
            io.output("halt")
        else:
            self.booting = True
            io.output("reboot")
            io.alarm("bite", BOOT, self.bite)

    def stop(self) -> None:
        self.enabled = self.warned = False
        self.good = 0
        if V != "strikes_kept":
            self.strikes = 0
        if V != "boot_flag_kept":
            self.booting = False
        io.cancel("warn")
        io.cancel("bite")

    def kick(self) -> None:
        if not self.booting and io.now() - self.fed_at < OPEN:
            self.bite()
            return
        if not self.booting or V == "boot_kick_counts":
            self.good += 1
        if self.good >= HEALTHY:
            self.strikes = 0
        self.booting = False
        self.feed()

    def disable(self) -> None:
        if self.unlocked_at is None:
            return
        age = io.now() - self.unlocked_at
        if (age % (256 * MS) if V == "key_wraps" else age) <= KEY:
            self.stop()
        if V != "key_reusable":
            self.unlocked_at = None

    def on_input(self, name: str) -> None:
        if name == "unlock":
            self.unlocked_at = io.now()
        elif name == "disable":
            self.disable()
        elif name == "kick":
            if self.enabled:
                self.kick()
        elif not self.enabled or V == "enable_feeds":
            self.enabled = True
            self.feed()


io.run(Watchdog().on_input)
