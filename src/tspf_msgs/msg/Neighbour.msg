# Where another robot stands, and the radius it sweeps.

float64 x
float64 y
float64 radius
# Metres that it may drive before the next release.
float64 slack
