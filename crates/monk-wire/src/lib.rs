//! Cuts byte streams into events.
