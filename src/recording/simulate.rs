//! Simulated recordings.
