"""`stellwerk serve`."""

import gc
import signal
import sys
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.flashing.keys import key_beside, read_or_make_key
from stellwerk._building.flashing.line_keys import line_keys_for
from stellwerk._building.wiring.model import Wiring
from stellwerk._buses.places import host_and_port
from stellwerk._common.link import LinkError
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._describing.planning.siting import time_warnings
from stellwerk._describing.trains.reader import classes_for
from stellwerk._describing.trains.roster import locos_for
from stellwerk._operating.driving.warnings import unmeasured_warning
from stellwerk._operating.serving.live import LiveBox, LiveView
from stellwerk_cli._common.options import BROKER_PORT
from stellwerk_cli._common.output import unchecked_note
from stellwerk_cli._operate.ending import end_on_signals, end_with_the_window, refuse_suspension
from stellwerk_cli._operate.panel import check_bridge, listen, show_panel
from stellwerk_cli._operate.throttles import listen_for_throttles, serve_throttles
from stellwerk_cli._test.prove import insist_on_proof

# A stop passes through several threads, and each may have to wait so long for a busy page's.
_THREADS_TURN_S = 0.0005


def serve_box(
    layout: Path,
    board: Path | None,
    address: tuple[str, int],
    bridged: tuple[str, str, str] | None,
    throttles_at: str | None = None,
    *,
    browse: bool,
) -> None:
    """`bridged` has the broker, the prefix and the set of aspects."""
    wiring = wiring_for(layout, board, None, remember=False, takes_buses=True)
    if not (wiring.board.is_computer and wiring.remotes.buses):
        fix = 'Write board = "computer" and each wire\'s address there; `stellwerk discover` helps.'
        raise BadInputError(Mistake(str(wiring.board_file), "puts no box on this computer", fix))
    broker = _broker_for(wiring, *bridged) if bridged else None
    for warning in wiring.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if note := unchecked_note(track := wiring.tables.control.layout):
        print(note, file=sys.stderr)
    roster = locos_for(track)
    if not roster and throttles_at is not None:
        fix = "Put a [loco.NAME] in the trains file that the layout names."
        raise BadInputError(Mistake("--throttles", "there is no locomotive to drive", fix))
    line_keys = line_keys_for(wiring, _tell)
    radio_key = b"" if wiring.radio == "none" else read_or_make_key(key_beside(layout))
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        listener = stack.enter_context(listen(*address))
        phones = None
        if throttles_at is not None:
            phones = stack.enter_context(listen_for_throttles(throttles_at))
        insist_on_proof(wiring.tables, as_json=False, advice="Nothing is served.")
        for doubt in time_warnings(track, classes_for(track)):
            print(f"warning: {doubt}", file=sys.stderr)
        if unmeasured := unmeasured_warning(roster.values()):
            _tell(f"warning: {unmeasured}")
        sys.setswitchinterval(_THREADS_TURN_S)
        gc.collect()
        gc.freeze()  # or each full collection would stop the box to go through all the tables
        end_on_signals()
        box = LiveBox(
            wiring, _tell, lambda: signal.raise_signal(signal.SIGINT), line_keys, radio_key
        )
        stack.callback(_end, box)
        end_on_signals(box.begin_farewell)
        end_with_the_window(box.say_farewell)
        refuse_suspension()
        if phones:
            serve_throttles(stack, phones, box, _tell)
        if bridged and broker:
            from stellwerk._operating.bridge import Bridge

            bridge = stack.enter_context(closing(Bridge(LiveView(box), broker, *bridged[1:])))
            thread = threading.Thread(target=bridge.run, daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(bridge.stop)
        show_panel(LiveView(box), address[0], listener, browse=browse, on_ending=box.begin_farewell)


def _tell(text: str) -> None:
    with suppress(OSError):
        print(printable(text), file=sys.stderr, flush=True)


def _end(box: LiveBox) -> None:
    box.close()
    if box.has_crashed:
        raise LinkError("The box has crashed. Its signals and trains were sent to stop.")


def _broker_for(wiring: Wiring, at: str, prefix: str, aspects: str) -> tuple[str, int]:
    try:
        broker = host_and_port(at, BROKER_PORT)
    except ValueError:
        raise BadInputError(Mistake("--broker", "is no host", "Try: localhost:1883")) from None
    check_bridge(broker[0], prefix, aspects)
    for topic in (topic for bus in wiring.remotes.buses for topic in bus.topics()):
        if topic.startswith(f"{prefix}track/"):
            cause = f"the bridge's topics could be taken for the box's own, such as {topic}"
            raise BadInputError(Mistake("--prefix", cause, "Give it its own: --prefix box/"))
    return broker
