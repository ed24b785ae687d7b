"""Scans, to and from sensor_msgs/LaserScan."""

from __future__ import annotations

from array import array

import numpy as np
from sensor_msgs.msg import LaserScan

from tspf_core.driving.scan import Scan
from tspf_core.ros import standard


def scan_to_msg(scan: Scan, frame: str) -> LaserScan:
    return LaserScan(
        header=standard.header(scan.stamp, frame),
        angle_min=scan.angle_min,
        angle_max=float(scan.angles[-1]),
        angle_increment=scan.angle_increment,
        time_increment=scan.scan_time / len(scan.ranges),
        scan_time=scan.scan_time,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=array("f", scan.ranges.astype(np.float32).tobytes()),
    )


def scan_from_msg(message: LaserScan) -> Scan:
    return Scan(
        standard.time_from_msg(message.header.stamp),
        np.asarray(message.ranges, dtype=float),
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        message.scan_time,
    )
