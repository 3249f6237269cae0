//! Monk's values, heap, errors, interpreter and tiering.
