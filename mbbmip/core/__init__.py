"""What methods see: the lowered problem, the options, and the incumbent and bound of a solve."""
