"""`python -m urcpsp`."""

from urcpsp.cli import main

main()
