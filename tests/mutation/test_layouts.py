"""The prover's figure leaves out no kind of track."""

from prover_alone import LAYOUTS
from stellwerk._building.staging.layout_uses import KINDS, is_left_out
from stellwerk._building.tables.box import pack_tables
from stellwerk._describing.control.derive import read_control_table


def test_each_optional_part_of_the_rules_is_in_one_of_the_layouts() -> None:
    uses = [pack_tables(read_control_table(path)).uses for path in LAYOUTS]
    left_out = [
        f"{kind}.{name}"
        for kind, record in KINDS.items()
        for name, field in record.fields.items()
        if all(is_left_out(field, each) for each in uses)
    ]
    assert left_out == []
