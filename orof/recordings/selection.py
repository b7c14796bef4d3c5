"""Finding channels by the names that users type."""

import fnmatch
import re
from collections.abc import Sequence

from orof.errors import InputError
from orof.recordings.channel import Channel


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _bare(name: str) -> str:
    """A name without what files put around an electrode's: "EEG Fp1-REF" and "Fp1." are both "fp1"."""
    return re.sub(r"^(eeg|raw)[ ._-]+|-(ref|le)$|\.+$", "", _folded(name)).strip("()")


def named(channels: Sequence[Channel], name: str) -> list[Channel]:
    """The channels of that name: exactly, in any case, without prefix and reference, or with a unit."""
    for spelling in (str, _folded, _bare):
        if found := [channel for channel in channels if spelling(channel.name) == spelling(name)]:
            return found
    return [channel for channel in channels if channel.heading and _folded(channel.heading) == _folded(name)]


def unknown_channel(name: str, channels: Sequence[Channel]) -> str:
    listed = ", ".join(channel.name for channel in channels[:40]) + (", ..." if len(channels) > 40 else "")
    return f"there is no channel {name!r}; the recording has {listed}"


def select(channels: Sequence[Channel], wanted: str | Sequence[str | Channel]) -> list[Channel]:
    """The channels that names, kinds or patterns such as `F*` pick, in the order asked for."""
    if isinstance(wanted, str):
        wanted = [wanted] if named(channels, wanted) else [name for name in wanted.split(",") if name.strip()]
    chosen: dict[Channel, None] = {}
    for name in wanted:
        if isinstance(name, Channel):
            chosen[name] = None
            continue
        name = str(name).strip()
        found = (
            named(channels, name)
            or [channel for channel in channels if channel.kind == name.lower()]
            or [
                channel
                for channel in channels
                if any(fnmatch.fnmatchcase(form(channel.name), _folded(name)) for form in (_folded, _bare))
            ]
        )
        if not found:
            raise InputError(unknown_channel(name, channels))
        chosen |= dict.fromkeys(found)
    if not chosen:
        raise InputError("the list of channels is empty; name at least one")
    return list(chosen)
