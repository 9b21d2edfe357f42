"""A line with a signal at every joint, on a DCC-EX station."""

from stellwerk._buses.dcc_ex.model import Station

FIRST_ADDRESS = 1001


def layout_of(signals):
    lines = ["format = 2", "timing = { startup_s = 0, clear_s = 0, signal_s = 0.1 }"]
    for n in range(signals + 1):
        lines.append(f'track.T{n} = {{ ends = ["j{n}", "j{n + 1}"], length = 900 }}')
    for n in range(1, signals + 1):
        lines.append(f'signal.S{n} = {{ at = "j{n}", into = "T{n}", proving = false }}')
    return "\n".join(lines) + "\n"


def board_of(signals, at="127.0.0.1"):
    lines = ['board = "computer"', f'dcc-ex.at = "{at}"', "[pins]"]
    lines += [f'T{n}.clear = "dcc-ex sensor {n}"' for n in range(signals + 1)]
    lines += [f'S{n + 1}.aspect = "dcc-ex signal {FIRST_ADDRESS + n}"' for n in range(signals)]
    return "\n".join(lines) + "\n"


def routes_of(signals):
    return [f"S{n}-S{n + 1}" for n in range(1, signals)] + [f"S{signals}-j{signals + 1}"]


def station_for(signals, script=""):
    """Each sensor is on the pin of its own number."""
    station = Station(script)
    station.receive(b"".join(b"<S %d %d 1>" % (n, n) for n in range(signals + 1)) + b"<1>")
    station.take()
    return station


def proceeds(station):
    """The numbers of the signals whose decoders show anything but stop."""
    heard = list(station.heard.items())
    return {at - FIRST_ADDRESS + 1 for (kind, at), aspect in heard if kind == "signal" and aspect}
