"""Read an NTAG213 with Adafruit's SPI driver. The bus is standard input and output."""

import sys

from adafruit_pn532.spi import PN532_SPI


def ask(line):
    print(line, flush=True)
    return bytes.fromhex(sys.stdin.readline())


class ChipSelect:
    def switch_to_output(self, value=False):
        self.value = value

    value = property(fset=lambda self, high: ask("cs %d" % high))


class Bus:
    def try_lock(self):
        return True

    def unlock(self):
        pass

    def configure(self, **settings):
        assert settings["polarity"] == settings["phase"] == 0

    def write(self, data):
        ask("tx " + bytes(data).hex())

    def write_readinto(self, data, into):
        into[:] = ask("tx " + bytes(data).hex())


reader = PN532_SPI(Bus(), ChipSelect())
uid = reader.read_passive_target()
memory = b"".join(bytes(reader.ntag2xx_read_block(page)) for page in range(4, 40))
print("done", uid.hex(), memory.hex())
