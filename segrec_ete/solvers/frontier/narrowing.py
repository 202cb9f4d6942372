"""Narrows a branch's candidates to a front of limited width."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.solvers.frontier import states as compare
from segrec_ete.solvers.frontier.effort import Effort
from segrec_ete.solvers.frontier.joining import Candidates, Junction
from segrec_ete.solvers.frontier.states import NO_STATE, States

import os

T = eval("dict(r0=1,r1=2,r2=0.25,r3=0,r4=1,mix=1,seed=0.5,batch=256,useslack=1)") | eval(
    "dict(%s)" % os.environ.get("T", "")
)


@dataclass(frozen=True, eq=False)
class Narrowed:
    states: States
    states_candidate: Ints  #: Where each state came from, before any merger.
    candidates_state: Ints  #: A state that covers each candidate, or NO_STATE if it was cut.
    exact: bool


def slack_of(junction: Junction, candidates: Candidates, ceilings: States, effort: Effort) -> Ints:
    slack = np.empty(len(candidates.cost), np.int64)
    size = _batch_size(junction, ceilings.size, 8192)
    batch = junction.blank(min(size, len(slack)))
    for start in range(0, len(slack), size):
        some, found = candidates.take(slice(start, start + size)), slack[start : start + size]

        def task(part: slice) -> int:
            junction.build(some.take(part), batch.take(part))
            return compare.find_slack(batch.take(part), ceilings, found[part])

        effort.spend(
            3 * sum(effort.share(task, len(found), len(found) * (100 + 2 * ceilings.size)))
            + len(found) * _build_work(batch)
        )
    return slack


def _build_work(states: States) -> int:
    return 30 + states.tallies.shape[1] + states.heights.shape[1] // 32


def _batch_size(junction: Junction, width: int, most: int) -> int:
    row = junction.blank(1).nbytes
    return max(1, min(most, (8 << 20) // row, 2_000_000_000 // (row * width + 1)))


def narrow(
    junction: Junction,
    candidates: Candidates,
    slack: Ints,
    guided: bool,
    width: int,
    relax: bool,
    effort: Effort,
) -> Narrowed:
    count = len(slack)
    order = _ranking(junction, candidates, slack, width, guided, relax)
    effort.spend(150 * count + 100_000)
    kept = junction.blank(min(width, count))
    kept_candidate = np.zeros(kept.size, np.int64)
    targets = np.full(count, NO_STATE, np.int32)
    size = _batch_size(junction, kept.size, 4096)
    batch = junction.blank(min(size, count))
    filled = done = 0
    room = kept.size
    if relax and count > width:
        room = max(1, int(width * (1 - T["seed"])))
    seeded = False
    while done < count:
        rows = order[done : done + min(size, 64 + done // 2)]
        some, covers = candidates.take(rows), np.empty(len(rows), np.int32)

        def task(part: slice) -> int:
            junction.build(some.take(part), batch.take(part))
            return compare.find_covers(batch.take(part), kept.take(slice(filled)), covers[part])

        tests = sum(effort.share(task, len(rows), len(rows) * (100 + filled)))
        effort.spend(2 * tests + len(rows) * _build_work(batch) + 20_000)
        before, filled = (
            filled,
            compare.admit(batch, covers, kept.take(slice(room)), filled, kept_candidate),
        )
        kept_candidate[before:filled] = rows[kept_candidate[before:filled]]
        targets[rows] = covers
        if (covers == NO_STATE).any():
            done += int((covers == NO_STATE).argmax())
            if room == kept.size:
                break
            room = kept.size
            rest = order[done:]
            # seeds spread over the rest
            u = np.random.default_rng(0).random(len(rest)) * (
                np.arange(len(rest)) + T.get("off", 1) * width
            ) ** T.get("pw", 1)
            order = np.concatenate([order[:done], rest[np.argsort(u, kind="stable")]])
            continue
        done += len(rows)
    exact = done >= count
    kept, kept_candidate = kept.take(slice(filled)), kept_candidate[:filled]
    if relax and not exact:
        rest = np.flatnonzero(targets == NO_STATE)
        rest = rest[np.argsort(-slack[rest], kind="stable")]
        s = slack if guided and T["useslack"] else np.zeros_like(slack)
        kept_slack = s[kept_candidate]
        L, D = junction.prices.loss, junction.prices.episode
        rates = np.array(
            [max(1, T["r0"] * L), max(1, T["r1"] * L), T["r2"] * D, T["r3"], T["r4"]], np.int64
        )
        size = min(size, T["batch"])
        for start in range(0, len(rest), size):
            rows = rest[start : start + size]
            some, nearest, ss = candidates.take(rows), np.zeros(len(rows), np.int32), s[rows]

            def task2(part: slice) -> int:
                junction.build(some.take(part), batch.take(part))
                return compare.find_nearest(
                    batch.take(part),
                    ss[part],
                    kept,
                    kept_slack,
                    junction.columns_size,
                    rates,
                    nearest[part],
                )

            tests = sum(effort.share(task2, len(rows), len(rows) * (100 + 10 * filled)))
            effort.spend(
                tests * (10 + kept.heights.shape[1] // 8)
                + len(rows) * (3 * filled + 2 * _build_work(batch))
                + 20_000
            )
            compare.merge(batch, nearest, kept, kept_slack, junction.columns_size, rates)
            targets[rows] = nearest

    covers = np.empty(filled, np.int32)
    compare.find_redundant(kept, covers)
    effort.spend(2 * filled * filled)
    needed = np.flatnonzero(covers == np.arange(filled))
    renumbered = np.append(needed.searchsorted(covers), NO_STATE).astype(np.int32)
    kept = kept.take(needed)
    levels = int(np.count_nonzero(kept.tallies[:, 1:].any(axis=0)))
    kept = kept._replace(tallies=kept.tallies[:, : levels + 2].copy())
    return Narrowed(kept, kept_candidate[needed], renumbered[targets], exact)


def _ranking(
    junction: Junction, candidates: Candidates, slack: Ints, width: int, guided: bool, relax: bool
) -> Ints:
    """The candidates with the most slack first, taking turns among the heights of their forests."""
    order = np.lexsort((junction.weights_of(candidates), candidates.cost, -slack))
    if len(order) <= width or (guided and T["mix"] == 0) or (guided and relax and T["mix"] == 1):
        return order
    heights = junction.heights_of(candidates)[order]
    by_height = np.argsort(heights, kind="stable")
    sizes = np.bincount(heights)
    turns = np.empty(len(order), np.int64)
    turns[by_height] = np.arange(len(order)) - np.repeat(sizes.cumsum() - sizes, sizes)
    key = turns * len(sizes) + heights
    if guided:
        key = np.minimum(key, np.arange(len(order)))
    return order[np.argsort(key, kind="stable")]
