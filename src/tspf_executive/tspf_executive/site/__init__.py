"""The ground as it is now."""

from tspf_executive.site.site import Site

__all__ = ["Site"]
