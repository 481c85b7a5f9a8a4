"""What the bench raises."""


class Breach(AssertionError):
    """The program broke a rule of a chip's datasheet. The message names the rule."""


class NotSimulated(Exception):
    """A program needs something that the bench lacks. The message says what to do."""


class BoardError(Exception):
    """An exception ended a script on real firmware. The message is the board's own traceback."""


class BenchWarning(UserWarning):
    """One of `Bench.warnings`, as the ``bench`` fixture gives it to pytest."""
