//! Runs e*Gate Monk rules and event definitions, with a JIT.
