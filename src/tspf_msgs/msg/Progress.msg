# How far a robot has come in its run.

string WAITING=waiting
string DRIVING=driving
string NO_RELEASE=no_release
string NO_POSE=no_pose
string OFF_COURSE=off_course
string FAILED=failed
string BLOCKED=blocked
string NO_SCAN=no_scan
string POSE_JUMP=pose_jump
string UNCERTAIN=uncertain
string NO_POWER=no_power

std_msgs/Header header
string robot
int64 run
# The last waypoint that the robot is or has been at, to within its margin. -1 before the first.
int64 reached
string state
string detail
geometry_msgs/Pose[<=1] pose
# At rest on the last released waypoint, and at its heading if it has one.
bool settled
# The pose rests on where the robot was supposed to start, and nothing has borne that out yet.
bool unconfirmed
# Of its latest steady scan, if it has a lidar.
Sighting[<=1] sighting
# In m/s, if it keeps below its type's speed, and the cause of that. Plans then reckon with it.
float64[<=1] top_speed
string top_speed_cause
