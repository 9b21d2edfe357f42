"""Places things along one axis, as close together as their least distances allow."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import networkx as nx


class Gap(NamedTuple):
    """`after` lies at least `least` beyond `before`. Each unit more costs `pull`."""

    before: Hashable
    after: Hashable
    least: int
    pull: int = 0


def spaced(gaps: Iterable[Gap]) -> dict[Hashable, int]:
    """The dual of this is a cheapest flow. A gap that contradicts earlier ones is left out."""
    graph: Any = nx.DiGraph()
    demands = Counter[Hashable]()
    for gap in _without_cycles(list(gaps)):
        least = max(gap.least, -graph.get_edge_data(*gap[:2], {"weight": 0})["weight"])
        graph.add_edge(gap.before, gap.after, weight=-least)
        demands[gap.after] += gap.pull
        demands[gap.before] -= gap.pull
    if not graph:
        return {}
    nx.set_node_attributes(graph, demands, "demand")
    for before, flows in nx.network_simplex(graph)[1].items():
        for after in (after for after, flow in flows.items() if flow):
            graph.add_edge(after, before, weight=-graph[before][after]["weight"])
    nodes, origin = list(graph), object()
    graph.add_edges_from(((origin, node) for node in nodes), weight=0)
    distances = nx.single_source_bellman_ford_path_length(graph, origin)
    return {node: -round(distances[node]) for node in nodes}


def _without_cycles(gaps: list[Gap]) -> list[Gap]:
    gaps = [gap for gap in gaps if gap.before != gap.after]
    graph: Any = nx.DiGraph(gap[:2] for gap in gaps)
    if nx.is_directed_acyclic_graph(graph):
        return gaps
    graph.clear_edges()
    kept = []
    for gap in gaps:
        if not nx.has_path(graph, gap.after, gap.before):
            graph.add_edge(gap.before, gap.after)
            kept.append(gap)
    return kept
