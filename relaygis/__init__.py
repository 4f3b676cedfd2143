"""Plan where the relays of a city's sensor network go."""

__version__ = "0.1.0"
