"""Missions in metres and seconds, held against the least time that physics allows."""
