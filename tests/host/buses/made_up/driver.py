from stellwerk_fw.drivers.remote import ON_ONCE, Remote, take


class Driver(Remote):
    def __init__(self, field, settings, stream):
        super().__init__(field, settings)
        self._stream = stream

    def send(self, output):
        self._stream.write(f"set {output.address} {output.value}\n".encode())
        return True

    def talk(self):
        unread = b""
        while True:
            try:
                unread += take(self._stream, 64)
            except OSError as error:
                self.lose(str(error))
            while b"\n" in unread:
                line, unread = unread.split(b"\n", 1)
                self._hear_all(line[3:])
            yield False

    def _hear_all(self, contacts):
        for index, wire in enumerate(self.wires):
            self.hear(index, contacts[wire[0]] == ord("1"))
        self.silent_ms = 0
        if ON_ONCE not in list(self.known):
            self.regain()
