//! The attribute that declares a Monk built-in.
