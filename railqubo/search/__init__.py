"""What every solve shares: the clock, the incumbent, the cooling schedule, HiGHS and the checked solution."""
