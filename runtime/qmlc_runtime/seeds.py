"""Seeds for simulators. Aer gives shot `i` the seed `seed + i`, so neighbouring seeds are hashed apart."""

from __future__ import annotations

import hashlib
import secrets

_BITS = 62  # Aer takes 63, and adds to them


def derived(seed: int | None, *labels: object) -> int:
    """An independent seed for each seed and labels. A fresh one if `seed` is None."""
    if seed is None:
        return secrets.randbits(_BITS)
    digest = hashlib.sha256(" ".join([f"{seed:x}", *map(str, labels)]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> (64 - _BITS)
