string name
bool can_all
string[] can
float64 speed
float64 radius
int32[] forbidden
float64[<=1] margin
# As `closed` in PlanRequest.
float64[] forbidden_areas
