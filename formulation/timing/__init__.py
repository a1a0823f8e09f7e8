"""The cost of planned starts on a fixed network, and the starts that make it least."""
