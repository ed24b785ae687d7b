"""Random missions that mix every feature, judged by a referee that shares no code with tspf."""
