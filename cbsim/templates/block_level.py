"""Receive logic that reads GSM blocks and sleeps by the schedule. The manual has the protocol.

cbsim conform --handset-command "python3 FILE"
"""

from typing import NamedTuple

from page_level import Json, Phone, serve

DECLARATION: Json = {
    "protocol": 1,
    "name": "block-level-example",
    "level": "block",
    "can": ["text", "language-filter", "etws", "extended-channel", "drx"],
}

# A block's first octet (TS 44.012 3.3.1).
PROTOCOL_MASK, CELL_BROADCAST = 0x60, 0x20
LAST_BLOCK = 0x10
SEQUENCE_MASK, FIRST_OF_SCHEDULE = 0x0F, 8

# A slot's description (TS 44.012 3.5.5).
FIRST_TRANSMISSION = 0x80
FREE_SLOT = 0x40
READING_ADVISED = 0x41


class Slot(NamedTuple):
    new: bool
    identifier: int | None  # Only its low 15 bits. None in a free slot.
    first: int  # The number of the slot that first carries this page.
    advised: bool = False


class Schedule(NamedTuple):
    begin: int
    end: int
    slots: dict[int, Slot]


def parse_schedule(octets: bytes) -> Schedule | None:
    """Reads TS 44.012 3.5. Returns None if it is damaged or of an unknown type."""
    begin, end = octets[0], octets[1] & 0x3F
    if not 1 <= begin <= end <= 48:
        return None
    bitmap = int.from_bytes(octets[2:8])
    new = {number: bool(bitmap >> (48 - number) & 1) for number in range(1, end + 1)}
    descriptions = iter(octets[8:])
    slots: dict[int, Slot] = {}
    try:
        for number in sorted(new, key=lambda number: not new[number]):
            octet = next(descriptions)
            if octet & FIRST_TRANSMISSION:
                identifier = (octet & 0x7F) << 8 | next(descriptions)
                slots[number] = Slot(new[number], identifier, number)
            elif octet < FREE_SLOT:
                slots[number] = slots[octet]._replace(new=new[number])
            else:
                slots[number] = Slot(new[number], None, number, octet == READING_ADVISED)
    except (StopIteration, KeyError):
        return None
    return Schedule(begin, end, slots)


class Channel:
    """Joins the blocks of one CBCH, and knows which of its slots to read."""

    def __init__(self) -> None:
        self.octets = b""
        self.is_schedule = False
        self.next_block: tuple[int, int] | None = None
        self.next_schedule = -1
        self.whole_period = False
        # The slots to read, each with the first slot of its page.
        self.plan: dict[int, int] = {}

    def add(self, slot: int, index: int, block: bytes) -> bool:
        """Returns whether the block begins or continues a page or a schedule."""
        if not block or block[0] & PROTOCOL_MASK != CELL_BROADCAST:
            return False
        sequence = block[0] & SEQUENCE_MASK
        if index == 0 and sequence in (0, FIRST_OF_SCHEDULE):
            self.octets = block[1:]
            self.is_schedule = sequence == FIRST_OF_SCHEDULE
        elif sequence == index and self.next_block == (slot, index):
            self.octets += block[1:]
        else:
            return False
        self.next_block = (slot, index + 1)
        return True

    def follow(self, schedule: Schedule, slot: int, identifiers: list[list[int]]) -> None:
        start = slot + 1 - schedule.begin
        if start < slot and start + schedule.end + 1 == self.next_schedule:
            return  # A copy, in a free slot, of the schedule that it is following.
        only_new = self.whole_period and not self.plan and slot == self.next_schedule
        self.plan = {
            start + number: start + entry.first
            for number, entry in schedule.slots.items()
            if entry.advised
            or ((entry.new or not only_new) and may_select(identifiers, entry.identifier))
        }
        self.whole_period = schedule.begin == 1
        self.next_schedule = start + schedule.end + 1

    def skip_repetitions(self, slot: int) -> None:
        page = self.plan.get(slot)
        self.plan = {other: first for other, first in self.plan.items() if first != page}

    def sleep(self, slot: int) -> Json:
        until = min((later for later in self.plan if later > slot), default=self.next_schedule)
        return {"answer": "sleep", "until": max(until, slot + 1)}


def selects(identifiers: list[list[int]], identifier: int) -> bool:
    return any(low <= identifier <= high for low, high in identifiers)


def may_select(identifiers: list[list[int]], low_bits: int | None) -> bool:
    return low_bits is not None and (
        selects(identifiers, low_bits) or selects(identifiers, low_bits | 0x8000)
    )


class BlockPhone(Phone):
    def __init__(self) -> None:
        super().__init__()
        self.channels = (Channel(), Channel())

    def on_event(self, event: Json) -> list[Json]:
        match event["event"]:
            case "block":
                channel = self.channels[event["extended"]]
                block = bytes.fromhex(event["octets"] or "")
                return self.on_block(channel, event["slot"], event["index"], block)
            case "cell" | "settings":
                self.channels = (Channel(), Channel())
        return super().on_event(event)

    def on_block(self, channel: Channel, slot: int, index: int, block: bytes) -> list[Json]:
        if not channel.add(slot, index, block):
            return [channel.sleep(slot)]
        if index == 0 and not channel.is_schedule and not self.wants_page(channel.octets):
            channel.skip_repetitions(slot)
            return [channel.sleep(slot)]
        if index < 3 and not block[0] & LAST_BLOCK:
            return []
        if not channel.is_schedule:
            channel.skip_repetitions(slot)
            return [*self.on_page(channel.octets), channel.sleep(slot)]
        if schedule := parse_schedule(channel.octets):
            channel.follow(schedule, slot, self.identifiers)
        return [channel.sleep(slot)]

    def wants_page(self, header: bytes) -> bool:
        serial, identifier = int.from_bytes(header[:2]), int.from_bytes(header[2:4])
        return selects(self.identifiers, identifier) and self.wants(identifier, serial)


if __name__ == "__main__":
    serve(DECLARATION, BlockPhone)
