"""Receive logic that takes whole pages from a modem. The manual has the protocol.

cbsim conform --handset-command "python3 FILE"
"""

import json
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

Json = dict[str, Any]

DECLARATION: Json = {
    "protocol": 1,
    "name": "page-level-example",
    "level": "page",
    "can": ["text", "language-filter", "etws", "umts", "extended-channel"],
}

HISTORY_SIZE = 256
UNFINISHED_SIZE = 64
OPERATOR_IDENTIFIERS = range(40960, 45056)

# The top two bits of a serial number (TS 23.041 9.4.1.2.1).
CELL_IMMEDIATE, PLMN, LOCATION_AREA, CELL = range(4)

# TS 23.038 6.2.1 and 6.2.1.1.
ALPHABET = (
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
ESCAPE = "\x1b"
# What a letter of the alphabet stands for after an escape.
ESCAPED = dict(zip("\nΛ()/<=>¡e\x1b", "\f^{}\\[~]|€ ", strict=True))

# By coding scheme (TS 23.038 5).
LANGUAGES = {
    **dict(enumerate(["de", "en", "it", "fr", "es", "nl", "sv", "da"], 0x00)),
    **dict(enumerate(["pt", "fi", "no", "el", "tr", "hu", "pl"], 0x08)),
    **dict(enumerate(["cs", "he", "ar", "ru", "is"], 0x20)),
}


def seven_bit(octets: bytes) -> str:
    bits = int.from_bytes(octets, "little")
    starts = range(0, len(octets) * 8 - 6, 7)
    text = "".join([ALPHABET[bits >> start & 0x7F] for start in starts])
    if ESCAPE in text:
        letters = iter(text)
        text = "".join(unescape(next(letters, "\r")) if c == ESCAPE else c for c in letters)
    return text.rstrip("\r")


def unescape(letter: str) -> str:
    return ESCAPED.get(letter, letter)


def ucs2(octets: bytes) -> str:
    return octets[: len(octets) & ~1].decode("utf-16-be", "replace").rstrip("\r\0")


def page_language(coding: int, content: bytes) -> str | None:
    if coding in (0x10, 0x11):
        return seven_bit(content[:2]).lower()
    return LANGUAGES.get(coding)


def page_text(coding: int, content: bytes) -> str | None:
    """Returns None for data, compressed text and text with a header."""
    if coding == 0x10:
        return seven_bit(content)[3:]
    if coding == 0x11:
        return ucs2(content[2:])
    if 0x40 <= coding <= 0x5F:
        alphabet = coding >> 2 & 3
        if alphabet == 1:
            return None
        if alphabet == 2:
            return ucs2(content)
    if coding >> 4 in (0x6, 0x7, 0x9, 0xD, 0xE) or 0xF4 <= coding <= 0xF7:
        return None
    return seven_bit(content)


def is_newer(serial: int, shown: int) -> bool:
    """Compares update numbers by the Cell Broadcast Forum's rule."""
    step = (serial & 0xF) - (shown & 0xF)
    return 0 < step < 8 or step <= -8


class Cell(NamedTuple):
    plmn: str
    lac: int
    ci: int
    radio: str

    def shared_scopes(self, other: "Cell") -> tuple[int, ...]:
        if self == other:
            return (PLMN, LOCATION_AREA, CELL, CELL_IMMEDIATE)
        if self.plmn != other.plmn:
            return ()
        return (PLMN, LOCATION_AREA) if self.lac == other.lac else (PLMN,)


class Phone:
    def __init__(self) -> None:
        self.identifiers: list[list[int]] = []
        self.languages: list[str] = []
        self.home = ""
        self.cell = Cell("", 0, 0, "")
        # The last serial shown, oldest first, by identifier, scope and code,
        # and whether it was a notification: that shares its message's serial.
        self.shown: dict[tuple[int, int, bool], int] = {}
        # Contents by page number, by identifier, serial, coding and page count.
        self.unfinished: dict[tuple[int, int, int, int], dict[int, bytes]] = {}

    def on_event(self, event: Json) -> list[Json]:
        match event["event"]:
            case "page":
                return self.on_page(bytes.fromhex(event["octets"]))
            case "notification":
                return self.on_notification(event["identifier"], event["serial"])
            case "cell":
                cell = Cell(event["plmn"], event["lac"], event["ci"], event["radio"])
                self.keep_scopes(cell.shared_scopes(self.cell))
                self.cell = cell
            case "settings":
                self.identifiers = event["identifiers"]
                self.languages = event["languages"]
                self.home = event["home"]
            case "power-off":
                # The idle display is blank after a restart (cbf-2006, Annex A).
                self.keep_scopes((PLMN, LOCATION_AREA, CELL))
                self.unfinished.clear()
        return []

    def on_page(self, page: bytes) -> list[Json]:
        serial, identifier = page[0] << 8 | page[1], page[2] << 8 | page[3]
        if not self.wants(identifier, serial):
            return []
        coding, content = page[4], page[6:]
        language = page_language(coding, content)
        if language and self.languages and language not in self.languages:
            return []
        number, count = divmod(page[5], 16)
        if number == 0 or count == 0:
            number = count = 1
        if number > count:
            return []

        key = (identifier, serial, coding, count)
        pages = self.unfinished.setdefault(key, {})
        pages[number] = content
        if len(pages) < count:
            drop_oldest(self.unfinished, UNFINISHED_SIZE)
            return []
        del self.unfinished[key]

        answer = self.present(identifier, serial)
        texts = [page_text(coding, pages[n]) for n in sorted(pages)]
        if None not in texts:
            answer["text"] = "".join(filter(None, texts))
        return [answer]

    def on_notification(self, identifier: int, serial: int) -> list[Json]:
        if not self.wants(identifier, serial, notification=True):
            return []
        return [self.present(identifier, serial, notification=True)]

    def wants(self, identifier: int, serial: int, *, notification: bool = False) -> bool:
        if identifier in OPERATOR_IDENTIFIERS and self.cell.plmn != self.home:
            return False
        shown = self.shown.get((identifier, serial >> 4, notification))
        return shown is None or is_newer(serial, shown)

    def present(self, identifier: int, serial: int, *, notification: bool = False) -> Json:
        key = (identifier, serial >> 4, notification)
        self.shown.pop(key, None)  # An update goes to the end of the queue.
        self.shown[key] = serial
        drop_oldest(self.shown, HISTORY_SIZE)
        return {"answer": "present", "identifier": identifier, "serial": serial}

    def keep_scopes(self, scopes: tuple[int, ...]) -> None:
        self.shown = {k: serial for k, serial in self.shown.items() if serial >> 14 in scopes}
        self.unfinished = {k: pages for k, pages in self.unfinished.items() if k[1] >> 14 in scopes}


def drop_oldest(entries: dict[Any, Any], limit: int) -> None:
    if len(entries) > limit:
        del entries[next(iter(entries))]


def serve(declaration: Json, new_phone: Callable[[], Phone]) -> None:
    print(json.dumps(declaration), flush=True)
    phones: dict[int, Phone] = {}
    answers: list[Json] = []
    parse = json.JSONDecoder().raw_decode  # Quicker than json.loads on short lines.
    for line in sys.stdin:
        event, _ = parse(line)
        match event["event"]:
            case "sync":
                answers.append({"answer": "sync"})
                print("\n".join(map(json.dumps, answers)), flush=True)
                answers.clear()
            case "start":
                phones[event["handset"]] = new_phone()
            case "end":
                del phones[event["handset"]]
            case _ if "handset" in event:
                for answer in phones[event["handset"]].on_event(event):
                    answers.append({"n": event["n"], **answer})


if __name__ == "__main__":
    serve(DECLARATION, Phone)
