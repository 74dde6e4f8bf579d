"""Named random streams, so that changing one setting leaves the draws of everything else alone."""

import hashlib

import numpy as np


def stream(*name: object) -> np.random.Generator:
    digest = hashlib.sha256("/".join(map(str, name)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))
