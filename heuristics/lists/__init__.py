"""Activity lists: serial schedule generation and genetic operators, shared by all heuristics."""
