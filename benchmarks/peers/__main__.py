"""Print the table of docs/performance.md: `python -m benchmarks.peers [ROW ...]`, with the `peers` extra installed."""

import importlib
import sys

from threadpoolctl import threadpool_limits

ROWS = ("braces", "side_shell", "hull", "hit_miss", "click")


def main() -> None:
    print("| Problem | Beachmark | Peer | Goal | Met |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or ROWS:
        module = importlib.import_module(f"benchmarks.peers.{name}")
        with threadpool_limits(1):
            for *cells, met in module.measure():
                print(f"| {' | '.join(cells)} | {'yes' if met else '**no**'} |", flush=True)


if __name__ == "__main__":
    main()
