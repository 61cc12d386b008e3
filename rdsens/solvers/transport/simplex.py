"""The network simplex method, for a small transportation problem that is solved again and again.

    minimise    Σ cost[k, i] y[k, i]
    subject to  Σ_i y[k, i] = demand[k],    Σ_k y[k, i] ≤ supply[i] for each depot i,    y ≥ 0

The last column of the costs is no depot. It is the root: it takes in what depots leave unused, at
no cost, and serves whatever demand is left short, without limit.

A basis is a tree that spans the depots, the root and the demands. It fixes the flow on each of its
arcs, by conservation; and a potential at each node, by making its arcs' reduced costs 0:

    reduced cost = cost[k, i] + potential of i - potential of k,    and the root's potential is 0.

A depot's potential is thus the price of its stock, and a demand's is the value of a unit there. A
tree is optimal if no flow and no reduced cost is negative (Ahuja, Magnanti and Orlin, Network
Flows, 1993, chapter 11). Supplies do not enter the potentials. So when the stock changes a little,
the last optimal tree is a few pivots from the new one, and often none.

Nodes are numbered: the D depots, then the root, then the K demands. Goods flow from a depot to its
parent, and to a demand from its parent.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.jit import inlined, within

Parents = NDArray[np.uint8]
"""A tree, as each node's parent. The root is its own parent. All zeros means no tree yet."""

Nodes = NDArray[np.uint32]
"""Unsigned, so that numba need not test for an index from the end. That saves a third."""

MOST_NODES = 255
"""A parent then fits in one byte. A pivot scans every arc, so larger problems gain less."""

_ROUNDING = 1e-14  # of the largest potential: a reduced cost this far below 0 may be 0
_PIVOTS_PER_NODE = 8  # a cold start usually takes under 2. Past this, the pivots are cycling


class Tree(NamedTuple):
    """The current basis. Each array has room for the nodes of the largest problem."""

    parent: Nodes
    order: Nodes  # the nodes, each after its parent
    surplus: Ints  # the supply less the demand, of the node and all below it
    rise: Floats  # the node's potential less its parent's
    potential: Floats
    # Scratch arrays:
    below: Bools  # the nodes that a pivot cuts off from the root
    spare: Nodes
    least: Floats


@within
def empty_tree() -> Tree:
    nodes = MOST_NODES
    return Tree(
        parent=np.zeros(nodes, np.uint32),
        order=np.zeros(nodes + 1, np.uint32),
        surplus=np.zeros(nodes, np.int64),
        rise=np.zeros(nodes),
        potential=np.zeros(nodes),
        below=np.zeros(nodes, np.bool_),
        spare=np.zeros(nodes, np.uint32),
        least=np.zeros(nodes),
    )


@within
def reoptimise(cost: Floats, demand: Ints, supply: Ints, parents: Parents, tree: Tree) -> bool:
    """Pivot from `parents` to an optimal tree, and leave that in both `parents` and `tree`.

    `cost` is (K, D + 1): infinite where a depot cannot serve, but finite for the root. A demand
    of 0 has its row overwritten, so that it sets no price and no tolerance.

    Any tree will do to start from, whatever costs and demands it was best for. Dual pivots come
    first, and end the negative flows. If the costs have changed, some reduced costs may then be
    negative, and primal pivots end those. There is no rule against cycling: False means that the
    pivots ran out, and another method must be used.

    On success, `tree.least[i]` is the least over the demands of cost[k, i] - potential of k. Where
    that is negative, it is minus the most that one more unit at depot i could save.
    """
    demands, columns = cost.shape
    nodes = columns + demands
    _adopt(cost, demand, parents, tree)
    _plant(cost, demand, supply, tree)
    for _ in range(_PIVOTS_PER_NODE * nodes):
        overdrawn = _most_negative_flow(tree, columns, nodes)
        if overdrawn >= 0:
            _dual_pivot(cost, tree, overdrawn)
        elif not _primal_pivot(cost, tree):
            for node in range(nodes):
                parents[node] = tree.parent[node]
            for node in range(nodes, len(parents)):
                parents[node] = columns - 1
            return True
    for node in range(len(parents)):
        parents[node] = 0
    return False


@inlined
def flow_of(tree: Tree, node: int, root: int) -> int:
    """Return the flow on the arc between the node and its parent."""
    return int(tree.surplus[node] if node < root else -tree.surplus[node])


@inlined
def is_only_optimum(cost: Floats, demand: Ints, supply: Ints, tree: Tree, margin: float) -> bool:
    """Return whether each usable arc is in the optimal tree, or is dearer by over `margin`.

    `margin` is a share of the largest potential.
    """
    demands, columns = cost.shape
    root = columns - 1
    tied = margin * _largest_potential(tree, columns, columns + demands)
    # Count the arcs that tie, and take off those of the tree.
    ties = 0
    price = tree.least
    price[root] = 0.0
    for i in range(root):
        parent = tree.parent[i]
        price[i] = tree.potential[i] if supply[i] else np.inf
        ties += price[i] <= tied
        ties -= supply[i] > 0 and (parent == root or demand[parent - columns] > 0)
    for k in range(demands):
        if not demand[k]:
            continue
        parent = tree.parent[columns + k]
        limit = tree.potential[columns + k] + tied
        for i in range(columns):
            ties += cost[k, i] + price[i] <= limit
        ties -= parent == root or supply[parent] > 0
    return ties == 0


@inlined
def rounding_per_unit(tree: Tree, demands: int, columns: int) -> float:
    """Return the tolerance on reduced costs: the most that an optimal tree overpays per unit."""
    return _ROUNDING * _largest_potential(tree, columns, columns + demands)


@inlined
def _largest_potential(tree: Tree, columns: int, nodes: int) -> float:
    largest = 0.0
    for node in range(columns, nodes):
        largest = max(largest, abs(tree.potential[node]))
    return largest


@inlined
def _adopt(cost: Floats, demand: Ints, parents: Parents, tree: Tree) -> None:
    """Copy `parents` into the tree. A node whose arc no longer exists is attached to the root."""
    demands, columns = cost.shape
    root = columns - 1
    nodes = columns + demands
    for k in range(demands):
        for i in range(0 if demand[k] else columns):
            cost[k, i] = np.inf if i < root else 0.0
    for node in range(nodes):
        tree.parent[node] = root
        tree.rise[node] = 0.0 if node <= root else cost[node - columns, root]
    if parents[root] == root:
        for node in range(nodes):
            parent = int(parents[node])
            rise = _rise(cost, node, parent) if parent < nodes else np.inf
            if abs(rise) < np.inf:
                tree.parent[node] = parent
                tree.rise[node] = rise
        return
    for k in range(demands):  # with no tree yet, each demand is served by its cheapest depot
        for i in range(root):
            if cost[k, i] < tree.rise[columns + k]:
                tree.parent[columns + k] = i
                tree.rise[columns + k] = cost[k, i]


@inlined
def _plant(cost: Floats, demand: Ints, supply: Ints, tree: Tree) -> None:
    """Compute the tree's order, flows and potentials from its parents."""
    demands, columns = cost.shape
    root = columns - 1
    nodes = columns + demands
    children = tree.spare
    for node in range(nodes):
        children[node] = 0
    for i in range(root):
        tree.surplus[i] = supply[i]
    tree.surplus[root] = 0
    for k in range(demands):
        tree.surplus[columns + k] = -demand[k]
    for node in range(nodes):
        children[tree.parent[node]] += 1  # the root counts itself, and so is never a leaf

    # Take leaves off, which fills the order from its end.
    filled = nodes
    for node in range(nodes):
        tree.order[filled - 1] = node
        filled -= children[node] == 0
    for place in range(nodes - 1, 0, -1):
        node = tree.order[place]
        parent = tree.parent[node]
        tree.surplus[parent] += tree.surplus[node]
        children[parent] -= 1
        tree.order[filled - 1] = parent
        filled -= children[parent] == 0
    tree.order[0] = root

    tree.potential[root] = 0.0
    for place in range(1, nodes):
        node = tree.order[place]
        tree.potential[node] = tree.potential[tree.parent[node]] + tree.rise[node]


@inlined
def _rise(cost: Floats, node: int, parent: int) -> float:
    columns = cost.shape[1]
    if node >= columns:
        return float(cost[node - columns, parent])
    return float(-cost[parent - columns, node]) if parent >= columns else 0.0


@inlined
def _most_negative_flow(tree: Tree, columns: int, nodes: int) -> int:
    """Return the node whose arc has the most negative flow, or -1 if no flow is negative."""
    root = columns - 1
    least = 0
    for i in range(root):
        least = min(least, tree.surplus[i])
    for node in range(columns, nodes):
        least = min(least, -tree.surplus[node])
    if least < 0:
        for node in range(nodes):
            if node != root and flow_of(tree, node, root) == least:
                return node
    return -1


@inlined
def _dual_pivot(cost: Floats, tree: Tree, leaving: int) -> None:
    """Drop an arc with a negative flow, for the cheapest that can carry it the other way."""
    demands, columns = cost.shape
    root = columns - 1
    _mark_below(tree, leaving, columns + demands)
    # Below a depot that is overdrawn, goods are lacking. Below a demand, they are left over.
    inwards = leaving < root
    _least_by_depot(cost, tree, only_below=inwards, only_above=not inwards)
    depot = root
    cheapest = np.inf
    for i in range(columns):
        reduced = tree.least[i] + tree.potential[i] if tree.below[i] != inwards else np.inf
        if reduced < cheapest:
            depot = i
            cheapest = reduced
    leaves_unused = False
    if not inwards:  # a depot may also hand the goods to the root, at no cost
        for i in range(root):
            if tree.below[i] and tree.potential[i] <= cheapest:
                depot = i
                cheapest = tree.potential[i]
                leaves_unused = True
    taker = root if leaves_unused else _best_taker(cost, tree, depot, inwards, not inwards)
    if inwards:
        _rehang(cost, tree, leaving, inner=taker, outer=depot)
    else:
        _rehang(cost, tree, leaving, inner=depot, outer=taker)


@inlined
def _primal_pivot(cost: Floats, tree: Tree) -> bool:
    """Pivot in the arc with the most negative reduced cost. Return False if there is none."""
    demands, columns = cost.shape
    root = columns - 1
    nodes = columns + demands
    _least_by_depot(cost, tree, only_below=False, only_above=False)
    depot = -1
    cheapest = -rounding_per_unit(tree, demands, columns)
    for i in range(columns):
        reduced = tree.potential[i] + min(tree.least[i], 0.0)  # 0 is for leaving goods unused
        if reduced < cheapest:
            depot = i
            cheapest = reduced
    if depot < 0:
        return False
    taker = _best_taker(cost, tree, depot, False, False) if tree.least[depot] < 0 else root

    # The new arc closes a cycle. Of the arcs that run against it, the one with least flow leaves.
    over_depot = tree.below
    for node in range(nodes):
        over_depot[node] = node == root
    node = depot
    while node != root:
        over_depot[node] = True
        node = tree.parent[node]
    leaving = -1
    top = taker
    while not over_depot[top]:
        if top > root and (leaving < 0 or -tree.surplus[top] < flow_of(tree, leaving, root)):
            leaving = top
        top = tree.parent[top]
    node = depot
    while node != top:
        if node < root and (leaving < 0 or tree.surplus[node] < flow_of(tree, leaving, root)):
            leaving = node
        node = tree.parent[node]
    _mark_below(tree, leaving, nodes)
    if leaving > root:
        _rehang(cost, tree, leaving, inner=taker, outer=depot)
    else:
        _rehang(cost, tree, leaving, inner=depot, outer=taker)
    return True


@inlined
def _mark_below(tree: Tree, top: int, nodes: int) -> None:
    tree.below[tree.order[0]] = False
    for place in range(1, nodes):
        node = tree.order[place]
        tree.below[node] = tree.below[tree.parent[node]] | (node == top)


@inlined
def _least_by_depot(cost: Floats, tree: Tree, only_below: bool, only_above: bool) -> None:
    """Set `tree.least` to each column's minimum of cost less potential over the chosen demands."""
    demands, columns = cost.shape
    least = tree.least
    for i in range(columns):
        least[i] = np.inf
    for k in range(demands):
        if _is_left_out(tree, columns + k, only_below, only_above):
            continue
        value = tree.potential[columns + k]
        for i in range(columns):  # written so that the compiler does several at once
            new = cost[k, i] - value
            old = least[i]
            least[i] = new if new < old else old


@inlined
def _best_taker(cost: Floats, tree: Tree, depot: int, only_below: bool, only_above: bool) -> int:
    """Return the demand node that attains the depot's minimum in `_least_by_depot`."""
    demands, columns = cost.shape
    for k in range(demands):
        node = columns + k
        is_least = cost[k, depot] - tree.potential[node] == tree.least[depot]
        if is_least and not _is_left_out(tree, node, only_below, only_above):
            return int(node)
    return -1


@inlined
def _is_left_out(tree: Tree, node: int, only_below: bool, only_above: bool) -> bool:
    return only_above if tree.below[node] else only_below


@inlined
def _rehang(cost: Floats, tree: Tree, leaving: int, inner: int, outer: int) -> None:
    """Detach the marked subtree at `leaving`, and reattach it by its node `inner` to `outer`."""
    demands, columns = cost.shape
    root = columns - 1
    nodes = columns + demands
    moved = tree.surplus[leaving]
    _add_upwards(tree, tree.parent[leaving], root, -moved)
    _add_upwards(tree, outer, root, moved)

    # The order becomes: the nodes that stay, the path from `inner` to `leaving`, and the rest.
    staying = 0
    cut_off = 0
    for place in range(nodes):
        node = tree.order[place]
        tree.order[staying] = node
        tree.spare[cut_off] = node
        staying += not tree.below[node]
        cut_off += tree.below[node]
    place = staying
    node = inner
    parent = outer
    surplus = moved
    while parent != leaving:  # the path turns upside down
        old_parent = tree.parent[node]
        old_surplus = tree.surplus[node]
        tree.parent[node] = parent
        tree.surplus[node] = surplus
        tree.rise[node] = _rise(cost, node, parent)
        tree.below[node] = False
        tree.order[place] = node
        place += 1
        parent = node
        node = old_parent
        surplus = moved - old_surplus
    for n in range(cut_off):
        tree.order[place] = tree.spare[n]  # there is room for one too many
        place += tree.below[tree.spare[n]]
    # Each potential is worked out anew, so that rounding does not add up over the pivots.
    for place in range(staying, nodes):
        node = tree.order[place]
        tree.potential[node] = tree.potential[tree.parent[node]] + tree.rise[node]


@inlined
def _add_upwards(tree: Tree, node: int, root: int, amount: int) -> None:
    while node != root:
        tree.surplus[node] += amount
        node = tree.parent[node]
