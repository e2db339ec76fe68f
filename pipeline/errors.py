"""What the pipeline raises for input that it cannot use."""


class InputError(ValueError):
    """Bad input; the message names the file, the cause and the remedy."""
