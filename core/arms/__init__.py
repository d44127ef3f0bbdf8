"""Sites with side roads: the all-reds between arms, the order of the stages, and their greens."""
