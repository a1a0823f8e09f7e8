"""The code that calls MPXJ, a Java library. It runs in a child process.

Read `java` first: it starts that process and calls functions in it. `opening` has MPXJ read a
file, and `extraction` copies the result into plain records, with the help of `working_time`,
`progress`, `assignments` and `availability`. `writing` has MPXJ write MS Project XML.
"""
