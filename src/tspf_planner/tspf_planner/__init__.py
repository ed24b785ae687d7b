"""Decides who does what, in which order and along which paths, and proves how good that is."""

from tspf_planner.api import least_seconds, plan

__all__ = ["least_seconds", "plan"]
