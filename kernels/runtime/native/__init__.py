"""Find and load machine code. Nothing here imports Numba."""
