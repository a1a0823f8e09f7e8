"""Child processes that can be killed, with all that they started."""
