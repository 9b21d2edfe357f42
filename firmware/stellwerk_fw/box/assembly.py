"""Fits a box with the parts that its build names. Only those are loaded."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build
    from stellwerk_fw.box.runtime import BoxRuntime
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import Hardware


def fit_out(
    runtime: "BoxRuntime", field: "Field", build: "Build", hardware: "Hardware | None" = None
) -> None:
    runtime.levers = build.get("levers")
    if "choices" in build:
        from stellwerk_fw.box.entrance_exit import EntranceExit

        buttons = EntranceExit(field, build["controls"], build["choices"], runtime.box.report)
        runtime.controls = buttons
        runtime.shapers.append(buttons)
    elif "controls" in build:
        from stellwerk_fw.box.controls import Controls

        runtime.controls = Controls(field, build["controls"])
    if "inferences" in build:
        from stellwerk_fw.box.inferences import Inferences

        runtime.inferences = Inferences(field, build["inferences"])
    if "counters" in build:
        from stellwerk_fw.box.counting.wired import WiredCounters

        runtime.inferences = WiredCounters(runtime, field, build["counters"], hardware)
    for name, settings in build["shapers"]:
        if name == "heads":
            from stellwerk_fw.drivers.heads import Heads

            runtime.shapers.append(Heads(settings))
        else:
            from stellwerk_fw.drivers.solenoids import Solenoids

            runtime.shapers.append(Solenoids(settings))
    if "lines" in build:
        from stellwerk_fw.box.served_lines import ServedLines

        runtime.neighbours = ServedLines(runtime, build["lines"])
    if not runtime.shapers:
        runtime.box.outputs = field.source
