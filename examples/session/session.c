/* The system of session.taio: session real|stamped|virtual [LIFETIME_IN_UNITS]
 *
 * Build it with: cc -I adapters examples/session/session.c -o target/session */
#include "taio_adapter.h"

static double lifetime = 30;

static void on_input(struct taio *t, const char *name) {
    if (strcmp(name, "use") == 0) taio_alarm(t, (int64_t)(lifetime * (double)t->unit));
}

static void on_alarm(struct taio *t) {
    taio_output(t, "expired");
}

int main(int argc, char **argv) {
    struct taio t = {.mode = TAIO_REAL, .on_input = on_input, .on_alarm = on_alarm};
    if (argc > 1 && strcmp(argv[1], "stamped") == 0) t.mode = TAIO_STAMPED;
    if (argc > 1 && strcmp(argv[1], "virtual") == 0) t.mode = TAIO_VIRTUAL;
    if (argc > 2) lifetime = atof(argv[2]);
    return taio_run(&t);
}
