"""profiles.nc: statistics of each level, as means over the area and an interval."""
