"""CM1's namelist.input as a case."""
