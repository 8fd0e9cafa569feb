"""A login with bans that grow longer."""

from variant import choose

FAULTS = {
    "barred_counted": "wrong passwords during a ban count toward the next",
    "stale_lift": "unlock leaves the ban's timer, which lifts a later ban early",
    "micros_overflow": "the ban's length is kept in 32 bits of microseconds",
    "fourth_ban": "the table of bans is indexed modulo its length",
    "forget_from_first": "failures are forgotten 15 min after the first, not after the last",
    "pardon_from_first": "the pardon's timer is not restarted by a later ban",
    "welcome_pardons": "a good login clears the record of bans too",
    "unlock_only_barred": "unlock does nothing unless the account is barred at that moment",
    "whole_minutes": "the time since the last failure is a difference of whole minutes",
}
V, io = choose(FAULTS)
US, MINUTE = 10**3, 60 * 10**9
LIMIT, FORGET, PARDON = 4, 15 * MINUTE, 24 * 60 * MINUTE
BANS = (MINUTE, 10 * MINUTE, 120 * MINUTE)


class Account:
    def __init__(self) -> None:
        self.fails = 0
        self.failed_at = 0
        self.bans = 0
        self.ticket = 0
        self.barred = False

    def login(self, right: bool) -> str:
        if self.barred:
            if V == "barred_counted" and not right:
                self.count_failure()
            return "barred"
        if right:
            self.fails = 0
            if V == "welcome_pardons":
                self.pardon()
            return "welcome"
        self.count_failure()
        if self.fails < LIMIT:
            return "denied"
        self.ban()
        return "barred"

    def count_failure(self) -> None:
        now = io.now() // MINUTE * MINUTE if V == "whole_minutes" else io.now()
        if now - self.failed_at >= FORGET:
            self.fails = 0
        if self.fails == 0 or V != "forget_from_first":
            self.failed_at = now
        self.fails += 1

    def ban(self) -> None:
        length = BANS[self.bans % len(BANS) if V == "fourth_ban" else min(self.bans, len(BANS) - 1)]
        if V == "micros_overflow":
            length = length // US % 2**32 * US
        if self.bans == 0 or V != "pardon_from_first":
            io.alarm("pardon", PARDON, self.pardon)
        self.fails, self.barred = 0, True
        self.bans += 1
        self.ticket += 1
        io.alarm(f"lift{self.ticket}", length, self.lift)

    def lift(self) -> None:
        self.barred = False

    def pardon(self) -> None:
        self.bans = 0

    def unlock(self) -> None:
        if V == "unlock_only_barred" and not self.barred:
            return
        if V != "stale_lift":
            io.cancel(f"lift{self.ticket}")
        self.fails = 0
        self.lift()
        self.pardon()

    def on_input(self, name: str) -> None:
        if name == "unlock":
            self.unlock()
        else:
            io.output(self.login(name == "login(right)"))


io.run(Account().on_input)
