"""q_lm of every particle in a block of bonds, eight particles at a time.

Y_lm is (x + iy)^m times a polynomial in z that follows from a three-term recurrence in l, so no
trigonometry is needed. For middle degrees, all m share the polynomials of m = 0: the bonds' moments
in those are summed first, and combined into q_lm once for each particle. A row of q_lm holds re0,
im0, ..., re_l, im_l for one degree after another.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Floats, Mask
from ..compiling import as_slot, bare_kernel, inline, unsigned
from ..neighbors.bonds import Arms, Bonds, arms_of
from ..simd import WIDTH, Lanes, load, splat, sqrt, store, where_less
from ._low_moments import LOW_DEGREE, add_low_moments, recurrence_steps

MAX_DEGREE = 64
_MOST_SHARED = 12  # Shared polynomials lose up to a digit for every five degrees.
_SLAB = 16  # Bonds per particle that are evaluated in one go.
_X, _Y, _Z, _REAL, _IMAGINARY, _POLYNOMIALS = (k * _SLAB * WIDTH for k in range(6))
_COLUMN = _SLAB * WIDTH


class Basis(NamedTuple):
    """Moment j is the sum over bonds of (x + iy)^m p_k(z), with k = `moments[j]`.

    The polynomials follow p_k = z p_(k-1) - step[m, k] p_(k-2), and `step` has one row if all m
    share them. Each pair (re, im) of a row of q_lm is a sum of terms, factor times moment.
    """

    degrees: Counts
    starts: Counts
    """Where each degree begins in a row of q_lm, and one more for the row's length."""
    step: Floats
    moments: Counts
    first_moment: Counts
    """For each m, and one more for the end. Past `LOW_DEGREE`, each m has an even number."""
    first_term: Counts
    term_moment: Counts
    term_factor: Floats


class BlockHarmonics(NamedTuple):
    """Columns are centres, padded with NaN to a multiple of eight; NaN without a direction."""

    qlm: Floats
    """Shape (row length, centres), or with no rows if it was not asked for."""
    power: Floats
    """The sum of |q_lm|^2 over all m, shape (degrees, centres)."""
    sums: Floats
    """The counted centres' rows added up, and last their number; shape (row length + 1, 8)."""
    shortest: Floats
    """The least squared length of a bond, for each of the eight lanes."""


@functools.lru_cache(maxsize=32)
def harmonic_basis(degrees: tuple[int, ...]) -> Basis:
    """The basis for distinct, ascending degrees."""
    top = max(degrees[-1], LOW_DEGREE)
    step = recurrence_steps(top)
    shared = LOW_DEGREE < top <= _MOST_SHARED
    moments: list[int] = []
    first_moment, terms = [0], {}
    for m in range(top + 1):
        expansions = _expansions(step[m], step[0]) if shared else np.eye(top + 1)
        used = {d: np.flatnonzero(expansions[d - m]).tolist() for d in degrees if d >= m}
        wanted = sorted({k for some in used.values() for k in some})
        wanted = list(range(top + 1 - m)) if top == LOW_DEGREE else wanted
        for degree, some in used.items():
            factors = expansions[degree - m] * _leading(degree, m)
            terms[degree, m] = [(len(moments) + wanted.index(k), factors[k]) for k in some]
        moments += wanted + wanted[-1:] * (len(wanted) % 2 and top > LOW_DEGREE)
        first_moment.append(len(moments))
    rows = [terms[key] for key in sorted(terms)]
    places, factors = np.array([term for row in rows for term in row]).T
    return Basis(
        np.array(degrees, dtype=np.int64),
        np.cumsum([0, *(2 * degree + 2 for degree in degrees)], dtype=np.int64),
        step[:1] if shared else step,
        np.array(moments, dtype=np.int64),
        np.array(first_moment, dtype=np.int64),
        np.cumsum([0, *map(len, rows)], dtype=np.int64),
        places.astype(np.int64),
        factors.copy(),
    )


def _leading(degree: int, m: int) -> float:
    """The coefficient of (x + iy)^m z^(l - m) in Y_lm, with the Condon-Shortley phase."""
    diagonal = math.prod((2 * k + 1) / (2 * k) for k in range(1, m + 1))
    rise = math.prod((4 * k * k - 1) / (k * k - m * m) for k in range(m + 1, degree + 1))
    return math.sqrt(diagonal * rise / (4 * math.pi)) * (-1 if m % 2 else 1)


def _expansions(own: Floats, shared: Floats) -> Floats:
    """Row n holds polynomial n of one recurrence as a sum of those of another."""
    rows = np.eye(len(own) - 1)
    for n in range(2, len(rows)):
        rows[n] = np.roll(rows[n - 1], 1) - own[n] * rows[n - 2]
        rows[n, :-1] += shared[2:] * rows[n - 1, 1:]
    return rows


def block_harmonics(bonds: Bonds, basis: Basis) -> Floats:
    """The weighted mean Y_lm alone: `qlm` of `evaluate_block`."""
    return evaluate_block(arms_of(bonds), basis, np.empty(0, dtype=bool), keep_qlm=True).qlm


def evaluate_block(bonds: Arms, basis: Basis, counted: Mask, *, keep_qlm: bool) -> BlockHarmonics:
    """`counted` has an entry for each particle, or none if the sums are not needed."""
    length, padded = int(basis.starts[-1]), -(-len(bonds.centers) // WIDTH) * WIDTH
    out = BlockHarmonics(
        np.empty((length if keep_qlm else 0, padded)),
        np.empty((len(basis.degrees), padded)),
        _aligned((length + 1) * WIDTH).reshape(-1, WIDTH),
        np.full(WIDTH, np.inf),
    )
    size = _POLYNOMIALS + len(basis.first_moment) * _COLUMN
    work = _aligned(size + 2 * len(basis.moments) * WIDTH)
    _evaluate(bonds, basis, counted, work, work[size:], out)
    return out


def _aligned(size: int) -> Floats:
    """Zeros in which no vector straddles two cache lines."""
    spare = np.zeros(size + WIDTH)
    return spare[-spare.ctypes.data % (8 * WIDTH) // 8 :][:size]


@inline
def _load_slab(bonds: Arms, first_row: int, skipped: int, depth: int, work: Floats) -> None:
    """Put each particle's bonds into its lane; the weight starts off the real part.

    Every lane takes `depth` bonds, as its own count would be a branch that nobody can predict.
    Those past its end are the next rows', and the caller passes over them.
    """
    last = len(bonds.ends) - 1 if len(bonds.origins) else len(bonds.x) - 1
    for lane in range(min(WIDTH, len(bonds.centers) - first_row)):
        start = bonds.offsets[unsigned(first_row + lane)] + skipped
        count = min(depth, last + 1 - start)
        if len(bonds.origins):
            for k in range(count):
                _put(bonds, as_slot(bonds.ends[unsigned(start + k)]), work, k * WIDTH + lane)
            continue
        for k in range(count):
            _put(bonds, unsigned(start + k), work, k * WIDTH + lane)
        for k in range(count if len(bonds.weight) else 0):
            work[unsigned(_REAL + k * WIDTH + lane)] = bonds.weight[unsigned(start + k)]


@inline
def _put(bonds: Arms, end: int, work: Floats, place: int) -> None:
    x, y, z = bonds.x[end], bonds.y[end], bonds.z[end]
    work[unsigned(_X + place)], work[unsigned(_Y + place)], work[unsigned(_Z + place)] = x, y, z


@inline
def _add_moments(basis: Basis, m: int, end: int, work: Floats, sums: Floats) -> None:
    """Add the slab's moments of one m to `sums`, and raise the power of x + iy."""
    top = len(basis.first_moment) - 2
    if m < len(basis.step):
        for place in range(0, end, WIDTH):
            z, newer, older = load(work, _Z + place), splat(1.0), splat(0.0)
            for k in range(top - m + 1):
                store(work, _POLYNOMIALS + k * _COLUMN + place, newer)
                newer, older = z * newer - splat(basis.step[m, k + 1]) * older, newer
    # Two at a time, so that the processor need not wait for each sum's last addition.
    for j in range(basis.first_moment[m], basis.first_moment[m + 1], 2):
        first = _POLYNOMIALS + basis.moments[unsigned(j)] * _COLUMN
        second = _POLYNOMIALS + basis.moments[unsigned(j + 1)] * _COLUMN
        target = 2 * j * WIDTH
        a, b = load(sums, target), load(sums, target + WIDTH)
        c, d = load(sums, target + 2 * WIDTH), load(sums, target + 3 * WIDTH)
        for place in range(0, end, WIDTH):
            real, imaginary = load(work, _REAL + place), load(work, _IMAGINARY + place)
            one, other = load(work, first + place), load(work, second + place)
            a, b = a + one * real, b + one * imaginary
            c, d = c + other * real, d + other * imaginary
        store(sums, target, a)
        store(sums, target + WIDTH, b)
        store(sums, target + 2 * WIDTH, c)
        store(sums, target + 3 * WIDTH, d)
    for place in range(0, end if m < top else 0, WIDTH):
        x, y = load(work, _X + place), load(work, _Y + place)
        real, imaginary = load(work, _REAL + place), load(work, _IMAGINARY + place)
        store(work, _REAL + place, real * x - imaginary * y)
        store(work, _IMAGINARY + place, real * y + imaginary * x)


@bare_kernel
def _evaluate(
    bonds: Arms, basis: Basis, counted: Mask, work: Floats, moments: Floats, out: BlockHarmonics
) -> None:
    count, padded = len(bonds.centers), out.power.shape[1]
    zero, one, nothing, shortest = splat(0.0), splat(1.0), splat(np.nan), splat(np.inf)
    for first_row in range(0, count, WIDTH):
        lanes, most, total_weight = min(WIDTH, count - first_row), 0, zero
        for column in range(4):
            store(work, column * WIDTH, zero)
        for lane in range(lanes):
            row = unsigned(first_row + lane)
            own = bonds.offsets[row + unsigned(1)] - bonds.offsets[row]
            most, work[3 * WIDTH + lane] = max(most, own), own
            for axis in range(3 if len(bonds.origins) else 0):
                work[axis * WIDTH + lane] = bonds.origins[row, axis]
        from_x, from_y, from_z = load(work, 0), load(work, WIDTH), load(work, 2 * WIDTH)
        left = load(work, 3 * WIDTH)
        for place in range(0, 2 * len(basis.moments) * WIDTH, WIDTH):
            store(moments, place, zero)
        for skipped in range(0, most, _SLAB):
            depth = min(_SLAB, most - skipped)
            _load_slab(bonds, first_row, skipped, depth, work)
            for place in range(0, depth * WIDTH, WIDTH):
                x, y = load(work, _X + place) - from_x, load(work, _Y + place) - from_y
                z = load(work, _Z + place) - from_z
                squared, left = where_less(zero, left, x * x + y * y + z * z, nothing), left - one
                shortest = where_less(squared, shortest, squared, shortest)
                # Lanes that have run out, and bonds of zero length, get no weight.
                inverse = one / sqrt(squared)
                weight = load(work, _REAL + place) if len(bonds.weight) else one
                weight = where_less(zero, squared, weight, zero)
                store(work, _X + place, where_less(zero, squared, x * inverse, zero))
                store(work, _Y + place, where_less(zero, squared, y * inverse, zero))
                store(work, _Z + place, where_less(zero, squared, z * inverse, zero))
                store(work, _REAL + place, weight)
                store(work, _IMAGINARY + place, zero)
                total_weight = total_weight + weight
            if len(basis.first_moment) == LOW_DEGREE + 2:
                add_low_moments(work, _COLUMN, depth, moments)
                continue
            for m in range(len(basis.first_moment) - 1):
                _add_moments(basis, m, depth * WIDTH, work, moments)
        store(out.shortest, 0, shortest)

        store(work, 0, zero)
        for lane in range(lanes if len(counted) else 0):
            work[lane] = counted[as_slot(bonds.centers[unsigned(first_row + lane)])]
        counts = where_less(zero, total_weight, load(work, 0), zero)
        share = where_less(zero, total_weight, one / total_weight, nothing)
        counted_share = where_less(zero, counts, share, zero)
        pair = term = 0
        for place in range(len(basis.degrees)):
            power = zero
            for m in range(basis.degrees[place] + 1):
                entry, pair = 2 * pair, pair + 1
                real, imaginary = _term(basis, term, moments)
                term += 1
                while term < basis.first_term[unsigned(pair)]:
                    more = _term(basis, term, moments)
                    real, imaginary, term = real + more[0], imaginary + more[1], term + 1
                squared = real * real + imaginary * imaginary
                power = power + squared + (squared if m else zero)  # An m > 0 stands for -m too.
                _add_row(out.sums, entry, counted_share * real)
                _add_row(out.sums, entry + 1, counted_share * imaginary)
                if len(out.qlm):
                    store(out.qlm, entry * padded + first_row, share * real)
                    store(out.qlm, (entry + 1) * padded + first_row, share * imaginary)
            store(out.power, place * padded + first_row, share * share * power)
        _add_row(out.sums, len(out.sums) - 1, counts)


@inline
def _term(basis: Basis, term: int, moments: Floats) -> tuple[Lanes, Lanes]:
    source = 2 * WIDTH * basis.term_moment[unsigned(term)]
    factor = splat(basis.term_factor[unsigned(term)])
    return factor * load(moments, source), factor * load(moments, source + WIDTH)


@inline
def _add_row(sums: Floats, row: int, values: Lanes) -> None:
    store(sums, row * WIDTH, load(sums, row * WIDTH) + values)
