/* A library that uses each function of monk.h, rightly and wrongly. */
#include "monk.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef NEEDED_VERSION
#define NEEDED_VERSION MONK_VERSION
#endif

const uint32_t monk_version = NEEDED_VERSION;

#define UNUSED __attribute__((unused))
#define FUNCTION(name) \
    static monk_value name(UNUSED const monk_host *monk, UNUSED void *state, UNUSED size_t count, \
                           UNUSED const monk_value *arguments)

static const monk_host *host;
static monk_value remembered;
static int destroyed;
static int served_in_destructor;

/* Takes a value apart, and builds another like it. */
static monk_value rebuilt(const monk_host *monk, monk_value value) {
    size_t length;
    switch (monk->type_of(value)) {
    case MONK_UNSPECIFIED: return monk->make_unspecified();
    case MONK_BOOLEAN: return monk->make_boolean(monk->to_boolean(value));
    case MONK_INTEGER: return monk->make_integer(monk->to_integer(value));
    case MONK_REAL: return monk->make_real(monk->to_real(value));
    case MONK_CHARACTER: return monk->make_character(monk->to_character(value));
    case MONK_SYMBOL:
    case MONK_KEYWORD: return monk->make_symbol(monk->to_symbol(value));
    case MONK_EMPTY_LIST: return monk->make_list(0, NULL);
    case MONK_PAIR: return monk->make_pair(rebuilt(monk, monk->car(value)), rebuilt(monk, monk->cdr(value)));
    case MONK_STRING:
    case MONK_PATH: {
        const char *bytes = monk->to_string(value, &length);
        return monk->make_string(bytes, length);
    }
    case MONK_VECTOR: {
        const monk_value *items = monk->to_items(value, &length);
        return monk->make_vector(length, items);
    }
    case MONK_PROCEDURE: return monk->make_symbol("procedure");
    case MONK_EVENT: return monk->make_symbol("event");
    case MONK_INTERFACE: return monk->make_symbol("interface");
    default: return monk->make_symbol("other");
    }
}

FUNCTION(rebuild) { return rebuilt(monk, arguments[0]); }
FUNCTION(gather) { return monk->make_list(count, arguments); }
FUNCTION(successor) { return monk->make_integer(monk->to_integer(arguments[0]) + 1); }
FUNCTION(call) { return monk->call(arguments[0], count - 1, arguments + 1); }
FUNCTION(global) { return monk->global(monk->to_string(arguments[0], NULL)); }
FUNCTION(fail) { return monk->fail(count == 0 ? NULL : monk->to_symbol(arguments[0]), "as asked"); }
FUNCTION(remember) { return remembered = arguments[0]; }
FUNCTION(recall) { return monk->make_list(1, &remembered); }
FUNCTION(count_destroyed) { return monk->make_integer(served_in_destructor ? -1 : destroyed); }

FUNCTION(sum) {
    size_t length;
    const monk_value *items = monk->to_items(arguments[0], &length);
    double total = 0;
    for (size_t index = 0; index < length; index++) {
        total += monk->to_real(items[index]);
    }
    return monk->make_real(total);
}

/* Holds a handle and a pointer across a call, in which the collector runs. */
FUNCTION(hold) {
    const char *text = monk->to_string(arguments[0], NULL);
    monk_value made = monk->make_pair(arguments[0], monk->make_real(0.5));
    remembered = made;
    monk_value result = monk->call(arguments[1], 0, NULL);
    monk_value all[] = {made, monk->make_string(text, text ? strlen(text) : 0), result};
    return monk->make_list(3, all);
}

FUNCTION(attempt) {
    monk_value result = monk->call(arguments[0], 0, NULL);
    return monk->failed() ? monk->recover() : result;
}

FUNCTION(misuse) {
    switch (monk->to_integer(arguments[0])) {
    case 0: return NULL;
    case 1: return (monk_value)&destroyed;
    case 2: return monk->car(NULL);
    case 3: return monk->make_string(NULL, 1);
    case 4: return monk->make_string("", (size_t)-1);
    case 5: return monk->make_symbol(NULL);
    case 6: monk->define("late", 0, 0, gather); break;
    default: monk->set_state(NULL, NULL); break;
    }
    return monk->make_unspecified();
}

int monk_extension_init(const monk_host *monk) {
    monk->define("rebuild", 1, 1, rebuild);
    monk->define("gather", 0, MONK_ANY_COUNT, gather);
    monk->define("successor", 1, 1, successor);
    monk->define("call", 1, MONK_ANY_COUNT, call);
    monk->define("global", 1, 1, global);
    monk->define("fail", 0, 1, fail);
    monk->define("remember", 1, 1, remember);
    monk->define("recall", 0, 0, recall);
    monk->define("count-destroyed", 0, 0, count_destroyed);
    monk->define("sum", 1, 1, sum);
    monk->define("hold", 2, 2, hold);
    monk->define("attempt", 1, 1, attempt);
    monk->define("misuse", 1, 1, misuse);
    return monk->version >= MONK_VERSION ? 0 : 1;
}

static void destroy(void *state) {
    free(state);
    destroyed++;
    served_in_destructor |= host->make_integer(1) != NULL || !host->failed();
}

int monk_interface_init(const monk_host *monk) {
    host = monk;
    monk->set_state(malloc(1), destroy);
    monk->define("successor", 1, 1, successor);
    monk->define("call", 1, MONK_ANY_COUNT, call);
    return 0;
}

MONK_EXPORT int refusing_init(const monk_host *monk) { return monk_interface_init(monk) + 7; }

static void say_so(void *state) { puts(state); }

MONK_EXPORT int parting_init(const monk_host *monk) {
    monk->set_state("destroyed", say_so);
    return 0;
}

MONK_EXPORT int raising_init(const monk_host *monk) {
    monk->fail(NULL, "no connection");
    return monk_interface_init(monk);
}
