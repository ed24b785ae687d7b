string name
PlanStop[] stops
string type
# Empty allows all.
string[] robots
int32 priority
# It must come first for its robot.
bool begun
# Seconds since it was accepted.
float64 waited
# Steps from now.
float64 release
float64[<=1] deadline
