"""The cutoff and nearest-neighbour rules against brute force, and on known cases."""

import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from ovito_localstruct.core import (
    Cell,
    InputError,
    LocalStructureWarning,
    NeighborRule,
    Snapshot,
    coordination_numbers,
    find_neighbors,
    steinhardt_order,
)
from ovito_localstruct.core.neighbors import _counting
from ovito_localstruct.core.neighbors.shared import forget_shared_results
from tests import naive, systems

seeds, dimensions = st.integers(0, 10**6), st.sampled_from([2, 3])


def rows(snapshot, **rule):
    bonds = find_neighbors(snapshot, NeighborRule(**rule)).store().bonds
    cuts = bonds.offsets[1:-1]
    return list(zip(np.split(bonds.neighbor, cuts), np.split(bonds.vectors, cuts), strict=True))


def counts(snapshot, **rule):
    return coordination_numbers(find_neighbors(snapshot, NeighborRule(**rule))).counts


def assert_same_bonds(found, expected):
    for pair in zip(found, expected, strict=True):
        ours, theirs = (np.column_stack([others, vectors]) for others, vectors in pair)
        ours, theirs = (t[np.lexsort(t.round(6).T[::-1])] for t in (ours, theirs))
        np.testing.assert_allclose(ours, theirs, atol=1e-9)


@given(seeds, dimensions, st.floats(0.2, 3.5))
def test_cutoff_equals_brute_force_in_any_cell(seed, size, cutoff):
    snapshot = Snapshot(*systems.awkward(seed, size))
    assert_same_bonds(rows(snapshot, cutoff=cutoff), naive.bonds_within(snapshot, cutoff))


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_cutoff_equals_brute_force_on_a_grid_of_many_rows(seed, size):
    snapshot = Snapshot(*systems.awkward(seed, size, most=900))
    assert_same_bonds(rows(snapshot, cutoff=0.35), naive.bonds_within(snapshot, 0.35))


@given(seeds, dimensions, st.floats(0.2, 3.5))
def test_counts_without_a_list_equal_brute_force_in_any_cell(seed, size, cutoff):
    snapshot = Snapshot(*systems.awkward(seed, size))
    expected = [len(others) for others, _ in naive.bonds_within(snapshot, cutoff)]
    assert counts(snapshot, cutoff=cutoff).tolist() == expected


@pytest.mark.parametrize("pbc", [True, False, (True, False, True)])
@pytest.mark.parametrize("fastest", range(3))
def test_a_large_sample_is_counted_right_whichever_axis_its_numbers_follow(fastest, pbc):
    random, edges = np.random.default_rng(fastest), np.array([40.0, 42.0, 44.0])
    points = random.random((70_000, 3)) * edges
    slow, middle = np.delete(np.floor(points), fastest, axis=1).T
    points = points[np.lexsort((points[:, fastest], middle, slow))]
    tree = KDTree(points, boxsize=edges * np.where(pbc, 1, 9))
    expected = tree.query_ball_point(points, 1.3, return_length=True) - 1

    neighbors = find_neighbors(Snapshot(points, Cell(edges, pbc)), NeighborRule(cutoff=1.3))
    assert neighbors._search.grid.layout.rows[0, fastest] > 0
    assert _counting.count_others(neighbors._search, 1.3, found := np.zeros(70_000, np.int32))
    assert (found == expected).all()
    assert (np.diff(neighbors.store().bonds.offsets) == expected).all()


@pytest.mark.parametrize("metric", [coordination_numbers, steinhardt_order])
@pytest.mark.parametrize("axis", range(3))
def test_a_doubled_point_is_named_across_a_border_of_the_grid(metric, axis):
    """The point at the origin puts the borders at multiples of a little over the cutoff."""
    for shift in (0.0, 1.2, 2.4):
        points = np.vstack([systems.gas(300, [6.0] * 3)[0], np.zeros((3, 3))])
        points[-2:] = 3.3
        points[-2:, axis] = shift * (1 + 1e-6) + np.array([0, 2e-6]) - 1e-6 * bool(shift)
        with pytest.warns(LocalStructureWarning, match="Particles 301 and 302"):
            metric(find_neighbors(Snapshot(points), NeighborRule(cutoff=1.2)))


@pytest.mark.filterwarnings("ignore:.*cut through a shell")  # A particle's own images are tied.
@given(seeds, dimensions, st.integers(1, 8))
def test_nearest_equal_brute_force_in_any_cell(seed, size, count):
    snapshot = Snapshot(*systems.awkward(seed, size))
    for (_, ours), (_, theirs) in zip(
        rows(snapshot, num_neighbors=count), naive.nearest(snapshot, count), strict=True
    ):
        np.testing.assert_allclose(np.linalg.norm(ours, axis=1), np.linalg.norm(theirs, axis=1))


def test_two_hundred_nearest():
    snapshot = Snapshot(*systems.gas(260, [3.0, 4.0, 5.0]))
    assert_same_bonds(rows(snapshot, num_neighbors=200), naive.nearest(snapshot, 200))


@given(seeds, st.sampled_from([("", "B"), ("A", "B"), ("A, C", "1, 2"), ("B", "")]))
def test_types_selection_and_min_distance(seed, chosen):
    positions, cell = systems.awkward(seed)
    random = np.random.default_rng(seed)
    types, selected = random.integers(1, 4, len(positions)), random.random(len(positions)) < 0.8
    names = {1: "A", 2: "B", 3: "C"}
    snapshot = Snapshot(positions, cell, types=types, type_names=names, selection=selected)
    numbers = {"": [1, 2, 3], "A": [1], "B": [2], "A, C": [1, 3], "1, 2": [1, 2]}
    is_center, is_neighbor = (selected & np.isin(types, numbers[word]) for word in chosen)
    expected = []
    for center, (others, vectors) in enumerate(naive.bonds_within(snapshot, 2.0)):
        keep = is_center[center] & is_neighbor[others] & (np.linalg.norm(vectors, axis=1) >= 0.7)
        expected.append((others[keep], vectors[keep]))
    rule = {"center_types": chosen[0], "neighbor_types": chosen[1]}
    assert_same_bonds(rows(snapshot, cutoff=2.0, min_distance=0.7, **rule), expected)


def test_clusters_far_apart_share_grid_cells_but_no_bonds():
    blobs = [systems.gas(60, [3.0] * 3, seed)[0] + 1e4 * seed for seed in range(4)]
    snapshot = Snapshot(np.vstack(blobs))
    assert_same_bonds(rows(snapshot, cutoff=1.0), naive.bonds_within(snapshot, 1.0))
    assert_same_bonds(rows(snapshot, num_neighbors=5), naive.nearest(snapshot, 5))


@pytest.mark.parametrize("repeats", [1, 2, (1, 2, 5)])
def test_bcc_cell_and_its_supercells(repeats):
    snapshot = Snapshot(*systems.lattice("bcc", repeats))
    neighbors = find_neighbors(snapshot, NeighborRule(cutoff=1.2 * 2 / 3**0.5))
    assert set(coordination_numbers(neighbors).counts) == {14}
    np.testing.assert_allclose(steinhardt_order(neighbors)[6].plain.q, 0.510688, atol=1e-6)


@pytest.mark.parametrize(("vectors", "expected"), [(np.eye(3), 6), (1 - np.eye(3), 12)])
def test_one_atom_primitive_cells(vectors, expected):
    snapshot = Snapshot([[0, 0, 0]], Cell(vectors))
    assert (snapshot.dimensions, counts(snapshot).tolist()) == (3, [expected])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e3])
@pytest.mark.parametrize("rule", [{}, {"num_neighbors": 12}])
def test_any_length_scale(scale, rule):
    positions, cell = systems.lattice("fcc")
    snapshot = Snapshot(positions * scale, Cell(cell.vectors * scale))
    q6 = steinhardt_order(find_neighbors(snapshot, NeighborRule(**rule)))[6].plain.q
    np.testing.assert_allclose(q6, 0.574524, atol=1e-6)


@pytest.mark.parametrize(
    ("edges", "pbc", "expected"),
    [([1, 1, 300], True, 4), ([1, 1e4, 1e4], True, 2), ([1, 1, 5], (True, True, False), 4)],
)
def test_one_atom_beside_a_vacuum(edges, pbc, expected):
    assert counts(Snapshot([[0, 0, 0]], Cell(edges, pbc))).tolist() == [expected]


def test_slab():
    snapshot = Snapshot(*systems.lattice("sc", (4, 4, 3), pbc=(True, True, False)))
    assert (counts(snapshot, cutoff=1.1).reshape(16, 3) == [5, 6, 5]).all()


@pytest.mark.parametrize("written", ["as L", "below zero", "cells away"])
def test_particles_on_and_beyond_the_faces(written):
    positions, cell = systems.lattice("fcc", 3)
    if written == "cells away":
        positions += np.random.default_rng(0).integers(-5, 6, positions.shape) @ cell.vectors
    else:
        positions[positions[:, 0] == 0, 0] = cell.vectors[0, 0] if written == "as L" else -1e-16
    assert set(counts(Snapshot(positions, cell), cutoff=1.2)) == {12}


def test_a_shell_exactly_at_the_cutoff_is_outside_and_at_min_distance_inside():
    snapshot = Snapshot(*systems.lattice("fcc", 3))
    assert set(counts(snapshot, cutoff=2**0.5)) == {12}
    assert set(counts(snapshot, cutoff=1.5, min_distance=2**0.5)) == {6}


def test_ties_go_to_the_lower_index_with_a_warning():
    snapshot = Snapshot(*systems.lattice("sc", 4))
    with pytest.warns(LocalStructureWarning, match="cut through a shell"):
        found = rows(snapshot, num_neighbors=4)
    for (ours, _), (shell, _) in zip(found, naive.bonds_within(snapshot, 1.1), strict=True):
        assert ours.tolist() == sorted(shell)[:4]


@pytest.mark.parametrize("offset", [0, 1e-5])
def test_a_doubled_point_is_named_and_spoils_nobody_else(offset):
    positions, cell = systems.lattice("fcc", 4)
    snapshot = Snapshot(np.vstack([positions, positions[7] + [offset, 0, 0]]), cell)
    with pytest.warns(LocalStructureWarning, match="Particles 7 and 256"):
        q6 = steinhardt_order(find_neighbors(snapshot))[6].plain.q
    far = np.linalg.norm(cell.shortest_images(positions - positions[7]), axis=1) > 1.1
    np.testing.assert_allclose(q6[:-1][far], 0.574524, atol=1e-6)
    assert np.isfinite(q6).all()
    assert offset or q6[7] == pytest.approx(0.574524, abs=1e-6)


def test_a_far_outlier_changes_nothing_and_takes_no_memory():
    positions, _ = systems.lattice("fcc", 5, noise=0.03)

    def q6_and_peak(points):
        forget_shared_results()
        tracemalloc.start()
        q6 = steinhardt_order(find_neighbors(Snapshot(points), NeighborRule(cutoff=1.2)))[6].plain.q
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return q6, peak

    q6_and_peak(positions)  # Compiles.
    alone, peak_alone = q6_and_peak(positions)
    joined, peak_joined = q6_and_peak(np.vstack([positions, [1e9, -1e9, 1e9]]))
    np.testing.assert_allclose(joined[:-1], alone, atol=1e-12)
    assert np.isnan(joined[-1])
    assert peak_joined < 1.5 * peak_alone


@pytest.mark.parametrize("rule", [{"cutoff": 1.3}, {"num_neighbors": 12}, {}])
def test_results_do_not_depend_on_the_thread_count(monkeypatch, rule):
    snapshot, results = Snapshot(*systems.lattice("fcc", 16, noise=0.1)), []
    for threads in ("1", "5"):
        monkeypatch.setenv("OVITO_THREAD_COUNT", threads)
        neighbors = find_neighbors(snapshot, NeighborRule(**rule))
        order = steinhardt_order(neighbors, 6)[6]
        results.append((order.plain.q.tobytes(), order.mean, order.system))
    assert results[0] == results[1]


def test_one_thread_is_honoured(monkeypatch):
    monkeypatch.setenv("OVITO_THREAD_COUNT", "1")
    neighbors = find_neighbors(Snapshot(*systems.lattice("fcc", 16)), NeighborRule(cutoff=1.2))
    threads = neighbors.map(lambda _: threading.get_ident())
    assert len(threads) > 1
    assert set(threads) == {threading.get_ident()}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"cutoff": 1.0, "num_neighbors": 3}, "Both cutoff"),
        ({"cutoff": float("nan")}, "cutoff is nan"),
        ({"neighbor_mode": "voronio"}, "Did you mean 'voronoi'"),
        ({"cutoff": 1.0, "min_distance": 2.0}, "not below the cutoff"),
        ({"num_neighbors": 3, "min_distance": 0.5}, "only with a cutoff"),
        ({"center_types": "Sj"}, "Did you mean 'Si'"),
        ({"cutoff": 1e4}, "the limit is"),
        ({"num_neighbors": 10**6}, "num_neighbors is 1000000"),
    ],
)
def test_bad_rules(rule, message):
    positions, cell = systems.lattice("sc")
    snapshot = Snapshot(positions, cell, types=np.ones(64), type_names={1: "Si"})
    with pytest.raises(InputError, match=message):
        find_neighbors(snapshot, NeighborRule(**rule))


def test_too_many_images_are_refused():
    wire = Snapshot([[0, 0, 0], [0, 1, 1]], Cell([1e-8, 5, 5], (True, False, False)))
    with pytest.raises(InputError, match="periodic images"):
        find_neighbors(wire, NeighborRule(cutoff=1.0))


def test_more_neighbors_than_exist():
    with pytest.raises(InputError, match="only 2 other particles"):
        find_neighbors(Snapshot(np.eye(3)), NeighborRule(num_neighbors=3))
