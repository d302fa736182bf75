"""Modifiers share the first shell and the search, and never a stale one."""

import time
import tracemalloc

import numpy as np
import pytest
from ovito.pipeline import Pipeline, StaticSource

from ovito_localstruct import (
    BondOrientationDiagramModifier,
    LocalCoordinationModifier,
    LocalStructureWarning,
    PairCorrelationModifier,
    SolidLiquidModifier,
    SteinhardtOrderModifier,
)
from ovito_localstruct.core import NeighborRule, Snapshot, find_neighbors
from ovito_localstruct.core.neighbors import cutoff, first_shell, nearest, shared
from tests import systems
from tests.compounds import cubic

USERS = (
    LocalCoordinationModifier,
    SteinhardtOrderModifier,
    SolidLiquidModifier,
    BondOrientationDiagramModifier,
)


@pytest.fixture
def calls(monkeypatch):
    made = []

    def count(module, name, label):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a: made.append(label) or original(*a))

    count(cutoff, "map_search", "cutoff")
    count(nearest, "map_search", "nearest")
    count(first_shell, "_shell_of", "shell")
    monkeypatch.setattr(shared, "_IDLE_SECONDS", 600)
    shared.forget_shared_results()
    return made


@pytest.mark.parametrize("in_pipeline", [True, False])
@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, ["nearest", "shell", "cutoff"]), ({"num_neighbors": 12}, ["nearest"])],
)
def test_one_shell_and_one_search_serve_all(calls, in_pipeline, options, expected):
    data = systems.as_data(*systems.lattice("fcc", 5, noise=0.04))
    modifiers = [kind(**options) for kind in USERS]
    if in_pipeline:
        pipeline = Pipeline(source=StaticSource(data=data))
        pipeline.modifiers.extend(modifiers)
        data = pipeline.compute()
    for modifier in () if in_pipeline else modifiers:
        data.apply(modifier)
    assert calls == expected
    data.apply(PairCorrelationModifier())
    assert calls.count("shell") == 1
    assert data.attributes["SolidLiquid.solid_fraction"] == 1


def move(data):
    data.particles_.positions_[-1] += 0.9


def stretch(data):
    data.cell_[0, 0] += 2


def open_up(data):
    data.cell_.pbc = (True, True, False)


def retype(data):
    data.particles_.particle_types_[-1] = 1


def deselect(data):
    data.particles_.selection_[-1] = 0


@pytest.mark.parametrize("change", [move, stretch, open_up, retype, deselect, {"cutoff": 4.2}])
@pytest.mark.parametrize("limit", ["only_selected", "selected_centers"])
def test_no_change_meets_a_stale_result(calls, change, limit):
    def q4(**options):
        data.apply(SteinhardtOrderModifier(**{limit: True}, **options))
        return np.array(data.particles["Q4"])

    data = cubic("NaCl", repeats=3, noise=0.05)
    data.particles_.create_property("Selection", data=1)
    before, options = q4(), change if isinstance(change, dict) else {}
    if not options:
        change(data)
    after = q4(**options)
    shared.forget_shared_results()
    np.testing.assert_array_equal(after, q4(**options))
    assert not np.array_equal(before, after)


def test_an_array_changed_in_place_is_noticed(calls):
    positions, cell = systems.lattice("fcc", 4)
    snapshot, rule = Snapshot(positions, cell), NeighborRule(cutoff=1.2)
    assert len(find_neighbors(snapshot, rule).store().bonds.x) == 12 * 256
    snapshot.selection[0] = False
    assert len(find_neighbors(snapshot, rule).store().bonds.x) == 12 * 254
    positions[1] += 0.3
    assert len(find_neighbors(snapshot, rule).store().bonds.x) != 12 * 254


@pytest.mark.parametrize(
    ("options", "message"), [({}, "no first minimum"), ({"num_neighbors": 5}, "Ties")]
)
def test_each_modifier_gets_the_warnings(calls, options, message):
    data = systems.as_data(*(systems.lattice("fcc") if options else systems.gas(500, [9] * 3)))
    for kind in USERS[:2]:
        with pytest.warns(LocalStructureWarning, match=message):
            data.apply(kind(**options))
    assert calls.count("nearest") == 1


def test_what_is_kept_is_bounded(calls, monkeypatch):
    monkeypatch.setattr(shared, "_LEAST_BYTES", 0)
    for seed in range(2):
        snapshot = Snapshot(*systems.lattice("fcc", 12, noise=0.03, seed=seed))
        for reach in (1.2, 1.25, 2.5, 2.5):
            find_neighbors(snapshot, NeighborRule(cutoff=reach)).map(len)
            (shelf,) = shared._shelves
            assert 0 < sum(result.size for result in shelf.results.values()) <= 150 * len(snapshot)
    assert calls.count("cutoff") == 8, "Too many bonds to keep are searched again."


@pytest.mark.parametrize("rule", [NeighborRule(), NeighborRule(num_neighbors=12)])
def test_the_memory_really_held_is_within_the_bound(calls, monkeypatch, rule):
    monkeypatch.setattr(shared, "_LEAST_BYTES", 0)
    find_neighbors(Snapshot(*systems.lattice("fcc", 3, noise=0.03)), rule).map(len)
    snapshot = Snapshot(*systems.lattice("fcc", 24, noise=0.03))
    tracemalloc.start()
    find_neighbors(snapshot, rule).map(len)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 100 < held / len(snapshot) < 200


def test_what_is_kept_goes_when_idle(monkeypatch):
    monkeypatch.setattr(shared, "_IDLE_SECONDS", 0.01)
    monkeypatch.setattr(shared, "_watcher", None)
    with shared._lock:
        find_neighbors(Snapshot(*systems.lattice("fcc", 2)))
        assert shared._shelves
    while shared._watcher:
        time.sleep(0.01)
    assert not shared._shelves


def test_a_huge_snapshot_shares_small_results_and_keeps_no_copy(calls, monkeypatch):
    monkeypatch.setattr(shared, "_HUGE", 1)
    positions, cell = systems.lattice("fcc", 6, noise=0.03)
    counts = [find_neighbors(Snapshot(positions, cell)).counts() for _ in range(2)]
    assert calls.count("shell") == 1 and (counts[0] == counts[1]).all()
    assert all(len(shelf.snapshot) < 20 for shelf in shared._shelves)
    positions[-1] += 0.5
    assert (find_neighbors(Snapshot(positions, cell)).counts() != counts[0]).any()
    assert calls.count("shell") == 2
