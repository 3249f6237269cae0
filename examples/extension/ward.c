/* A library for monk. As an extension it defines the procedure check-digit. As an interface it is a ward's beds. */
#include "monk.h"

#include <stdlib.h>

const uint32_t monk_version = MONK_VERSION;

/* (check-digit digits) gives the digit that Luhn's method puts after them. */
static monk_value check_digit(const monk_host *monk, void *state, size_t count, const monk_value *arguments) {
    (void)state, (void)count;
    /* For what is no string this is 0, and the error waits until we return. */
    size_t length;
    const char *digits = monk->to_string(arguments[0], &length);
    int sum = 0;
    for (size_t place = 0; place < length; place++) {
        int digit = digits[length - 1 - place] - '0';
        if (digit < 0 || digit > 9) {
            return monk->fail("Exception-InvalidArg", "argument 1 must have only digits");
        }
        digit *= place % 2 == 0 ? 2 : 1;
        sum = (sum + digit / 10 + digit % 10) % 10;
    }
    return monk->make_character('0' + (uint32_t)(10 - sum) % 10);
}

int monk_extension_init(const monk_host *monk) {
    monk->define("check-digit", 1, 1, check_digit);
    return 0;
}

enum { BEDS = 3 };

struct ward {
    int is_taken[BEDS];
};

/* (ward "admit") takes the first free bed, and gives its number. */
static monk_value admit(const monk_host *monk, void *state, size_t count, const monk_value *arguments) {
    (void)count, (void)arguments;
    struct ward *ward = state;
    for (int bed = 0; bed < BEDS; bed++) {
        if (!ward->is_taken[bed]) {
            ward->is_taken[bed] = 1;
            return monk->make_integer(bed + 1);
        }
    }
    return monk->fail(NULL, "the ward is full");
}

/* (ward "discharge" bed) frees a bed. */
static monk_value discharge(const monk_host *monk, void *state, size_t count, const monk_value *arguments) {
    (void)count;
    struct ward *ward = state;
    int64_t bed = monk->to_integer(arguments[0]);
    if (bed < 1 || bed > BEDS) {
        return monk->fail("Exception-Range", "there is no such bed");
    }
    ward->is_taken[bed - 1] = 0;
    return monk->make_unspecified();
}

/* (ward "free") gives a list of the free beds. */
static monk_value free_beds(const monk_host *monk, void *state, size_t count, const monk_value *arguments) {
    (void)count, (void)arguments;
    const struct ward *ward = state;
    monk_value beds = monk->make_list(0, NULL);
    for (int bed = BEDS; bed >= 1; bed--) {
        if (!ward->is_taken[bed - 1]) {
            beds = monk->make_pair(monk->make_integer(bed), beds);
        }
    }
    return beds;
}

int monk_interface_init(const monk_host *monk) {
    struct ward *ward = calloc(1, sizeof *ward);
    if (ward == NULL) {
        return 1;
    }
    monk->set_state(ward, free);
    monk->define("admit", 0, 0, admit);
    monk->define("discharge", 1, 1, discharge);
    monk->define("free", 0, 0, free_beds);
    return 0;
}
