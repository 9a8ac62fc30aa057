"""Print as JSON what other people's libraries find in a raw tag image."""

import io
import json
import struct
import sys

import cbor2
import ndef
from tigertag import TigerTag, TigerTagDB


def payloads(memory):
    """Map each NDEF record's type to the record, given the memory after the CC."""
    while memory[0] != 3:
        memory = memory[2 + memory[1] :]
    long = memory[1] == 0xFF
    size = struct.unpack(">H", memory[2:4])[0] if long else memory[1]
    message = memory[4 if long else 2 :][:size]
    return {record.type: record for record in ndef.message_decoder(message)}


def tigertag(image):
    database = TigerTagDB(offline=True)
    tag = TigerTag.from_dump(image, database)
    assert tag.is_maker and not tag.validate(), tag.validate()
    return [database.material(tag.id_material)["label"], tag.color1_hex, tag.nozzle_temp_min, tag.nozzle_temp_max, tag.measure]


def openprinttag(image):
    payload = payloads(image[4:])["application/vnd.openprinttag"].data
    stream = io.BytesIO(payload)
    meta = cbor2.CBORDecoder(stream, read_size=1).decode()
    main = cbor2.CBORDecoder(io.BytesIO(payload[meta.get(0, stream.tell()) :])).decode()
    aux = cbor2.CBORDecoder(io.BytesIO(payload[meta[2] :])).decode()
    assert main[8] == 0 and main[16] - aux[0] == 600, (main, aux)
    return [{1: "PETG"}[main[9]], "#" + main[19][:3].hex().upper(), main[34], main[35], main[16]]


def openspool(image):
    tag = json.loads(payloads(image[16:])["application/json"].data)
    assert (tag["protocol"], tag["version"]) == ("openspool", "1.0")
    return [tag["type"], "#" + tag["color_hex"], int(tag["min_temp"]), int(tag["max_temp"]), int(tag["weight"])]


def opentag3d(image):
    p = payloads(image[16:])["application/opentag3d"].data
    assert struct.unpack(">H", p[:2])[0] // 1000 == 2
    return [p[2:7].rstrip(b"\0").decode(), "#" + p[0x3C:0x3F].hex().upper(), 5 * p[0x91], 5 * p[0x92], struct.unpack(">H", p[0x9E:0xA0])[0]]


def elegoo(image):
    assert payloads(image[16:])["urn:nfc:wkt:U"].iri == "https://www.elegoo.com"
    material = "".join(chr(int("%x" % byte)) for byte in image[0x48:0x4C] if byte)
    low, high, weight = struct.unpack(">HH6xH", image[0x54:0x60])
    return [material, "#" + image[0x50:0x53].hex().upper(), low, high, weight]


print(json.dumps(globals()[sys.argv[1]](sys.stdin.buffer.read())))
