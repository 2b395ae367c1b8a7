"""`enum.StrEnum`, which Python 3.10 lacks."""

from enum import Enum


class StrEnum(str, Enum):
    """A closed set of names. A member prints, hashes and is stored as its spelling."""

    __str__ = str.__str__
