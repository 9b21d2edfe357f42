"""Packs the ways in from boundaries, and the leads that they share with routes."""

from collections import defaultdict
from functools import cached_property

from stellwerk._building.tables.packing import Packer
from stellwerk._describing.control.model import Entrance, Lead
from stellwerk_fw.rules import elements as e


class EntrancePacker(Packer):
    def lead(self, lead: Lead) -> int:
        return self._rows.record(
            e.Lead,
            behind=self._section(lead.behind),
            ahead=self._section(lead.ahead),
            points=self._needs(lead.points),
        )

    def entrances(self) -> list[int]:
        """One for each section. A train that is seen on the whole of its way locks it by that."""
        by_section = defaultdict(list)
        for entrance in self._control.entrances:
            by_section[entrance.section].append(entrance)
        return [
            self._entrance(section, entrances)
            for section, entrances in by_section.items()
            if section in self._shunted or any(each.leads for each in entrances)
        ]

    @cached_property
    def _shunted(self) -> set[str]:
        return {name for r in self._control.routes.values() if r.is_shunt for name in r.sections}

    @cached_property
    def _routed(self) -> set[str]:
        return {name for route in self._control.routes.values() for name in route.sections}

    def _entrance(self, section: str, entrances: list[Entrance]) -> int:
        layout = self._layout
        sections = {name for entrance in entrances for name in entrance.sections}
        # Those from which a route leads into it, and none that it only lies beside.
        sources = {
            behind or layout.in_rear(layout.signals[route.entry])[0].piece.section
            for route in self._control.routes.values()
            for behind, ahead in zip((None, *route.sections), route.sections, strict=False)
            if ahead == section and (behind or layout.in_rear(layout.signals[route.entry]))
        }
        return self._rows.record(
            e.Entrance,
            section=self._section(section),
            next_sections=self._any_order(sources),
            sections=self._any_order(sections),
            leads=[self.lead(lead) for entrance in entrances for lead in entrance.leads],
            signals=self._signal_set({name for each in entrances for name in each.signals}),
            is_shared=int(not self._routed.isdisjoint(sections)),
        )
