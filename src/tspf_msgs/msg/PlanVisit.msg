string task
int32 stop
int32 start
int32 end
# The same on the clock of the route's waypoints.
float64 start_seconds
float64 end_seconds
