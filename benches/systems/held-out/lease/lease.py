"""A node that competes for a leader's lease, and renews it."""

from random import Random

from variant import choose

FAULTS = {
    "no_first_deadline": "the deadline is only set by a renewal, not by the election",
    "stale_deadline": "resigning leaves the deadline, which later deposes a follower",
    "late_grant": "a grant that comes after stepping down makes the node the leader again",
    "renewal_drifts": "the next renewal counts from the answer, not from the request",
    "renews_after_expiry": "a renewal that is due together with the deadline is still sent, after stepping down",
    "misses_add_up": "five unanswered renewals depose the leader, though they were not in a row",
    "jitter_adds_up": "each lost election adds its jitter to the wait of the one before",
    "late_refusal_waits": "a refusal that comes too late restarts a follower's wait",
}
V, io = choose(FAULTS)
S = 10**9
LEASE, JITTER, RETRY, DEADLINE = 15 * S, 3 * S, 2 * S, 10 * S


class Node:
    def __init__(self) -> None:
        self.random = Random(2)
        self.role = "follower"
        self.wait = LEASE
        self.asked = False
        self.misses = 0
        self.renew_at = 0
        self.follow()

    def follow(self, lost: bool = False) -> None:
        self.role = "follower"
        base = self.wait if V == "jitter_adds_up" and lost else LEASE
        self.wait = base + self.random.randrange(JITTER * 9 // 10)
        io.alarm("request", self.wait, self.acquire)

    def acquire(self) -> None:
        self.role, self.asked = "candidate", True
        io.output("acquire")
        io.alarm("request", RETRY, self.acquire)

    def lead(self) -> None:
        self.role, self.misses = "leader", 0
        io.output("elected")
        if V != "no_first_deadline":
            io.alarm("deadline", DEADLINE, self.expire)
        self.plan_renewal()

    def plan_renewal(self) -> None:
        self.renew_at = io.now() + RETRY
        io.alarm("request", RETRY, self.renew)

    def renew(self) -> None:
        self.misses += self.asked
        if V == "misses_add_up" and self.misses >= DEADLINE // RETRY:
            self.step_down()
            return
        self.asked = True
        io.output("renew")
        self.plan_renewal()

    def expire(self) -> None:
        self.step_down()
        if V == "renews_after_expiry" and self.renew_at <= io.now():
            io.output("renew")

    def step_down(self, resigned: bool = False) -> None:
        if not (V == "stale_deadline" and resigned):
            io.cancel("deadline")
        io.output("deposed")
        self.follow()

    def granted(self) -> None:
        if self.role == "leader":
            io.alarm("deadline", DEADLINE, self.expire)
            if V == "renewal_drifts":
                self.plan_renewal()
        elif self.role == "candidate" or V == "late_grant":
            self.lead()

    def refused(self) -> None:
        if self.role == "leader":
            self.step_down()
        elif self.role == "candidate" or V == "late_refusal_waits":
            self.follow(lost=True)

    def on_input(self, name: str) -> None:
        if name == "heartbeat":
            if self.role != "leader":
                self.follow()
        elif name == "resign":
            if self.role == "leader":
                self.step_down(resigned=True)
        elif self.asked:
            self.asked = False
            if name == "granted":
                self.granted()
            else:
                self.refused()


io.run(Node().on_input)
