"""Null distributions: simulate, fit, store and look up.

Nothing here is public. `fastur.use_tables`, `regenerate_tables` and `verify_tables` are.
"""

__all__: list[str] = []
