"""The deployed service: where it lives, how it starts, how it shares the belt, and how a laptop reaches it."""
