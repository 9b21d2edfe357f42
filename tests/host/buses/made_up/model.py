import socket
import threading
from contextlib import suppress


class Relays:
    """On loopback. It tells of its contacts twenty times a second."""

    def __init__(self):
        self.contacts, self.coils = [0] * 8, {}
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self._closed = self._listener.getsockname()[1], threading.Event()
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self._closed.set()
        self._listener.close()

    def _serve(self):
        with suppress(OSError), self._listener.accept()[0] as client:
            threading.Thread(target=self._obey, args=[client], daemon=True).start()
            while not self._closed.wait(0.05):
                client.sendall(f"in {''.join(map(str, self.contacts))}\n".encode())

    def _obey(self, client):
        with suppress(OSError), client.makefile() as lines:
            for line in lines:
                _, coil, state = line.split()
                self.coils[int(coil)] = int(state)
