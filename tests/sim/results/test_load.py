import json
import math

import pandas as pd
import pytest
import yaml

import sim
from sim.errors import InputError
from tests.paths import ROOT
from tests.sim.report import folders, grids, stores, trips


def sweep_of(folder, **writers):
    for job, writer in enumerate(writers.values()):
        writer.write(folder / str(job))
    header = {"format_version": 1, "kind": "sweep"}
    jobs = [{"job": n, "values": {"has": name}, "error": None} for n, name in enumerate(writers)]
    (folder / "manifest.json").write_text(
        json.dumps(header | {"status": "complete", "error": None, "identity": {}})
    )
    (folder / "summary.json").write_text(json.dumps(header | {"keys": ["has"], "jobs": jobs}))
    return sim.load(folder)


def test_some_jobs_have_outages(tmp_path):
    sweep = sweep_of(tmp_path, none=folders, trips=trips)
    assert pd.api.types.is_bool_dtype(sweep.dispatch["available"])
    assert (~sweep.dispatch["available"]).groupby(sweep.dispatch["job"]).sum().tolist() == [0, 12]
    assert set(sweep.read("dispatch", available=False)["job"]) == {1}
    assert len(sweep.read("dispatch", available=True, has="none")) == 96


def test_what_a_job_does_not_have_is_zero(tmp_path):
    sweep = sweep_of(tmp_path, none=folders, stores=stores)
    sums = sweep.hours.groupby("job")[["solar_mw", "solar_curtailed_mw", "storage_mw"]]
    assert sums.agg(math.fsum).to_numpy().tolist() == [[0, 0, 0], [400, 12, 10]]
    assert sweep.realizations["storage_cost"].tolist() == [0] * 8 + [7] * 8
    assert sweep.summary["storage_cost"].tolist() == [0, 0, 7, 7]
    assert sweep.read("hours", storage_mw=0)["job"].value_counts().tolist() == [32, 24]
    assert set(sweep.read("realizations", storage_cost=7)["job"]) == {1}
    assert sweep.read("hours", has="none")["storage_mw"].tolist() == [0] * 32


def test_what_a_job_did_not_measure_is_null(tmp_path):
    sweep_of(tmp_path, unconfirmed=folders, confirmed=folders, stores=stores)
    for job, more in enumerate(({}, {"confirmed_cost": 9}, {"confirmed_storage_cost": 6})):
        summary = json.loads((path := tmp_path / str(job) / "summary.json").read_text())
        summary["policies"]["two_stage"] |= {"confirmed_cost": None} | more
        path.write_text(json.dumps(summary))
    sweep = sim.load(tmp_path)
    confirmed = sweep.read("summary", policy="two_stage")["confirmed_storage_cost"]
    assert confirmed.tolist() == pytest.approx([math.nan, 0, 6], nan_ok=True)
    assert sweep.events.groupby("job")["solar_mw"].count().tolist() == [0, 0, 16]
    assert set(sweep.read("events", solar_mw=15)["job"]) == {2}


def test_jobs_without_a_component_have_no_rows_of_it(tmp_path):
    sweep = sweep_of(tmp_path, grid=grids, stores=stores)
    assert set(sweep.storage["has"]) == {"stores"} and set(sweep.flows["has"]) == {"grid"}
    rows = sweep.read("storage", policy="three_stage", realization=0, store="battery")
    assert rows["mwh"].tolist() == [30, 30, 20, 20]
    with pytest.raises(InputError, match=r"No matching job of .* has storage.parquet"):
        sweep.read("storage", job=0)
    with pytest.raises(InputError, match="store"):
        sweep.read("storage", stor="battery")
    (tmp_path / "1" / "storage.parquet").unlink()
    with pytest.raises(InputError, match=r"This run has no storage.parquet"):
        sweep.read("storage")


def test_config_is_the_file_as_it_stands():
    folder = ROOT / "tests/releases/format_6/run"
    config = sim.load(folder).config
    assert config == yaml.safe_load((folder / "config.yaml").read_text("utf-8"))
    assert config["penalties"]["storage_shortfall"] is None
