"""One self-contained HTML page about a plan. It has no script, and needs no network.

`page` finds the plan and puts the sections together. Each section reads a `Subject`.
"""
