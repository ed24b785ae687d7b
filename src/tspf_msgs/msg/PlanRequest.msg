# All that the planner needs, so that it can restart at any time.
# In the Plan* messages, times are steps, and a list of cells is flat: column, row, column, row...
# A place is x, y and perhaps a heading, in metres and radians. In a list of places, each has all
# three, and NaN for no heading.

int64 number
# Seconds.
float64 now
# 0 is free and 100 a wall. 99 is free floor that `closed` or `barred` keeps robots from.
nav_msgs/OccupancyGrid grid
# Exact, where the grid's resolution is rounded to float32.
float64 cell_size
PlanRobotType[] robot_types
PlanRobot[] robots
PlanTask[] tasks
string objective
string park
string traffic
bool metric
# Empty or "grid", or "free".
string motion
# In free motion, in place of grid.data: a bit for each cell, 1 for free, compressed with zlib.
uint8[] packed_grid
# Areas that no robot enters, four numbers each: x and y of two opposite corners.
float64[] closed
# Floor that no robot closes in on, five numbers each: x and y of both ends of a line, and a radius.
float64[] barred
# Six numbers each: x and y of two points, and the limit as a share of a robot's speed and in m/s.
# A lane leads from the first point to the second. A zone has them as opposite corners.
float64[] lanes
float64[] speed_zones
# Four numbers each: a place, and 1 if it needs a person.
float64[] chargers
