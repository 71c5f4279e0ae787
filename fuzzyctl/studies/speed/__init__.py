"""`fuzzyctl speed`: timings as ratios to other libraries, measured in the same run."""
