"""What the nodes share: topics, services, message conversions and a main. Needs ROS 2."""

from tspf_core.distribution import exit_if_too_old

exit_if_too_old()  # before an import of what is missing there can fail less clearly
