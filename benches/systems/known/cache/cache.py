"""One entry of a cache with a time to live and refresh-ahead."""

from variant import choose

FAULTS = {
    "stale_eviction": "a refresh does not cancel the old value's eviction",
    "age_from_fetch": "the age counts from the start of the fetch",
    "invalidate_race": "invalidating an absent entry returns early, so a fetch under way is not spoilt",
    "spoilt_kept": "only an answer clears the mark of a spoilt fetch, a timeout does not",
    "failure_evicts": "a refresh that fails evicts the good value",
    "refresh_once": "the flag that a refresh has begun is only cleared when a value is stored",
    "waiters_extend": "each get that joins a fetch restarts its timeout",
    "hits_wrap": "the entry is refreshed only if it has had hits, which are counted in 8 bits",
}
V, io = choose(FAULTS)
S = 10**9
TTL, AHEAD, PATIENCE = 300 * S, 240 * S, 3 * S


class Entry:
    def __init__(self) -> None:
        self.stored_at: int | None = None
        self.fetched_at = 0
        self.version = 0
        self.hits = 0
        self.loading = False
        self.spoilt = False
        self.refreshing = False

    def get(self) -> None:
        if self.stored_at is None:
            io.output("miss")
            self.fetch()
            return
        io.output("hit")
        self.hits = (self.hits + 1) % 256 if V == "hits_wrap" else self.hits + 1
        if self.hits and io.now() - self.stored_at >= AHEAD:
            if not (V == "refresh_once" and self.refreshing):
                self.fetch()
            self.refreshing = True

    def fetch(self) -> None:
        if not self.loading or V == "waiters_extend":
            io.alarm("patience", PATIENCE, self.timed_out)
        if not self.loading:
            self.loading, self.fetched_at = True, io.now()
            io.output("fetch")

    def timed_out(self) -> None:
        self.loading = False
        if V != "spoilt_kept":
            self.spoilt = False

    def answered(self, loaded: bool) -> None:
        io.cancel("patience")
        if loaded and not self.spoilt:
            self.store()
        elif V == "failure_evicts":
            self.evict()
        self.loading = self.spoilt = False

    def store(self) -> None:
        if V != "stale_eviction":
            io.cancel(f"evict{self.version}")
        self.version += 1
        self.hits, self.refreshing = 0, False
        self.stored_at = self.fetched_at if V == "age_from_fetch" else io.now()
        io.alarm(f"evict{self.version}", self.stored_at + TTL - io.now(), self.evict)

    def evict(self) -> None:
        io.cancel(f"evict{self.version}")
        self.stored_at = None

    def invalidate(self) -> None:
        if V == "invalidate_race" and self.stored_at is None:
            return
        self.evict()
        self.spoilt = self.loading

    def on_input(self, name: str) -> None:
        if name == "get":
            self.get()
        elif name == "invalidate":
            self.invalidate()
        elif self.loading:
            self.answered(name == "loaded")


io.run(Entry().on_input)
