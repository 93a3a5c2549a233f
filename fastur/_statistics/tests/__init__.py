"""A module for each test, with its record and its public function."""
