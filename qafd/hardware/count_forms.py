"""Counts as Qiskit, IBM's runtime, Cirq, pytket and Braket hand them over, put in one form.

Objects are known by their attributes, so none of those libraries has to be installed.
"""

import base64
import io
import math
import numbers
import re
import zlib
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_FILE_BYTES

_FLIPS = "measurement_flips."
_WHAT_COUNTS_ARE = "counts must map bit strings to whole numbers of shots"


class BitCounts(NamedTuple):
    """Shots by bit string. If ``order_is_known``, bit 0 is last; else the keys are as they came."""

    shots: dict[str, int]
    order_is_known: bool


def results_in_order(content: Any) -> list[Any] | None:
    """The parts of a sampler's result for several circuits, or ``None`` if it is no such thing."""
    if type(content).__name__ == "PrimitiveResult":
        return list(content)
    if isinstance(content, Mapping) and content.get("__type__") == "PrimitiveResult":
        try:
            return list(content["__value__"]["pub_results"])
        except (KeyError, TypeError) as error:
            raise QafdError("the PrimitiveResult is damaged: it lists no pub_results") from error
    if isinstance(content, Mapping) and isinstance(content.get("results"), list):
        return list(content["results"])
    if isinstance(content, Mapping) and "schema_version" in content and "data" in content:
        return list(content["data"]) if isinstance(content["data"], list) else None
    return None


def as_bit_counts(content: Any, width: int) -> BitCounts:
    """One circuit's counts, with keys of ``width`` bits."""
    try:
        if (parts := results_in_order(content)) is not None:
            if len(parts) != 1:
                raise QafdError(f"its result holds {len(parts)} circuits, not one")
            content = parts[0]
        if not isinstance(content, Mapping) or content.keys() & {"__type__", "data", "results"}:
            return BitCounts(_tidy(_counts_in(content), width), order_is_known=True)
    except QafdError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, EOFError, zlib.error) as error:
        raise QafdError(f"{_WHAT_COUNTS_ARE}, or be a result that holds such") from error
    # Only Qiskit writes hexadecimal keys or has this class, and its bit 0 is the lowest.
    from_qiskit = type(content).__name__ == "Counts" or all(
        isinstance(key, str) and key.startswith("0x") for key in content
    )
    return BitCounts(_tidy(content, width), order_is_known=from_qiskit)


def _counts_in(result: Any) -> Mapping[Any, Any]:
    """The counts in a library's result, which says where its bit 0 is. Here it comes last."""
    if isinstance(result, Mapping):
        return _counts_in_json(result)
    if hasattr(result, "join_data"):  # A sampler's result for one circuit.
        result = result.join_data()
    if hasattr(result, "measurement_counts"):  # Braket.
        return {key[::-1]: shots for key, shots in result.measurement_counts.items()}
    if hasattr(result, "measurements"):  # Cirq, whose OpenQASM reader names the keys c_0, c_1, ...
        columns = [result.measurements[f"c_{bit}"][:, 0] for bit in range(len(result.measurements))]
        return Counter(map(tuple, np.column_stack(columns[::-1]).tolist()))
    if hasattr(result, "get_bitlist"):  # pytket.
        return result.get_counts(sorted(result.get_bitlist(), reverse=True))
    return dict(result.get_counts())


def _counts_in_json(node: Mapping[str, Any]) -> Mapping[Any, Any]:
    """The runtime's JSON, from its encoder or from its REST interface. Nothing is unpickled."""
    if "results" in node:
        return _counts_in_tensors(node["results"])
    while "num_bits" not in node:
        inner = next((key for key in ("__value__", "data", "fields") if key in node), None)
        # What is left holds the circuit's one register, by its name.
        [node] = node.values() if inner is None else [node[inner]]
    if "samples" in node:
        return Counter(node["samples"])
    content = _inflated(base64.b64decode(node["array"]["__value__"]))
    packed = np.load(io.BytesIO(content), allow_pickle=False)
    bits = np.unpackbits(packed.reshape(-1, packed.shape[-1]), axis=1)[:, -node["num_bits"] :]
    return Counter(map(tuple, bits.tolist()))


def _counts_in_tensors(tensors: Mapping[str, Any]) -> Mapping[Any, Any]:
    """One circuit's part of the JSON of the runtime's executor, which runs its sampler's jobs.

    The last axis of a register has bit 0 first. Measurement twirling flips bits at random, and the
    JSON gives those flips beside the bits, not yet undone.
    """
    [register] = (name for name in tensors if not name.startswith(_FLIPS))
    bits = _bits_in(tensors[register])
    if _FLIPS + register in tensors:
        bits ^= _bits_in(tensors[_FLIPS + register])
    return Counter(map(tuple, bits.reshape(-1, bits.shape[-1])[:, ::-1].tolist()))


def _bits_in(tensor: Mapping[str, Any]) -> NDArray[np.uint8]:
    if tensor["dtype"] != "bool":
        raise QafdError("its results are signals, not bits; set meas_type to classified")
    content, size = base64.b64decode(tensor["data"]), math.prod(tensor["shape"])
    # Later versions of the schema compress. Bare bits do not pass zlib's checksum.
    with suppress(zlib.error):
        content = _inflated(content)
    if len(content) != math.ceil(size / 8):
        raise QafdError(f"its {len(content)} bytes are not bits of the shape {tensor['shape']}")
    bits = np.unpackbits(np.frombuffer(content, np.uint8), count=size, bitorder="little")
    return bits.reshape(tensor["shape"])


def _inflated(content: bytes) -> bytes:
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(content, MAX_FILE_BYTES)
    if unpacker.unconsumed_tail:
        raise LimitError(f"its shots are too many; up to {MAX_FILE_BYTES:,} bytes fit")
    if not unpacker.eof:
        raise zlib.error("the stream is cut short")
    return content


def _tidy(counts: Mapping[Any, Any], width: int) -> dict[str, int]:
    # JSON turns integer keys into text. Only a digit above 1 tells those from bit strings.
    is_decimal = any(isinstance(k, str) and re.fullmatch(r"\d*[2-9]\d*", k) for k in counts)
    tidy = Counter[str]()
    for key, shots in counts.items():
        is_number = isinstance(shots, numbers.Real) and not isinstance(shots, bool)
        if not is_number or not 0 <= shots < math.inf or shots != int(shots):
            raise QafdError(_WHAT_COUNTS_ARE)
        bits = _as_bits(key, width, is_decimal)
        if len(bits) != width or bits.strip("01"):
            raise QafdError(f"a reading of this circuit is a string of {width} bits, not {key!r}")
        tidy[bits] += int(shots)
    return dict(tidy)


def _as_bits(key: Any, width: int, is_decimal: bool) -> str:
    if isinstance(key, tuple):
        return "".join(str(int(b)) if isinstance(b, numbers.Integral) else "?" for b in key)
    if isinstance(key, str) and re.fullmatch(r"0x[0-9a-fA-F]+", key):
        key = int(key, 16)
    elif isinstance(key, str) and is_decimal and key.isdecimal() and len(key) < 1000:
        key = int(key)
    if isinstance(key, numbers.Integral):
        return f"{int(key):0{width}b}"
    # Qiskit puts spaces between registers, and a tuple becomes text such as "(0, 1)".
    return re.sub(r"^0b|[\s_,()\[\]]", "", str(key))
