"""The quick ways to encode plain data write just what the general way does, or leave the request to it."""

import collections
import enum
import functools
import random
import sys
import threading
import time

import pytest

from polyperm import _plain, _reader, _transport, _wire
from support import PORTABLE, enforcer, holds, model_text, needs_library, run_script

LIBRARY_READS = not PORTABLE and _transport.current().encode_plain is not _plain.encode
needs_reader = pytest.mark.skipif(not LIBRARY_READS, reason="only where the library reads Python's objects")
both_ways = pytest.mark.parametrize("encode", [_plain.encode, _transport.current().encode_plain], ids=["python", "own"])


class Text(str):
    pass


class Items(list):
    pass


PLAIN = [None, True, False, 0, -1, 1 << 40, -(1 << 63), (1 << 63) - 1, 1.5, -0.0, float("inf"), float("nan")]
PLAIN += ["", "ana", "a\0b", "zoë", "€😀", "x" * 255]
ODD = [1 << 63, -(1 << 63) - 1, "\ud800", "x" * 256, "x" * 3000, Text("a"), Items([1]), object(), {1, 2}, b"a", 1j]
ODD += [enum.IntEnum("Rank", "HIGH").HIGH, collections.OrderedDict(a=1), collections.namedtuple("Point", "x")(1)]
ODD_KEYS = [1, None, "\ud800", Text("k"), "k" * 256]


def any_value(dice, depth):
    kind = dice.choice(["scalar", "scalar", list, tuple, dict]) if depth else "scalar"
    if kind == "scalar":
        return dice.choice(ODD if dice.random() < 0.02 else PLAIN)
    count = dice.choice([0, 1, 2, 3, 64, 65] if depth == 1 else [0, 1, 2, 3])
    items = [any_value(dice, depth - 1) for _ in range(count)]
    if kind is not dict:
        return kind(items)
    return {dice.choice(ODD_KEYS) if dice.random() < 0.01 else f"é{n}": item for n, item in enumerate(items)}


def nested(depth, wrap):
    return functools.reduce(lambda inner, _: wrap(inner), range(depth), "leaf")


@both_ways
def test_any_requests_are_encoded_as_the_general_way_would(encode):
    dice, taken = random.Random(1), 0
    for _ in range(3000):
        requests = [[any_value(dice, dice.randrange(5)) for _ in range(3)] for _ in range(dice.randint(1, 2))]
        data = encode(requests)
        if data:
            encoder = _wire.Encoder()
            assert data == b"".join(map(encoder.request, requests))
            assert not encoder.objects
            taken += 1
    assert 1000 < taken < 2900


@both_ways
@pytest.mark.parametrize("value", [*PLAIN, [], (1, "a"), {}, dict.fromkeys(map(str, range(64)))])
def test_plain_data_takes_the_quick_way(encode, value):
    request = ("ana", value, {"inner": value})
    assert encode([request]) == _wire.Encoder().request(request)


@both_ways
def test_cycles_and_explosions_are_left_to_the_general_way(encode):
    ring, loop = {}, []
    ring["self"] = ring
    loop += [loop, loop]
    wide = [[["x" * 1000] * 1000] * 1000] * 1000
    for value in (ring, loop, wide, nested(5000, lambda inner: [inner]), "x" * (17 << 20)):
        assert encode([("ana", value)]) == b""


def test_a_large_dict_costs_no_more_than_a_small_one():
    e = enforcer("r.sub.inner.k1 == 1", "", r="sub", g=None)

    def cost(size):
        sub = {"inner": {f"k{n}": n for n in range(size)}}
        times = []
        for _ in range(20):
            start = time.perf_counter()
            assert e.enforce(sub)
            times.append(time.perf_counter() - start)
        return min(times)

    assert cost(200_000) < 10 * cost(100)


def test_data_that_another_thread_changes_is_still_decided():
    e = enforcer("r.sub.name == 'ana' && 'a' in r.sub.tags", "", r="sub", g=None)
    sub, done = {"name": "ana", "tags": ["a"]}, threading.Event()

    def change():
        while not done.is_set():
            sub.update({f"k{n}": [str(n)] for n in range(20)})
            sub["tags"] += map(str, range(20))
            del sub["tags"][1:]
            for n in range(20):
                del sub[f"k{n}"]

    writer = threading.Thread(target=change)
    writer.start()
    try:
        assert all(e.enforce(sub) for _ in range(5000))
        assert all(e.batch_enforce([(sub,)] * 5000))
    finally:
        done.set()
        writer.join()


@needs_reader
def test_reading_leaves_reference_counts_as_they_were():
    class Live:
        pass

    text, bad, live = "é" * 9 + str(id(Live)), "\ud800" + str(id(Live)), Live()
    watched = (text, bad, live, Live)
    before = [sys.getrefcount(value) for value in watched]
    for _ in range(100):
        for request in ([{text: [text]}], [text, bad], [{bad: 1}], [live]):
            _transport.current().encode_plain([request])
    del request
    assert [sys.getrefcount(value) for value in watched] == before


@needs_reader
@pytest.mark.parametrize("length", range(2020, 2050))
def test_a_request_may_outgrow_the_first_buffer_anywhere(length):
    assert holds("r.obj.n == 7 && r.obj.tags == ('a', 'b')", "x" * length, {"n": 7, "tags": ["a", "b"]})


@needs_library
def test_the_library_reads_objects_wherever_there_is_a_gil():
    assert (sys.implementation.name == "cpython" and _reader._has_gil()) == LIBRARY_READS


@needs_library
def test_without_the_gil_python_encodes(tmp_path):
    run_script(
        tmp_path,
        """
        import sys
        sys._is_gil_enabled = lambda: False
        from polyperm import Enforcer, _plain, _transport
        assert _transport.current().encode_plain is _plain.encode
        e = Enforcer(Enforcer.new_model(text=sys.argv[1]))
        assert e.enforce({"n": 1}) and not e.enforce({"n": 2})
        assert e.batch_enforce([[{"n": 2}], [{"n": 1}]]) == [False, True]
        """,
        arguments=[model_text("r.sub.n == 1", r="sub", g=None)],
    )
