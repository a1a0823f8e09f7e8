"""What the resources imply for the time between two starts, one rule in each file."""
