string name
string type
int32[2] start
int32[] goals
int32[<=2] home
# Steps until it leaves its start.
float64 busy
# Its tasks so far, in order.
string[] assigned
# Exact places within the cells above, where they are known. `pose` has the way it faces.
float64[<=3] pose
float64[<=3] home_place
float64[] goal_places
# If it is late: x and y of each waypoint that it still has to drive, up to its start.
float64[] held
# The share of its battery that is left, if its type has one.
float64[<=1] charge
# As in the last PlanRoute.
int32 charger -1
float64 charge_to
