"""What a simulation is made of: random draws, percentiles, and the interval of a mean."""
