/* A kit for adapters that speak taiorun's process protocol, version 1. Copy this one file.
 *
 * It needs C99 and POSIX. Instants are nanoseconds after time zero, which is the call of `taio_run`,
 * or an output before it. Until then the clock stands at 0. Standard output belongs to the protocol,
 * so print to standard error. examples/session/session.c shows the kit in use. */
#ifndef TAIO_ADAPTER_H
#define TAIO_ADAPTER_H

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <time.h>
#include <unistd.h>

#define TAIO_NEVER INT64_MAX

enum taio_mode { TAIO_REAL, TAIO_STAMPED, TAIO_VIRTUAL };

struct taio {
    /* Yours to set. */
    enum taio_mode mode;
    void (*on_input)(struct taio *, const char *name);
    void (*on_alarm)(struct taio *);
    void (*on_readable)(struct taio *); /* if set, called when `fd` is readable; not in virtual time */
    int fd;
    void *user;
    void (*on_start)(struct taio *); /* if set, called at time zero, before any input */
    /* The length of a time unit, known from the first callback on. */
    int64_t unit;
    /* The kit's own. */
    int64_t zero, virtual_now, reported, due;
    int started, armed, has_output;
};

static inline int64_t taio_now(const struct taio *t) {
    struct timespec now;
    if (t->mode == TAIO_VIRTUAL || !t->started) return t->virtual_now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec - t->zero;
}

/* Declares time zero, unless that is done. Says false if no runner is there. */
static inline int taio_start_(struct taio *t) {
    static const char *const modes[] = {"real", "stamped", "virtual"};
    char line[64];
    if (t->started) return t->started > 0;
    /* A buffer would hide requests from pselect. */
    setvbuf(stdin, NULL, _IONBF, 0);
    if (!fgets(line, sizeof line, stdin) || sscanf(line, "taio 1 %" SCNd64, &t->unit) != 1) {
        fputs("run this with: taiorun --adapter 'process:COMMAND'\n", stderr);
        t->started = -1;
        return 0;
    }
    t->started = 1;
    t->zero = taio_now(t);
    printf("ready 1 %s\n", modes[t->mode]);
    fflush(stdout);
    if (t->on_start) t->on_start(t);
    return 1;
}

/* Reports an output with an instant of your own, which counts unless the mode is TAIO_REAL. */
static inline void taio_output_at(struct taio *t, const char *name, int64_t at) {
    if (!taio_start_(t)) return;
    if (t->mode == TAIO_REAL) printf("output %s\n", name);
    else printf("output %s %" PRId64 "\n", name, at);
    fflush(stdout);
    t->reported = at;
    t->has_output = 1;
}

static inline void taio_output(struct taio *t, const char *name) {
    taio_output_at(t, name, taio_now(t));
}

/* Has `on_alarm` called after `delay`, in place of any earlier alarm. TAIO_NEVER cancels. */
static inline void taio_alarm(struct taio *t, int64_t delay) {
    t->armed = delay != TAIO_NEVER;
    if (t->armed) t->due = taio_now(t) + delay;
}

/* Has `on_readable` called whenever `fd` is readable, in place of any earlier file. */
static inline void taio_watch(struct taio *t, int fd, void (*on_readable)(struct taio *)) {
    t->fd = fd;
    t->on_readable = on_readable;
}

/* Stops watching. Call it before closing, and at the end of the file. */
static inline void taio_unwatch(struct taio *t) {
    t->on_readable = NULL;
}

static inline int64_t taio_wake_(const struct taio *t, int64_t latest) {
    return t->armed && t->due < latest ? t->due : latest;
}

static inline void taio_run_alarms_(struct taio *t) {
    while (t->armed && t->due <= taio_now(t)) {
        t->armed = 0;
        t->on_alarm(t);
    }
}

/* Waits for something to do and does it. Says whether a request has come, if asked to listen. */
static inline int taio_poll_(struct taio *t, int listens, int64_t until) {
    int64_t left = taio_wake_(t, until) - taio_now(t);
    struct timespec timeout = {0, left < 0 ? 0 : left > 999999999 ? 999999999 : (long)left};
    int last = t->on_readable ? t->fd : 0;
    fd_set readable;
    FD_ZERO(&readable);
    if (listens) FD_SET(0, &readable);
    if (t->on_readable) FD_SET(t->fd, &readable);
    if (pselect(last + 1, &readable, NULL, NULL, &timeout, NULL) < 0) FD_ZERO(&readable);
    if (t->on_readable && FD_ISSET(t->fd, &readable)) t->on_readable(t);
    taio_run_alarms_(t);
    return FD_ISSET(0, &readable);
}

static inline void taio_tell_time_(struct taio *t, int64_t instant) {
    if (instant > t->reported) t->reported = instant;
    t->has_output = 0;
    printf("time %" PRId64 "\n", t->reported);
    fflush(stdout);
}

static inline void taio_advance_(struct taio *t, int64_t until) {
    int64_t looked;
    do {
        if (t->mode == TAIO_VIRTUAL && !t->has_output) t->virtual_now = taio_wake_(t, until);
        /* Only an instant from before the look is known to have no output unreported. */
        looked = taio_now(t);
        if (t->mode == TAIO_VIRTUAL) taio_run_alarms_(t);
        else taio_poll_(t, 0, t->has_output ? looked : until);
    } while (!t->has_output && looked < until);
    taio_tell_time_(t, looked);
}

/* Declares time zero, and serves until the runner leaves. Gives the exit status for `main`. */
static inline int taio_run(struct taio *t) {
    char line[4096];
    if (!taio_start_(t)) return 2;
    for (;;) {
        if (t->mode != TAIO_VIRTUAL && !taio_poll_(t, 1, taio_now(t) + 1000000000)) continue;
        if (!fgets(line, sizeof line, stdin)) return 0;
        line[strcspn(line, "\n")] = 0;
        if (strncmp(line, "advance ", 8) == 0) {
            taio_advance_(t, strtoll(line + 8, NULL, 10));
        } else if (strncmp(line, "input ", 6) == 0) {
            if (t->mode != TAIO_REAL) taio_tell_time_(t, taio_now(t));
            t->on_input(t, line + 6);
        }
    }
}

#endif
