"""Cleaning or detecting from file to file: one, or many at once, resuming where a run stopped."""

import dataclasses
import hashlib
import json
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from orof import progress
from orof.errors import InputError, OrofError, import_extra
from orof.files import refuse_overwrite, write_json
from orof.methods import run
from orof.recordings.events import Event, write_events
from orof.recordings.reading import READERS, read_recording
from orof.recordings.writing import WRITERS, check_writable, write_recording

Result = dict[str, Any]

RECEIPTS = ".orof"  # in the output folder: what each output was made from
EVENT_TABLES = (".tsv", ".csv", ".txt")
_CONNECT_SECONDS = 10


@dataclass(frozen=True, kw_only=True)
class Task:
    """What to do with each file. It holds paths and plain values, so that it can travel to a worker."""

    action: Literal["clean", "detect"]
    method: str
    reading: dict[str, Any]
    settings: run.Settings

    @property
    def setting_files(self) -> list[Path]:
        return [value for value in self.settings.values() if isinstance(value, Path)]


def event_json(event: Event) -> dict[str, Any]:
    return {
        key: value for key, value in dataclasses.asdict(event).items() if key != "score" or value is not None
    }


def _scratch_folder(output: Path) -> Path:
    """The output's disk has room for a recording; the temporary folder may be memory."""
    return next(folder for folder in output.absolute().parents if folder.is_dir())


def process(task: Task, source: Path, output: Path) -> Result:
    """Clean one file into another, or write its events as a table or as annotations."""
    refuse_overwrite(output, source, *task.setting_files)
    recording = read_recording(source, **task.reading)
    refuse_overwrite(output, *recording.files)
    as_table = task.action == "detect" and output.suffix.lower() in EVENT_TABLES
    if task.action == "detect" and not as_table and output.suffix.lower() not in (".edf", ".bdf"):
        raise InputError(
            f"cannot write {output}: events go in a table (.tsv, .csv) or in annotations (.edf, .bdf)"
        )
    if not as_table:
        check_writable(recording, output)
    if task.action == "clean":
        outcome = run.clean(recording, task.method, scratch=_scratch_folder(output), **task.settings)
        write_recording(outcome.recording, output)
    else:
        outcome = run.detect(recording, task.method, **task.settings)
        if as_table:
            write_events(outcome.events, output)
        else:
            write_recording(replace(recording, annotations=(*recording.annotations, *outcome.events)), output)
    result = {
        "input": str(source),
        "output": str(output),
        "method": task.method,
        "sample_rate": recording.sample_rate,
        "samples": recording.samples,
        "duration": recording.duration,
        "treated": outcome.treated,
        "passed_through": [
            channel.name for channel in recording.channels if channel.name not in outcome.treated
        ],
        "problems": [event_json(event) for event in outcome.faults],
        "notes": outcome.notes,
        "files": [str(file.absolute()) for file in recording.files],
    }
    return result | ({"events": len(outcome.events)} if task.action == "detect" else {})


def _is_recording(path: Path) -> bool:
    """Whether a file in a folder is worth trying; the tables that lie beside EEG are not."""
    stem, suffix = path.stem.lower(), path.suffix.lower()
    beside = (
        "events",
        "labels",
        "channels",
        "electrodes",
        "participants",
        "scans",
        "sessions",
        "readme",
        "license",
    )
    if suffix in EVENT_TABLES and stem.endswith(beside):
        return False
    if suffix == ".hea" and path.with_suffix(".mat").is_file():
        return False
    return suffix in READERS and path.is_file()


def plan(task: Task, inputs: Sequence[Path], folder: Path, suffix: str | None) -> dict[Path, Path]:
    """An output for each recording among the files and folders. Subfolders are mirrored."""
    if folder.is_file() or (not folder.is_dir() and folder.suffix.lower() in (*WRITERS, *EVENT_TABLES)):
        raise InputError(f"several recordings need a folder as their output, not the file {folder}")
    names: dict[Path, Path] = {}
    for given in inputs:
        if not given.is_dir():
            names.setdefault(given, Path(given.name))
            continue
        if given.resolve() == folder.resolve():
            raise InputError(f"{folder} is also an input; choose another folder for the output")
        nested = folder.resolve().is_relative_to(given.resolve())
        for path in sorted(given.rglob("*")):
            name = path.relative_to(given)
            hidden = any(part.startswith(".") for part in name.parts)
            if (
                not hidden
                and _is_recording(path)
                and not (nested and path.resolve().is_relative_to(folder.resolve()))
            ):
                names.setdefault(path, name)
    if not names:
        raise InputError(
            f"there is no recording in {', '.join(map(str, inputs))}; known are {', '.join(READERS)}"
        )

    def output(name: Path, *, with_type: bool = False) -> Path:
        stem = f"{name.stem}_{name.suffix[1:]}" if with_type else name.stem
        own = {".txt": ".csv", ".rec": ".edf"}.get(name.suffix.lower(), name.suffix.lower())
        if task.action == "detect":
            return folder / name.with_name(f"{stem}_events{suffix or '.tsv'}")
        return folder / name.with_name(stem + (suffix or (own if own in WRITERS else ".bdf")))

    rivals: dict[str, list[Path]] = {}
    for source, name in names.items():
        rivals.setdefault(str(output(name)).casefold(), []).append(source)
    outputs = {
        source: output(name, with_type=len(rivals[str(output(name)).casefold()]) > 1)
        for source, name in names.items()
    }
    sources = {source.resolve() for source in names}
    taken: dict[str, Path] = {}
    for source, target in outputs.items():
        if target.resolve() in sources:
            raise InputError(
                f"{target} is also an input and would be overwritten; choose another output folder"
            )
        if (other := taken.setdefault(str(target).casefold(), source)) != source:
            raise InputError(
                f"{other} and {source} would both become {target}; give the folder that holds both"
            )
    return outputs


def _fingerprint(task: Task, files: Sequence[Path]) -> str:
    """Changes with the task, the version of orof, and the size or time of any file."""
    stamps = [(str(file.resolve()), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    settings = {key: value for key, value in task.settings.items() if not isinstance(value, Path)}
    facts = [version("orof"), task.action, task.method, task.reading, settings, stamps]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def _receipt(output: Path) -> Path:
    return output.parent / RECEIPTS / f"{output.name}.json"


def _files(task: Task, result: Result, source: Path, output: Path) -> list[Path]:
    return [source, *map(Path, result["files"]), *task.setting_files, output]


def _resumed(task: Task, source: Path, output: Path) -> Result | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        receipt = json.loads(_receipt(output).read_text("utf-8"))
        if receipt["fingerprint"] == _fingerprint(task, _files(task, receipt["result"], source, output)):
            return receipt["result"] | {"status": "skipped"}
    return None


def _attempt(task: Task, source: Path, output: Path) -> Result:
    """Process one file of many. Nothing that goes wrong with it reaches the others."""
    result: Result
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = process(task, source, output)
            fingerprint = _fingerprint(task, _files(task, result, source, output))
            write_json(_receipt(output), {"format": 1, "fingerprint": fingerprint, "result": result})
            result["status"] = "done"
        except Exception as error:
            message = (
                str(error) if isinstance(error, OrofError) else f"{source}: {type(error).__name__}: {error}"
            )
            result = _failure(source, message, getattr(error, "exit_status", 1))
    return result | {"warnings": list(dict.fromkeys(str(warning.message) for warning in caught))}


def _failure(source: Path, message: str, exit_status: int) -> Result:
    return {"input": str(source), "status": "failed", "error": message, "exit_status": exit_status}


def _on_this_machine(task: Task, outputs: dict[Path, Path], jobs: int) -> Iterator[tuple[Path, Result]]:
    from joblib import Parallel, delayed

    parallel = Parallel(
        n_jobs=min(jobs, len(outputs)) if jobs > 0 else jobs, return_as="generator", batch_size=1
    )
    results = parallel(
        delayed(_attempt)(task, source.absolute(), output.absolute()) for source, output in outputs.items()
    )
    return zip(outputs, results, strict=True)


def _on_a_cluster(task: Task, outputs: dict[Path, Path], scheduler: str) -> Iterator[tuple[Path, Result]]:
    distributed = import_extra("distributed", extra="cluster", purpose="--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error}); check the address") from error
    with client:
        if not client.nthreads():
            progress.say(f"waiting for a worker to join {scheduler}")
        sources = {
            client.submit(_attempt, task, source.absolute(), output.absolute(), pure=False): source
            for source, output in outputs.items()
        }
        for future in distributed.as_completed(sources, loop=client.loop):
            source = sources[future]
            try:
                yield source, future.result()
            except Exception as error:  # a worker died, or has no orof
                yield source, _failure(source, f"{source}: the cluster failed: {error!r:.300}", 1)


def process_all(
    task: Task, outputs: dict[Path, Path], *, jobs: int = 1, scheduler: str | None = None, force: bool = False
) -> list[Result]:
    """A result for each file. Its `status` is `done`, `failed`, or `skipped` if it was up to date."""
    absolute: Any = {
        k: Path(os.path.abspath(v)) if isinstance(v, Path) else v for k, v in task.settings.items()
    }
    task = replace(task, settings=absolute)
    results = {}
    for source, output in outputs.items():
        if not force and (result := _resumed(task, source, output)):
            results[source] = result
    if pending := {source: output for source, output in outputs.items() if source not in results}:
        finished = (
            _on_a_cluster(task, pending, scheduler) if scheduler else _on_this_machine(task, pending, jobs)
        )
        for source, result in finished:
            results[source] = result
            for message in result.get("warnings", ()):
                warnings.warn(message, stacklevel=2)
            news = f"error: {result['error']}" if "error" in result else str(outputs[source])
            progress.say(f"[{len(results)}/{len(outputs)}] {news}")
    return [
        results[source]
        | {"input": str(source)}
        | ({} if "error" in results[source] else {"output": str(output)})
        for source, output in outputs.items()
    ]
