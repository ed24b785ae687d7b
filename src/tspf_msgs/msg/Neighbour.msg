# Where another robot stands, and the radius it sweeps.

float64 x
float64 y
float64 radius
# Metres by which it may be elsewhere, for its margin and for what it drives meanwhile.
float64 slack
