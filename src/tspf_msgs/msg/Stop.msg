# A further stop of a Task. The fields mean what they mean there.

geometry_msgs/Point at
float64 duration
bool confirm
float64[<=1] heading
string place
