"""Events from tables."""

import csv
from orof.recordings.decoding import read_text
from orof.recordings.events import Event


def read_event_table(path):
    return [
        Event(
            float(r["onset"]),
            float(r["duration"]),
            None if r.get("channel") in (None, "", "n/a") else r["channel"],
            r.get("label", "artifact"),
        )
        for r in csv.DictReader(read_text(path).splitlines(), delimiter="\t")
    ]


def fit_labels(events, recording, where):
    return events
