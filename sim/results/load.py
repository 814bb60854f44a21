"""Stored results as DataFrames."""

import os
import warnings
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from sim.errors import InputError, unknown
from sim.results.migrations import migrated_summary
from sim.results.settlement import FIGURES, TOTALS
from sim.results.text.overview import paragraphs, policies_html, table_html
from sim.results.wording import confirmed_key
from sim.results.writing.files import read_json, read_keys, readable, taken_apart
from sim.results.writing.manifest import read_manifest, read_versioned, what_is_missing
from sim.results.writing.tables import read_csv, read_parquet
from solvers.model.accounts import LINK_PART, RENEWABLE_PART, STORAGE_PARTS

CSV_TABLES = ("realizations", "commitment", "search", "bounds")
ACCOUNT_TABLES = ("units", "fuels", "day_ahead")  # since format 7
PARQUET_TABLES = (
    *("hours", "dispatch", "events", "forecasts", "buses", "flows", "storage"),
    *ACCOUNT_TABLES,
)
MEAN_TABLES = {"mean_units": "units", "mean_fuels": "fuels"}
SAVING_COLUMNS = ("policy", "baseline", "mean", "ci95")
DIFFERENCE_COLUMNS = ("job", "baseline_job", *SAVING_COLUMNS, "fragile", "confirmed")
# Tables that only some cases have, and the key of case.json that says so.
COMPONENTS = {"storage": "stores", "buses": "network", "flows": "network"}
_OPTIONAL_PARTS = (*STORAGE_PARTS, RENEWABLE_PART, LINK_PART)
_NO_SOLAR = {"solar_mw": 0.0, "solar_curtailed_mw": 0.0}
# By table: what a column is in a job that lacks it. Any other is null there.
_WITHOUT: dict[str, dict[str, Any]] = {
    "dispatch": {"available": True},
    "hours": _NO_SOLAR | {"storage_mw": 0.0},
    "buses": _NO_SOLAR,
    "realizations": {part.column: 0.0 for part in _OPTIONAL_PARTS},
    "summary": {part.key: 0.0 for part in _OPTIONAL_PARTS},
}


def load(folder: str | os.PathLike[str]) -> "Results":
    """The results in a folder. An unfinished run is refused; a sweep gives its finished jobs."""
    results = Results(folder)
    if results.incomplete:
        lines = [f"job {job}: {cause}" for job, cause in results.incomplete.items()]
        message = f"{results.path} is incomplete, and these are left out:\n" + "\n".join(lines)
        warnings.warn(message, stacklevel=2)
    return results


def _table(name: str) -> Any:
    return cached_property(lambda self: self.read(name))


class Results:
    """One run or a sweep. Tables are read on first use; docs/results.md lists their columns."""

    summary: pd.DataFrame = _table("summary")
    savings: pd.DataFrame = _table("savings")
    realizations: pd.DataFrame = _table("realizations")
    commitment: pd.DataFrame = _table("commitment")
    hours: pd.DataFrame = _table("hours")
    dispatch: pd.DataFrame = _table("dispatch")
    events: pd.DataFrame = _table("events")
    forecasts: pd.DataFrame = _table("forecasts")
    buses: pd.DataFrame = _table("buses")
    flows: pd.DataFrame = _table("flows")
    storage: pd.DataFrame = _table("storage")
    units: pd.DataFrame = _table("units")
    fuels: pd.DataFrame = _table("fuels")
    mean_units: pd.DataFrame = _table("mean_units")
    mean_fuels: pd.DataFrame = _table("mean_fuels")
    day_ahead: pd.DataFrame = _table("day_ahead")
    search: pd.DataFrame = _table("search")
    bounds: pd.DataFrame = _table("bounds")

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.path = Path(folder).expanduser().absolute()
        self.kind: str = read_manifest(self.path)["kind"]
        has_jobs = self.kind == "sweep" and (self.path / "summary.json").exists()
        if not has_jobs and (cause := what_is_missing(self.path)):
            raise InputError(
                f"{self.path} is incomplete: {cause}\n"
                "The same command with the same folder resumes it."
            )
        with taken_apart(path := self.path / "summary.json"):
            self.info: dict[str, Any] = migrated_summary(read_versioned(path), self.kind)
        self.keys: list[str] = self.info.get("keys", [])
        self.jobs: dict[int, Results] = {}
        self.incomplete: dict[int, str] = {}
        for entry in self.info["jobs"] if has_jobs else []:
            job_folder = self.path / str(entry["job"])
            if cause := entry["error"] or what_is_missing(job_folder):
                self.incomplete[entry["job"]] = cause
            else:
                self.jobs[entry["job"]] = Results(job_folder)

    def __repr__(self) -> str:
        return f"<Results of a {self.kind} in {self.path}>"

    def _repr_html_(self) -> str:
        if "policies" in self.info:
            body = policies_html(self.info, plans_are_given(self))
        else:
            body = table_html(self.summary) if self.jobs or self.kind != "sweep" else ""
        warnings = [f"Warning: {text}" for text in self.warnings]
        return body + paragraphs([*warnings, f"The {self.kind} is in {self.path}"])

    @cached_property
    def config(self) -> dict[str, Any]:
        if self.kind == "sweep":
            raise InputError("Each job of a sweep has its own config, such as jobs[0].config.")
        return read_keys(self.path / "config.yaml")

    @cached_property
    def has_outages(self) -> bool:
        """Whether units could fail, here or in any job. `dispatch` then has `available`."""
        if self.kind == "sweep":
            return any(job.has_outages for job in self.jobs.values())
        is_traced = (self.path / "dispatch.parquet").exists()
        return is_traced and "available" in self._columns("dispatch")

    @property
    def warnings(self) -> list[str]:
        of_jobs = [f"job {n}: {text}" for n, job in self.jobs.items() for text in job.warnings]
        return [*self.info.get("warnings", []), *of_jobs]

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Paired differences between the jobs of a sweep."""
        frame = _frame(self.info.get("differences", []), DIFFERENCE_COLUMNS)
        for place, key in enumerate(self.keys, start=1):
            frame.insert(place, key, [self._labels(job)[key] for job in frame["job"]])
        return frame

    def read(self, name: str, /, **equal: Any) -> pd.DataFrame:
        """The rows of a table whose columns have the given values."""
        if self.kind == "sweep":
            return self._read_jobs(name, equal)
        if name in PARQUET_TABLES:
            _check_columns(equal, self._columns(name))
            return read_parquet(self._file(f"{name}.parquet"), equal).to_pandas()
        frame = self._read_whole(name)
        _check_columns(equal, list(frame.columns))
        return _matching(frame, equal)

    def _read_whole(self, name: str) -> pd.DataFrame:
        if name in CSV_TABLES:
            return read_csv(self._file(f"{name}.csv"))
        if name in MEAN_TABLES:
            frame = self.read(MEAN_TABLES[name])
            labels = [column for column in frame if column not in ("day", *FIGURES)]
            return frame.groupby(labels, sort=False)[list(FIGURES)].mean().reset_index()
        if name == "savings":
            return _frame(self.info.get("savings", []), SAVING_COLUMNS)
        if name != "summary":
            tables = "summary", "savings", *CSV_TABLES, *PARQUET_TABLES, *MEAN_TABLES
            raise unknown("table", name, tables)
        if "policies" in self.info:
            return _frame([{"policy": key, **row} for key, row in self.info["policies"].items()])
        figures = {k: x for k, x in self.info.items() if type(x) in (int, float) or k in TOTALS}
        return _frame([figures]).drop(columns="format_version")

    def _columns(self, name: str) -> list[str]:
        if name in CSV_TABLES:
            with readable(path := self._file(f"{name}.csv")):
                return list(pd.read_csv(path, nrows=0))
        if name not in PARQUET_TABLES:
            return list(self._read_whole(name))
        with readable(path := self._file(f"{name}.parquet")):
            return list(pq.read_schema(path).names)

    def _lacks_component(self, name: str) -> bool:
        """By the case, so that a file that was lost is not taken for one that never was."""
        if name not in COMPONENTS or (self.path / f"{name}.parquet").exists():
            return False
        with taken_apart(path := self.path / "case.json"):
            return not read_json(path).get(COMPONENTS[name])

    def _file(self, name: str) -> Path:
        if Path(name).stem in ACCOUNT_TABLES and self.info["format_version"] < 7:
            raise InputError(
                f"{self.path} has format version {self.info['format_version']}, which kept no "
                f"accounts. To get them, repeat the {self.kind} with --from {self.path}."
            )
        if not (self.path / name).exists():
            raise InputError(f"This {self.kind} has no {name} in {self.path}.")
        return self.path / name

    def _labels(self, job: int) -> dict[str, Any]:
        return {"job": job, **self.info["jobs"][job]["values"]}

    def _read_jobs(self, name: str, equal: Mapping[str, Any]) -> pd.DataFrame:
        labelled = {"job", *self.keys}
        wanted = {key: value for key, value in equal.items() if key not in labelled}
        chosen = [
            number
            for number in self.jobs
            if all(self._labels(number)[key] == equal[key] for key in labelled & equal.keys())
        ]
        if not chosen:
            raise InputError(f"No finished job of {self.path} matches.")
        chosen = [number for number in chosen if not self.jobs[number]._lacks_component(name)]
        if not chosen:
            which = "matching job" if labelled & equal.keys() else "job"
            raise InputError(f"No {which} of {self.path} has {name}.parquet.")
        own = {
            number: job._columns(name)
            for number, job in self.jobs.items()
            if number in chosen or any(job.path.glob(f"{name}.*"))
        }
        columns = list(dict.fromkeys(column for names in own.values() for column in names))
        _check_columns(wanted, columns)
        frames = []
        for number in chosen:
            stored = {key: value for key, value in wanted.items() if key in own[number]}
            frame = _filled(name, self.jobs[number].read(name, **stored), columns)
            frame = _matching(frame, {key: wanted[key] for key in wanted.keys() - stored.keys()})
            frame = frame.drop(columns=list(labelled), errors="ignore")
            for place, (key, value) in enumerate(self._labels(number).items()):
                frame.insert(place, key, value)
            frames.append(frame)
        return pd.concat(frames, ignore_index=True)


def plans_are_given(results: Results) -> bool:
    return results.config.get("plan") is not None


def _matching(frame: pd.DataFrame, equal: Mapping[str, Any]) -> pd.DataFrame:
    for column, value in equal.items():
        frame = frame[frame[column] == value] if column in frame else frame[:0]
    return frame.reset_index(drop=True)


def _check_columns(wanted: Mapping[str, Any], columns: list[str]) -> None:
    for column in wanted:
        if column not in columns:
            raise unknown("column", column, columns)


def _frame(records: list[dict[str, Any]], empty_columns: tuple[str, ...] = ()) -> pd.DataFrame:
    """Records as rows, with each interval in two columns and each missing number as NaN."""
    if not records:
        return pd.DataFrame(columns=list(_flat(dict.fromkeys(empty_columns))))
    return pd.DataFrame([_flat(record) for record in records])


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for key, value in record.items():
        if key.endswith("ci95"):
            flat[f"{key}_low"], flat[f"{key}_high"] = value or (float("nan"),) * 2
        else:
            flat[key] = float("nan") if value is None else value
    return flat


def _filled(table: str, frame: pd.DataFrame, columns: Collection[str]) -> pd.DataFrame:
    """A job's rows, with those of the sweep's `columns` whose value is known without the job."""
    known = _WITHOUT.get(table, {})
    if table == "summary" and "confirmed_cost" in frame:
        zero = 0.0 * frame["confirmed_cost"]  # null where nothing was confirmed
        known = known | {confirmed_key(key): zero for key in known}
    return frame.assign(**{c: known[c] for c in known if c in columns and c not in frame})
