"""The parts of panel tests."""
