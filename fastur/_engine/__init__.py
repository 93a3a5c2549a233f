"""One call: its keywords, blocks and threads, and the base of its result."""
