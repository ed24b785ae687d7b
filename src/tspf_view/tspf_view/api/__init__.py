"""The HTTP API of a running fleet, which also serves the live page."""
