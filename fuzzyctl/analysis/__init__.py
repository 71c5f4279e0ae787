"""Linear analysis of a closed loop: its margins at rest and in swings, and sweeps that stress it."""
