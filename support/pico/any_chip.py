"""What is on the emulated I2C bus when only the driver is measured."""

_AW9523_ID = 0x23  # Adafruit's driver, which we compare with, insists on reading this


class AnyChip:
    """Acknowledges everything, and is never busy. Its bytes take no time on the wire."""

    def __init__(self) -> None:
        self.transfers = 0

    def start(self, port: object, address: int, reading: bool) -> bool:
        self.transfers += 1
        return True

    def write(self, byte: int) -> bool:
        return True

    def read(self, last: bool) -> int:
        return _AW9523_ID

    def stop(self) -> None:
        pass
