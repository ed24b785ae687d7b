"""The robots: where each is, whether it can be relied on, and what is released to it."""
