"""How public functions show their signatures, and explain a wrong call."""
