"""`solve`, and its methods: each is a row of `table` and the file of its name."""
