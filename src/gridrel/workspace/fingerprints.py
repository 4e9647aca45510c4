"""Digests of a call's code and arguments. Equal digests mean that the call would give the same result."""

import dataclasses
import hashlib
import io
import json
import os
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import polars as pl
from pydantic import BaseModel

import gridrel
from gridrel.ingest.files.source import InputFile
from gridrel.workspace.disk import sha256_of

LIBRARIES = ("duckdb", "numba", "numpy", "pint", "polars", "power-grid-model", "python-calamine", "scipy", "tzdata")
"""Those that bear on the numbers."""


@dataclasses.dataclass(frozen=True)
class StoredFrame:
    """A table in the store. As an argument it counts by its content, and is loaded only if the call has to run."""

    parts: dict[Path, str]
    """Each Parquet file with its SHA-256."""


@cache
def code_digest() -> str:
    """Changes with any of gridrel's own files, and with the libraries' versions."""
    digest = hashlib.sha256(" ".join(map(version, LIBRARIES)).encode())
    for folder, subfolders, names in os.walk(Path(gridrel.__file__).parent, followlinks=True):
        subfolders[:] = sorted(set(subfolders) - {"__pycache__"})
        for name in sorted(names):
            digest.update(name.encode() + (Path(folder) / name).read_bytes())
    return digest.hexdigest()


def digest_of(*values: object) -> str:
    return hashlib.sha256(json.dumps(_plain(values)).encode()).hexdigest()


def _plain(value: object) -> object:
    match value:
        case None | bool() | int() | float() | str():
            return value
        case date() | timedelta():
            return [repr(value)]
        case InputFile():
            return ["file", value.name, value.sha256 or sha256_of(value.path)]
        case StoredFrame():
            return ["stored", *value.parts.values()]
        case BaseModel():
            return [type(value).__name__, value.model_dump_json(exclude_unset=True)]
        case pl.DataFrame():
            buffer = io.BytesIO()
            value.rechunk().write_ipc(buffer, compat_level=pl.CompatLevel.oldest())
            return ["frame", hashlib.sha256(buffer.getbuffer()).hexdigest()]
        case np.ndarray():
            return ["array", str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        case Mapping():
            return ["mapping", [[_plain(key), _plain(item)] for key, item in value.items()]]
        case set():
            return ["set", sorted(value)]
        case list() | tuple():
            return ["list", [_plain(item) for item in value]]
        case _ if dataclasses.is_dataclass(value):
            return [type(value).__name__, [_plain(getattr(value, field.name)) for field in dataclasses.fields(value)]]
    raise TypeError(f"a cached call cannot take a {type(value).__name__}: its content has no digest")
