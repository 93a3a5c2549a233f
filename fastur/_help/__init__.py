"""What a person meets at the prompt: signatures, hints, and how messages spell options."""
