//! Reads Monk source into data with spans.
