"""The seal on each message of the radio, and of the link between boxes."""

from hashlib import sha256

KEY_BYTES = 32
SEAL_BYTES = 8
_BLOCK_BYTES = 64


class Hmac:
    """HMAC-SHA-256 as in RFC 2104, which MicroPython lacks."""

    def __init__(self, key: bytes) -> None:
        key = sha256(key).digest() if len(key) > _BLOCK_BYTES else key
        key += bytes(_BLOCK_BYTES - len(key))
        self._inner = bytes([byte ^ 0x36 for byte in key])
        self._outer = bytes([byte ^ 0x5C for byte in key])

    def digest(self, message: bytes) -> bytes:
        return bytes(sha256(self._outer + sha256(self._inner + message).digest()).digest())
