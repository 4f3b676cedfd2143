"""Numbers and lists as a sentence holds them."""

import math
from collections.abc import Callable, Sequence

from relaygis.model import TIE_M

NAMES_SHOWN = 5


def count(number: int, noun: str) -> str:
    """A number with its noun.

    >>> count(1, "relay"), count(1512, "relay")
    ('1 relay', '1,512 relays')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount(value: float, decimals: int = 2) -> str:
    """A number without trailing zeros.

    >>> amount(1200.0), amount(0.125, 1)
    ('1,200', '0.1')
    """
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def money(value: float, currency: str | None) -> str:
    """An amount of money, with cents only if it has any.

    >>> money(27600, "USD"), money(99.5, None)
    ('27,600 USD', '99.50')
    """
    return f"{value:,.2f}".removesuffix(".00") + (f" {' '.join(currency.split())}" if currency else "")


def rounded_up_m(length_m: float) -> float:
    """A length that is needed, to a tenth of a metre. Rounded down, it would not be enough."""
    return math.ceil((length_m - TIE_M) * 10) / 10


def metres(length_m: float) -> str:
    """A length that is needed, with its unit.

    >>> metres(49.81), metres(100.0000001)
    ('49.9 m', '100 m')
    """
    return f"{amount(rounded_up_m(length_m), 1)} m"


def percent(share: float, rounding: Callable[[float], int] = math.floor) -> str:
    """A share to a tenth of a percent, by default rounded down so that only all is 100%.

    >>> percent(0.9999), percent(0.29)
    ('99.9%', '29%')
    """
    return f"{amount(rounding(round(share * 1000, 6)) / 10, 1)}%"


def some(names: Sequence[str]) -> str:
    """The first few of a list of names, each on one line.

    >>> some(["a", "b"]), some(list("abcdefg"))
    ('a and b', 'a, b, c, d, e and 2 more')
    """
    shown = [" ".join(str(name).split()) for name in names[:NAMES_SHOWN]]
    if len(names) > NAMES_SHOWN:
        shown.append(f"{len(names) - NAMES_SHOWN:,} more")
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"
