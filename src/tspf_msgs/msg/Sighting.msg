# What one scan shows that neither the map nor another robot explains.

# The scan's time in seconds, which tells it from the one before.
float64 stamp
# Of the lidar, in the map frame.
geometry_msgs/Point origin
# x and y of each hit in turn, from the origin and along the map frame's axes.
float32[] hits
# How far the floor is clear, in equal sectors anticlockwise from the map frame's x axis.
float32[] clear
