from hypothesis import given
from hypothesis import strategies as st

from orof_hdl.board.protocol import PACKET_BYTES, Packet, PacketReader, fingerprint
from support.designs import preset
from support.hardware import with_detector

byte = st.integers(0, 255)
packets = st.builds(
    Packet, sample=st.integers(-(2**31), 2**31 - 1), number=byte, flags=byte, reset=st.integers(0, 1)
)
three = st.lists(packets, min_size=3, max_size=3)


def test_the_examples_of_the_manual():
    assert bytes(Packet(reset=1)).hex(" ") == "80 00 00 00 00 00 40 64"
    assert bytes(Packet(sample=-2, number=5)).hex(" ") == "fe 7f 7f 7f 5f 00 00 62"


@given(three, st.integers(0, 3 * PACKET_BYTES))
def test_packets_come_through_in_any_pieces(sent, cut):
    reader, line = PacketReader(), b"".join(map(bytes, sent))
    assert reader.feed(line[:cut]) + reader.feed(line[cut:]) == sent


@given(three)
def test_a_lost_byte_or_a_flipped_bit_costs_its_own_packet_alone(sent):
    line = b"".join(map(bytes, sent))
    for place in range(PACKET_BYTES, 2 * PACKET_BYTES):
        for instead in (b"", *(bytes([line[place] ^ 1 << bit]) for bit in range(8))):
            assert PacketReader().feed(line[:place] + instead + line[place + 1 :]) == sent[::2]


def test_the_fingerprint_follows_what_decides_the_output():
    designs = [preset("paper"), preset("paper", channels=2), preset("paper", output_bits=20), preset("eeg")]
    assert len({fingerprint(design) for design in [*designs, with_detector()]}) == 5
    assert fingerprint(preset("paper", architecture="parallel")) == fingerprint(preset("paper"))
