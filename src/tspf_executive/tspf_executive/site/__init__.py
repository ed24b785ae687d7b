"""The ground as it is now, and all that differs between the two motions."""

from tspf_core.driving import Motion
from tspf_core.fleet.mission import Mission
from tspf_executive.site.base import Footprint, Site
from tspf_executive.site.free_site import FreeSite
from tspf_executive.site.grid_site import GridSite

__all__ = ["Footprint", "Site", "site_of"]


def site_of(mission: Mission) -> Site:
    return (FreeSite if mission.problem.motion is Motion.FREE else GridSite)(mission)
