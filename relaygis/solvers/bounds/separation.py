"""Finding cuts that the current uses leave short of 1, by following the heaviest ports back from a sensor."""

import numpy as np

from relaygis.model import Floats, Ints
from relaygis.solvers.bounds.graph import Graph
from relaygis.solvers.bounds.packing import Packing, Uses, balance, total
from relaygis.solvers.bounds.region import FRONT, LOGGED, WORK, Region, absorb, add, close, record, rewind
from relaygis.solvers.bounds.sets import BITS, WORD, Sets, lowest, packed
from relaygis.streets.compiled import kernel


def separate(
    graph: Graph,
    heard: Sets,
    packing: Packing,
    rng: np.random.Generator,
    depth,
    light=1e-3,
    short=0.95,
    share=(0.05, 0.9),
    stop=0.5,
) -> int:
    """Add such cuts to the packing, each balanced at once so that the next one differs. Gives the work."""
    region = Region.of(graph)
    free = packed(packing.cost <= 0) & graph.ports
    heavy = packed(packing.use > light) & graph.ports
    turn = rng.permutation(heard.size)
    moves = np.minimum(depth / rng.random(heard.size), 100 * depth).astype(np.int64)
    shares = rng.uniform(*share, heard.size)
    out = Sets(np.zeros(4 * heard.size + 65, np.int64), np.empty(8 * len(graph.ports) + 4096, np.int64))
    price = np.zeros(out.size)
    rows = _hunt(
        graph,
        region,
        heard,
        turn,
        moves,
        shares,
        packing.use,
        packing.temperature,
        free,
        heavy,
        out,
        price,
        light,
        short,
        stop,
    )
    packing.extend(Sets(out.start[: rows + 1], out.items[: out.start[rows]]), price[:rows])
    return int(region.count[WORK])


@kernel
def _above(use: Uses, group: int, bits: int, least: float) -> int:
    chosen = 0
    while bits:
        if use[group * WORD + lowest(bits)] >= least:
            chosen |= bits & -bits
        bits &= bits - 1
    return chosen


@kernel
def _follow(
    graph: Graph, region: Region, use: Uses, free: Ints, heavy: Ints, moves: int, share: float, short, stop
) -> int:
    """Grow the region move by move. Gives the length of its log where its cut was lightest; 0 if never short."""
    best, lightest = 0, short
    for _ in range(moves):
        if not close(graph, region, free, heavy):
            break
        used, most, chosen = 0.0, 0.0, -1
        for k in range(region.count[FRONT]):
            group = region.front[k]
            weight = total(use, group << WORD | region.entering[group])
            used += weight
            if weight > most:
                most, chosen = weight, group
        if used < lightest:
            best, lightest = region.count[LOGGED], used * 0.97
        if used < stop or chosen < 0:
            break
        bits, peak = region.entering[chosen], 0.0
        while bits:
            peak = max(peak, use[chosen * WORD + lowest(bits)])
            bits &= bits - 1
        absorb(graph, region, chosen, _above(use, chosen, region.entering[chosen], peak * share))
    return best


@kernel
def _hunt(
    graph: Graph,
    region: Region,
    heard: Sets,
    turn: Ints,
    moves: Ints,
    shares: Floats,
    use: Uses,
    temperature: float,
    free: Ints,
    heavy: Ints,
    out: Sets,
    price: Floats,
    light,
    short,
    stop,
) -> int:
    rows = np.int64(0)
    for sensor in turn:
        rewind(region, np.int64(0))
        add(region, heard, sensor)
        best = _follow(graph, region, use, free, heavy, moves[sensor], shares[sensor], short, stop)
        if not best:
            continue
        rewind(region, best)
        if not close(graph, region, free, graph.ports) or not region.count[FRONT]:
            continue
        if rows == len(price) or out.start[rows] + region.count[FRONT] > len(out.items):
            break
        record(region, out, rows)
        balance(out, rows, price, use, temperature, 1.0)
        if price[rows] > 0:
            for k in range(out.start[rows], out.start[rows + 1]):
                group = out.items[k] >> WORD
                heavy[group] |= _above(use, group, out.items[k] & BITS, light)
            rows += 1
    return rows
