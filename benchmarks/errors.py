"""The failure that is shown as one line, without a traceback."""


class HarnessError(Exception):
    """Something that the user can put right."""
