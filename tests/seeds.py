"""One test that loops over many seeds."""

from functools import wraps
from inspect import signature


def for_seeds(count):
    """Call the test with each ``seed`` in ``range(count)``. A failure names its seed."""

    def decorate(test):
        @wraps(test)
        def loop(**arguments):
            for seed in range(count):
                try:
                    test(seed=seed, **arguments)
                except BaseException as error:  # pytest's own failures are no Exception
                    error.add_note(f"with seed {seed}")
                    raise

        others = [parameter for parameter in signature(test).parameters.values() if parameter.name != "seed"]
        loop.__signature__ = signature(test).replace(parameters=others)  # or pytest would look for a fixture
        return loop

    return decorate
