"""The limits that every model shares, and the status by which a kernel reports passing one."""

LARGEST = 1e100  # of any parameter, so that no product of them overflows
SMALLEST_MEAN = 1e-100  # of an order size
SUM_TOLERANCE = 1e-9  # how far from 1 a pmf may sum
MAX_LEVEL = 10_000_000
MAX_WORK = 1e11  # vectorised multiply-adds for one instance: a few seconds
MAX_DEMAND = 1e30  # mean demand over a lead time

# A policy must be cheaper by this factor to displace a smaller one, so rounding breaks no tie.
CLEARLY_LESS = 1.0 - 1e-12

# Values this far below 1 are dropped, because arithmetic on subnormals is slow.
NEGLIGIBLE = 2.0**-1000

OK = 0
BAD_INPUT = 1
LEVEL_LIMIT = 2
WORK_LIMIT = 3
DEMAND_LIMIT = 4
NO_SPACE = 5  # the caller's work buffer is too short
METHOD_LIMIT = 6  # the chosen method does not reach as far as the fastest
NO_SOLUTION = 7  # the chosen method does not apply to this instance
