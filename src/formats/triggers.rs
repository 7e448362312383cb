//! Trigger events.
