/* The interface between monk and libraries in C or C++. docs/extensions.md is the guide.
 *
 * A library includes this header and links to nothing of monk's: it is handed a table of functions. Later versions
 * only add to the end of that table, so a library that is built once keeps working. */
#ifndef MONK_H
#define MONK_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MONK_VERSION 1

#if defined(_WIN32)
#define MONK_EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define MONK_EXPORT __attribute__((visibility("default")))
#else
#define MONK_EXPORT
#endif

/* A handle of a Monk value. It is no address, and two handles of one value may differ.
 *
 * A handle is good until the library's function that received or made it returns, whatever the collector does
 * meanwhile. So are the pointers that the table gives. Using a handle later is an error that monk reports. */
typedef struct monk_handle *monk_value;

/* What type_of gives. Later versions may give a new type for what is now MONK_OTHER. */
enum {
    MONK_OTHER = 0,
    MONK_UNSPECIFIED = 1,
    MONK_BOOLEAN = 2,
    MONK_INTEGER = 3,
    MONK_REAL = 4,
    MONK_CHARACTER = 5,
    MONK_STRING = 6,
    MONK_SYMBOL = 7,
    MONK_KEYWORD = 8,
    MONK_EMPTY_LIST = 9,
    MONK_PAIR = 10,
    MONK_VECTOR = 11,
    MONK_PROCEDURE = 12,
    MONK_PATH = 13,
    MONK_EVENT = 14,
    MONK_INTERFACE = 15
};

/* As the `most` arguments of a function. */
#define MONK_ANY_COUNT SIZE_MAX

typedef struct monk_host monk_host;

/* A function that Monk calls. `state` is what set_state was given, or NULL. It gives its result, or anything if an
 * error is pending. It must return: no exception or longjmp may leave it. */
typedef monk_value (*monk_function)(const monk_host *monk, void *state, size_t count, const monk_value *arguments);

/* The functions of monk. They work only while monk is calling the library, and only on that thread.
 *
 * One that fails gives NULL or 0, and leaves an error pending. While it is, all but `failed` and `recover` do nothing
 * and give NULL or 0, so one check can follow several calls. Monk raises the error when the library returns. */
struct monk_host {
    /* The MONK_VERSION of monk itself. */
    uint32_t version;

    /* Only in an init function. */

    /* Adds a function that takes from `least` to `most` arguments. monk checks their number. */
    void (*define)(const char *name, size_t least, size_t most, monk_function function);
    /* At most once. Unless it is NULL, `destroy` gets `state` when no function can be called again, or init has
     * failed. It cannot use this table. This also works while an error is pending. */
    void (*set_state)(void *state, void (*destroy)(void *state));

    /* Errors. */

    /* Leaves an error pending, and gives NULL. `exception` is a name that `throw` takes, or NULL for
     * Exception-Interface. */
    monk_value (*fail)(const char *exception, const char *message);
    /* Whether an error is pending. */
    int (*failed)(void);
    /* Drops the pending error, and gives a pair of its exception's name and its message. Gives NULL if there is none,
     * or if it is one that `catch` cannot handle, which stays. */
    monk_value (*recover)(void);

    /* Making values. What the pointers lead to is copied. */

    monk_value (*make_unspecified)(void);
    monk_value (*make_boolean)(int truth);
    monk_value (*make_integer)(int64_t integer);
    monk_value (*make_real)(double real);
    monk_value (*make_character)(uint32_t code);
    monk_value (*make_string)(const char *bytes, size_t length);
    /* A keyword, if the name starts with a colon. */
    monk_value (*make_symbol)(const char *name);
    monk_value (*make_pair)(monk_value car, monk_value cdr);
    monk_value (*make_list)(size_t count, const monk_value *items);
    monk_value (*make_vector)(size_t count, const monk_value *items);

    /* Reading values. They are converted and refused as by a built-in: a path stands for its text, and a string that
     * spells a number for that number. */

    int (*type_of)(monk_value value);
    /* 0 for #f, and 1 for anything else. */
    int (*to_boolean)(monk_value value);
    int64_t (*to_integer)(monk_value value);
    double (*to_real)(monk_value value);
    uint32_t (*to_character)(monk_value value);
    /* A copy of the bytes, with a null byte after them. They may hold others. `length` may be NULL. */
    const char *(*to_string)(monk_value value, size_t *length);
    /* The name of a symbol, or of a keyword with its colon. */
    const char *(*to_symbol)(monk_value value);
    monk_value (*car)(monk_value pair);
    monk_value (*cdr)(monk_value pair);
    /* The items of a proper list or a vector. */
    const monk_value *(*to_items)(monk_value value, size_t *count);

    /* Calling Monk. */

    /* The value of a global variable, such as a built-in. */
    monk_value (*global)(const char *name);
    /* Calls a procedure, or an interface with the name of a function first. It may call the library again. */
    monk_value (*call)(monk_value callee, size_t count, const monk_value *arguments);
};

/* What a library defines. */

/* The version that it needs, usually MONK_VERSION. An older monk refuses to load it. */
MONK_EXPORT extern const uint32_t monk_version;

/* An init function gives 0, or else a code of its own for a failure. */

/* For load-extension, once in each engine. The functions that it defines become global procedures. */
MONK_EXPORT int monk_extension_init(const monk_host *monk);

/* For each load-interface that names no other. The functions that it defines are those of the new interface. */
MONK_EXPORT int monk_interface_init(const monk_host *monk);

#ifdef __cplusplus
}
#endif

#endif
