int32[2] at
# One duration for each of `robots`, or a single one for all if that is empty.
float64[] durations
string[] robots
# The exact place within that cell, if it is known.
float64[<=3] place
