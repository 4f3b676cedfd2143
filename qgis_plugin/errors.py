"""What the plugin raises on purpose."""


class PluginError(Exception):
    """Something that the user can mend. The message gives the cause and the remedy."""


class CancelledError(Exception):
    """The user pressed Cancel, and the child process is gone."""
