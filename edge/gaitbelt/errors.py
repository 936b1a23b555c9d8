"""Expected failures and warnings."""


class GaitbeltError(Exception):
    """An expected failure. Its message is one line that names the cause and the remedy."""


class GaitbeltWarning(UserWarning):
    """Something that the user should know, such as a guessed unit. The command line prints it as one line."""
