"""A header such as `Beginn (UTC)` contradicts the workspace's time zone."""

from gridrel.core.errors import InputError
from gridrel.core.words import tokens

_UTC = {"utc", "gmt"}


def require_zone(file: str, header: str, stated: str | None, workspace: str) -> None:
    """For a column with times that carry no offset. `stated` is the zone in the file's mapping."""
    if stated is None and _UTC & set(tokens(header)) and not _UTC & set(tokens(workspace)):
        raise InputError(
            f'{file}, column "{header}": the header names UTC, but the times would be read as those of {workspace}. '
            'Set timezone = "UTC" in this file\'s mapping block, or "Etc/GMT-1" for UTC+1.'
        )
