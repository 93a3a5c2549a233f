"""What all tests share: their register and options, p-values, and the bootstrap."""
