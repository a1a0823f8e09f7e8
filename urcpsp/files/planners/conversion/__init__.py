"""Between a planner's records and our projects and plans, in plain Python.

Read `to_project` first. It uses `summaries` to move the links and dates of summary tasks onto
their activities, `remaining` to cut off what is done, `due_dates`, and `comparison` to check the
result against the file's dates. `bridging` leads links through tasks that are not planned.
`to_plan` reads a file's dates as a plan. `from_plan` makes the `layout` of an exported plan, to
which `past_work` adds what is done.
"""
