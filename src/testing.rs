//! Helpers for the unit tests.

use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1931), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let distance = (found - expected).abs();
    assert!(distance <= tolerance, "{found:e} is {distance:e} from {expected:e}");
}
