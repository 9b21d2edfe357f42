"""Puts a layout's control table together."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control import counting, objections, own_locking, review
from stellwerk._describing.control.approach import approach_of, unseen_approaches
from stellwerk._describing.control.conflicts import conflicts_of
from stellwerk._describing.control.decks import deck_uses
from stellwerk._describing.control.entrances import entrances_of, ways_in
from stellwerk._describing.control.flank import Care, flank_of, with_tied_points
from stellwerk._describing.control.frame import Frame
from stellwerk._describing.control.harm import Harm
from stellwerk._describing.control.leads import leads_of
from stellwerk._describing.control.meetings import meetings_of
from stellwerk._describing.control.model import ControlTable, Flank, Overlap, Route, lies_of
from stellwerk._describing.control.opposing import opposing_signals_of
from stellwerk._describing.control.overlaps import OverlapFinder
from stellwerk._describing.control.paths import Budget, Walk, paths_from
from stellwerk._describing.control.ties import with_ties
from stellwerk._describing.layout.model import BlockLine, Layout, Lie, Signal
from stellwerk._describing.layout.reader import read_layout
from stellwerk._describing.layout.single_lines import single_lines_of, use_of


def read_control_table(path: Path) -> ControlTable:
    return derive(read_layout(path))


def derive(layout: Layout) -> ControlTable:
    if mistakes := list(counting.mistakes(layout)):
        raise BadInputError(*mistakes)
    deriver = _Deriver(layout)
    named = deriver.named_paths()
    left_out = set(layout.rules.no_routes)
    routes = [deriver.route(*each) for each in named if each[0] not in left_out]
    if mistakes := list(objections.mistakes(layout, routes, [each[0] for each in named])):
        raise BadInputError(*mistakes)
    if mistakes := own_locking.mistakes(layout, routes, deriver.usual_forms):
        raise BadInputError(*mistakes)
    if mistakes := list(Frame(layout, {route.name: route for route in routes}).mistakes()):
        raise BadInputError(*mistakes)

    # Those of a single line follow its direction instead.
    rivals = conflicts_of([r for r in routes if layout.signals[r.entry].automatic and not r.line])
    entrances = tuple(entrances_of(layout))
    approaches = {name: approach_of(layout, s) for name, s in layout.stop_signals.items()}
    used = {way for route in routes if not route.is_shunt for way in route.path}
    used.update(*ways_in(layout).values())
    return ControlTable(
        layout=layout,
        routes={route.name: route for route in routes},
        approaches=approaches,
        opposing_signals=opposing_signals_of(routes),
        leads=leads_of(routes),
        standing=frozenset(name for name, others in rivals.items() if not others),
        warnings=tuple(review.warnings(layout, routes, deriver.endless, rivals)),
        single_lines=deriver.lines,
        entrances=entrances,
        meetings=meetings_of(layout, routes, entrances, deriver.lines),
        unseen_approaches=unseen_approaches(layout, approaches, used),
        first_routes=[deriver.first_forms.get(route.name, route) for route in routes],
        block_overlaps={n: deriver.beyond_home(line) for n, line in layout.block_lines.items()},
    )


class _Deriver:
    """`endless` gets a path for each signal from which one runs back into itself."""

    def __init__(self, layout: Layout) -> None:
        self.endless: dict[str, Walk] = {}
        self.first_forms: dict[str, Route] = {}
        self.usual_forms: dict[str, Route] = {}
        self.lines = tuple(single_lines_of(layout))
        self._layout, self._budget = layout, Budget(layout)
        self._finder = OverlapFinder(layout, self._budget)
        self._harm, self._first_budget = Harm(layout), Budget(layout)

    def named_paths(self) -> list[tuple[str, Signal, Walk, bool]]:
        """Each with its entry signal, and whether it is for shunting."""
        layout = self._layout
        by_ends: dict[tuple[str, bool], list[tuple[Signal, Walk]]] = defaultdict(list)
        for signal in layout.stop_signals.values():
            for is_shunt in [False] * signal.is_main + [True] * signal.is_shunt:
                for path, ends in paths_from(layout, signal, self._budget, is_shunt=is_shunt):
                    if not ends or deck_uses(layout, path) is None:
                        self.endless.setdefault(signal.name, path)
                    elif with_ties(layout, lies_of(path)) is not None:
                        end = self._exit_of(path)
                        stem = f"{signal.name}-{layout.own_names.get(end, end)}"
                        by_ends[stem, is_shunt].append((signal, path))
        named = []
        for (stem, is_shunt), found in by_ends.items():
            found.sort(key=lambda pair: sum(passage.lie == "reverse" for passage in pair[1]))
            for number, (signal, path) in enumerate(found, 1):
                name = stem if number == 1 else f"{stem}/{number}"
                named.append((f"{name}/s" if is_shunt else name, signal, path, is_shunt))
        return named

    def route(self, name: str, entry: Signal, path: Walk, is_shunt: bool) -> Route:
        layout, exit_signal = self._layout, self._layout.signal_after(path[-1])
        own = with_ties(layout, lies_of(path)) or {}
        bare = Route(
            name=name,
            entry=entry.name,
            exit=self._exit_of(path),
            exit_signal=exit_signal.name if exit_signal else None,
            path=path,
            flank=Flank(),
            overlaps=self._finder.beyond(exit_signal, own) if exit_signal and not is_shunt else (),
            is_shunt=is_shunt,
            line=use_of(layout, self.lines, path),
            excludes=layout.excluded_by(name),
            decks=deck_uses(layout, path) or {},
        )
        care = Care(self._harm, is_shunt=is_shunt, given_up=layout.given_up_by(name))
        if care.given_up:
            usual = Care(self._harm, is_shunt=is_shunt)
            self.usual_forms[name] = self._with_flanks(bare, usual, self._first_budget)
        route = self._with_flanks(bare, care, self._budget)
        if care.has_mattered:
            careless = Care(None, is_shunt=is_shunt)
            self.first_forms[name] = self._with_flanks(bare, careless, self._first_budget)
        return route

    def _with_flanks(self, route: Route, care: Care, budget: Budget) -> Route:
        layout, path, flank = self._layout, route.path, Flank()
        fixed = route.overlap.points
        if layout.rules.flank:
            flank = flank_of(layout, path, (), fixed, budget, route.entry, care)
        flank = with_tied_points(layout, path, flank, fixed)
        flank = own_locking.with_needs(layout, route, flank)
        overlaps = tuple(
            self._protected(overlap, route, flank.points, care, budget)
            for overlap in route.overlaps
            if all(flank.points.get(points, lie) == lie for points, lie in overlap.points.items())
        )
        return replace(route, flank=flank, overlaps=overlaps)

    def beyond_home(self, line: BlockLine) -> tuple[Overlap, ...]:
        if not line.home:
            return ()
        home = self._layout.signals[line.home]
        way_in = Route(line.name, home.name, home.name, home.name, line.way_in, Flank(), ())
        care = Care(self._harm, is_shunt=False)
        overlaps = self._finder.beyond(home, {})
        return tuple(self._protected(each, way_in, {}, care, self._budget) for each in overlaps)

    def _protected(
        self, overlap: Overlap, route: Route, fixed: dict[str, Lie], care: Care, budget: Budget
    ) -> Overlap:
        layout, flank = self._layout, Flank()
        if layout.rules.overlap_flanks:
            flank = flank_of(layout, overlap.path, route.path, fixed, budget, route.entry, care)
        flank = with_tied_points(layout, overlap.path, flank, fixed | route.points)
        return overlap if flank == overlap.flank else replace(overlap, flank=flank)

    def _exit_of(self, path: Walk) -> str:
        signal = self._layout.signal_after(path[-1])
        return signal.name if signal else path[-1].end
