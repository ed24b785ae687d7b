"""The tasks: which are accepted, their states, and the work at their stops."""
