"""Whether twice the work ever gives a lower bound, and how much faster two threads prove."""

from __future__ import annotations

import statistics
import warnings

import common

import urcpsp


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--open", nargs="*", default=[], help="instances that stay open")
    parser.add_argument("--proven", nargs="*", default=[], help="instances that take some seconds")
    parser.add_argument("--work-limit", type=float, default=4, help="the lower of the two")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    common.begin()

    def solved(name: str, **options: float) -> urcpsp.Result:
        return urcpsp.solve(urcpsp.read(common.project_path(arguments.data, name)), **options)

    def bounds(name: str) -> list[object]:
        once, twice = (solved(name, work_limit=k * arguments.work_limit) for k in (1, 2))
        change = twice.lower_bound / once.lower_bound - 1
        return [name, f"{once.lower_bound:.1f}", f"{twice.lower_bound:.1f}", f"{change:+.1%}"]

    if arguments.open:
        header = ["Instance", "Bound", "With twice the work", "Change"]
        common.print_table(header, map(bounds, arguments.open))
    ratios = []
    for name in arguments.proven:
        one, two = (solved(name, threads=threads, time_limit=120) for threads in (1, 2))
        if one.status == two.status == "optimal":
            ratios.append(one.seconds / two.seconds)
            print(f"{name}: {one.seconds:.1f} s on one thread and {two.seconds:.1f} s on two")
    if ratios:
        print(f"Two threads are {statistics.geometric_mean(ratios):.2f} times as fast.")


if __name__ == "__main__":
    main()
