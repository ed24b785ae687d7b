# A task for the fleet. Only `at` or `place` is needed. Positions are metres in the map frame.

# Sending an id again does not do the task again. An empty id is filled in.
string id
geometry_msgs/Point at
# Seconds of work there.
float64 duration
# If true, the work ends when /tspf/confirm_work is called, and `duration` is an estimate.
bool confirm
# Further stops: the same robot, in order, with no other task between.
Stop[] then
# Only robots whose type `can` do this type. Empty allows all.
string type
# Only these robots. Empty allows all.
string[] robots
# If true, each allowed robot does the task; otherwise one does.
bool needs_all
# Higher goes first.
int32 priority
# The way to face while working at `at`, in radians, such as [1.57]. Empty allows any.
float64[<=1] heading
# One of the mission's `places`, in place of `at`. Its heading counts unless one is given here.
string place
# Seconds from its acceptance: work does not start before the first, and should end by the second.
float64 release
float64[<=1] deadline
