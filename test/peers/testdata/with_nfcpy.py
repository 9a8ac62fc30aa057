"""Print the UID and user memory of the NTAG213 at a PN532 on a serial port."""

import sys

import nfc
import nfc.clf.pn532
import nfc.clf.transport

frontend = nfc.ContactlessFrontend()
frontend.device = nfc.clf.pn532.init(nfc.clf.transport.TTY(sys.argv[1]))
tag = nfc.tag.activate(frontend, frontend.sense(nfc.clf.RemoteTarget("106A")))
memory = b"".join(bytes(tag.read(page)) for page in range(4, 40, 4))
print(tag.identifier.hex(), memory.hex())
