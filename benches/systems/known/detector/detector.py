"""A failure detector that checks its peers' heartbeats once a second."""

from dataclasses import dataclass

from variant import choose

FAULTS = {
    "one_per_check": "the check returns after the first peer that it reports",
    "removal_skips": "a dead peer is removed from the list during the loop, which skips the next",
    "proof_kept": "a recovery does not clear the count of beats",
    "gaps_forgiven": "a silence does not clear a suspect's count of beats",
    "join_restarts_check": "a new peer restarts the timer of the check",
    "dead_from_suspicion": "the beats of a suspect do not put off its death",
    "whole_seconds": "beats are stamped in whole seconds",
    "leave_stops_check": "a peer that leaves stops the check, though another remains, until one joins",
    "wrap16": "stamps are 16-bit milliseconds, and a negative difference is taken as no silence",
}
V, io = choose(FAULTS)
MS, S = 10**6, 10**9
PERIOD, PHASE, SUSPECT, DEAD, PROOF = S, 370 * MS, 3 * S, 30 * S, 3


@dataclass
class Peer:
    name: str
    heard_at: int = 0
    last_trusted: int = 0
    suspected: bool = False
    beats: int = 0


class Detector:
    def __init__(self) -> None:
        self.peers: list[Peer] = []
        self.paused = False
        self.due = 0
        self.plan(PHASE)

    def plan(self, due: int) -> None:
        self.due = due
        io.alarm("check", due - io.now(), self.check)

    def check(self) -> None:
        self.plan(self.due + PERIOD)
        if self.paused:
            return
        for peer in self.peers if V == "removal_skips" else list(self.peers):
            if self.examine(peer) and V == "one_per_check":
                return

    def examine(self, peer: Peer) -> bool:
        """Says whether there was something to report."""
        silence = io.now() - peer.heard_at
        if V == "wrap16":
            silence = io.now() % (65536 * MS) - peer.heard_at % (65536 * MS)
        if (io.now() - peer.last_trusted if V == "dead_from_suspicion" else silence) > DEAD:
            self.peers.remove(peer)
            io.output(f"dead({peer.name})")
            return True
        if silence <= SUSPECT:
            return False
        if peer.suspected:
            if V != "gaps_forgiven":
                peer.beats = 0
            return False
        peer.suspected = True
        io.output(f"suspect({peer.name})")
        return True

    def join(self, name: str) -> Peer:
        self.peers.append(Peer(name))
        self.paused = False
        io.output(f"up({name})")
        if V == "join_restarts_check":
            self.plan(io.now() + PERIOD)
        return self.peers[-1]

    def beat(self, peer: Peer) -> None:
        peer.heard_at = io.now() // S * S if V == "whole_seconds" else io.now()
        if peer.suspected:
            peer.beats += 1
            if peer.beats < PROOF:
                return
            peer.suspected = False
            if V != "proof_kept":
                peer.beats = 0
            io.output(f"up({peer.name})")
        peer.last_trusted = peer.heard_at

    def on_input(self, action: str) -> None:
        kind, _, name = action.removesuffix(")").partition("(")
        peer = next((peer for peer in self.peers if peer.name == name), None)
        if kind == "beat":
            self.beat(peer or self.join(name))
        elif peer:
            self.peers.remove(peer)
            self.paused = V == "leave_stops_check"


io.run(Detector().on_input)
