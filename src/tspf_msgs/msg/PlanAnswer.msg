# Conflict-free routes from the starts of the PlanRequest with this number.

int64 number
bool has_plan
# Why there is no plan.
string reason
PlanRoute[] routes
# Task names, and why no robot can do each now.
diagnostic_msgs/KeyValue[] refused
# -1 if unknown.
int64 cost
int64 lower_bound
float64 seconds
# Some robot is not yet at its home or goal.
bool more
# Drive it to its end, however long robots wait for each other.
bool keep
# As in FleetState.
float64 predicted_seconds -1
float64 cost_seconds -1
float64 lower_bound_seconds -1
# Seconds after which the planner is to be asked again, even without news.
float64[<=1] ask_again
