"""A computer's carriers of block lines: a broker, and a serial port."""

import os
import select
import tty
from contextlib import closing

from block_layouts import terminus
from bus_railways import DccEx
from layouts import tables_of
from mosquitto import Mosquitto, Peer
from serving import eventually
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.tables.numbering import line_tag_of
from stellwerk._buses.mqtt.channels import Channels
from stellwerk._operating.clients.status import Command
from stellwerk._operating.serving.computer import Computer, Ports
from stellwerk._operating.serving.store import SqliteStore
from stellwerk_fw.link.block import Carrier, SealedEnd
from stellwerk_fw.rules import codes
from stellwerk_fw.rules.elements import BlockLine


def test_nothing_retained_is_heard():
    with Mosquitto() as broker, Peer(broker.port) as peer:
        peer.send("line", "stale")
        with closing(Channels(f"127.0.0.1:{broker.port}", ["line"], bool)) as channels:

            def heard():
                peer.client.publish("line", "fresh")
                return channels.channels["line"].hear()

            assert eventually(heard) == b"fresh"


def test_a_computer_on_dcc_ex_has_a_line_on_a_serial_port_and_is_silent_while_it_stands(tmp_path):
    tables = tables_of(terminus().replace("startup_s = 8", "startup_s = 1"), tmp_path)
    railway, key, (far_end, near_end) = DccEx(tables), bytes(32), os.openpty()
    tty.setraw(near_end)
    board = f'{railway.board_file()}[block.Valley]\nat = "{os.ttyname(near_end)}"'
    (tmp_path / "box.toml").write_text(board)
    ways = BlockLine.sends.mask | BlockLine.receives.mask
    pico = SealedEnd(key, line_tag_of("Valley"), ways, b"12345678", lambda x: os.write(far_end, x))
    wire = Carrier(lambda: os.read(far_end, 999) if select.select([far_end], [], [], 0)[0] else b"")
    wire.ends.append(pico)
    with (
        closing(SqliteStore(tmp_path / "box.state", tables)) as store,
        closing(Ports(bool)) as ports,
    ):
        ports.open_stream = railway.open_stream
        box = Computer(read_wiring(tables, tmp_path / "box.toml"), store, ports, {"Valley": key})
        railway.give(bytes([1] * tables.numbering.wired))

        def step():
            for _ in range(5):
                box.scan(20)
                while box.runtime.do_chore():
                    pass
                railway.pass_time(20, box)
                pico.grow_older(20)
                wire.listen()
                pico.say(codes.IDLE)

        eventually(lambda: step() or not box.scan(0, Command("offer", "Valley")))
        eventually(lambda: step() or pico.heard == codes.OFFERING)
        railway.cut(is_cut=True)
        eventually(lambda: step() or not pico.flags)
        assert not box.runtime.is_running
        railway.cut(is_cut=False)
        eventually(lambda: step() or pico.flags)
        assert pico.heard == codes.OFFERING
    os.close(far_end)
    os.close(near_end)
