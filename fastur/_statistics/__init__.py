"""Tests, measures and critical values, and the register of tests."""
