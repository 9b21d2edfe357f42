"""Gives a box the radio's end that suits it. Only that one is loaded."""

from stellwerk_fw import line
from stellwerk_fw.box.dispatcher import Dispatcher
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.link.radio import RadioEnd, open_radio_end


def open_dispatcher(runtime: BoxRuntime, folder: str) -> Dispatcher:
    track = line.Line(folder + line.FILE)
    return dispatcher_for(runtime, track, open_radio_end(folder, track))


def dispatcher_for(runtime: BoxRuntime, track: line.Line, radio: RadioEnd) -> Dispatcher:
    authorities = runtime.authorities(track)
    if not runtime.box.lines:
        return Dispatcher(authorities, radio)
    from stellwerk_fw.box.line_dispatcher import LineDispatcher

    return LineDispatcher(authorities, radio)
