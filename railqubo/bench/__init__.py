"""A test bench for samplers: records the sub-QUBOs of a solve, and replays them on several samplers."""
