import threading
from concurrent.futures import ThreadPoolExecutor

from beachmark.engine.errors import BeachmarkError


def at_once(action, count=4):
    """What `action(number)` returned, or the refusal that it raised, in each of some threads that start together."""
    barrier = threading.Barrier(count)

    def run(number):
        barrier.wait()
        try:
            return action(number)
        except BeachmarkError as error:
            return error

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))
