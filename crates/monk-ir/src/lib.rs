//! Expands Monk and lowers it to a typed IR.
