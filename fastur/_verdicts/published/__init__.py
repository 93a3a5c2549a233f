"""The published strategies: TDT, and sequences of Dickey-Fuller tests."""
