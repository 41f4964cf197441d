"""Putting the weights into a traced graph, the matrices among them in eight bits.

Each block of a row has a scale of its own, and so has each block of the activations when the graph runs. With one
scale for a whole row, the few huge activations of a language model would drown the rest.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import onnx
from onnx import NodeProto, TensorProto, helper

from p300net.recording import Floats
from p300net.writing.causal.folder import GRAPH, WEIGHTS

_BLOCK = 32
#: Eight bits hold a weight plus this.
_ZERO = 128
#: Where a tensor starts on such a boundary, every system can map it from the file, and reads only what is used.
_PAGE = 2**16


def write(model: onnx.ModelProto, weights: Mapping[str, Floats], folder: Path) -> None:
    """`weights` has the value of those inputs of the graph that are weights."""
    graph = model.graph
    with (folder / WEIGHTS).open("wb") as file:
        writer = _Writer(graph, weights, file)
        # The exporter derives a weight from another that happens to be equal, but leaves it an input too.
        traced = [node for node in graph.node if node.output[0] not in weights]
        nodes = [new for node in traced for new in writer.rewritten(node)]
        needed, kept = {each.name for each in graph.output}, []
        for node in reversed(nodes):
            if needed.intersection(node.output):
                needed.update(node.input)
                kept.append(node)
        for name in sorted(needed & weights.keys()):
            writer.store(name, weights[name])
    inputs = [each for each in graph.input if each.name not in weights]
    model.graph.CopyFrom(
        helper.make_graph(kept[::-1], "language model", inputs, graph.output, [*writer.stored.values()])
    )
    model.opset_import.append(helper.make_opsetid("com.microsoft", 1))
    (folder / GRAPH).write_bytes(model.SerializeToString())


class _Writer:
    def __init__(self, graph: onnx.GraphProto, weights: Mapping[str, Floats], file: BinaryIO) -> None:
        self._weights, self._file = weights, file
        self.stored: dict[str, TensorProto] = {}
        #: For each value that is a matrix of weights: which, and whether it has been transposed.
        self._matrices = {name: (name, False) for name, each in weights.items() if each.ndim == 2}
        for node in graph.node:
            if node.op_type == "Transpose" and node.input[0] in self._matrices:
                name, transposed = self._matrices[node.input[0]]
                self._matrices[node.output[0]] = name, not transposed

    def store(self, name: str, values: Any) -> None:
        kind = helper.np_dtype_to_tensor_dtype(values.dtype)
        tensor = self.stored[name] = TensorProto(name=name, dims=values.shape, data_type=kind)
        if values.nbytes < _PAGE:
            tensor.raw_data = values.tobytes()
            return
        self._file.write(bytes(-self._file.tell() % _PAGE))
        tensor.data_location = TensorProto.EXTERNAL
        for key, value in {"location": WEIGHTS, "offset": self._file.tell(), "length": values.nbytes}.items():
            tensor.external_data.add(key=key, value=str(value))
        self._file.write(np.ascontiguousarray(values).data)

    def rewritten(self, node: NodeProto) -> Iterator[NodeProto]:
        """What stands for a node. Only a product with a matrix of weights, or a look-up in one, is changed."""
        settings = {each.name: helper.get_attribute_value(each) for each in node.attribute}
        scaled = settings.get("alpha", 1) != 1 or settings.get("beta", 1) != 1 or settings.get("transA")
        if node.op_type in ("MatMul", "Gemm") and not scaled:
            rows = self._quantised(node.input[1], transpose=not settings.get("transB"))
            yield from self._product(node, rows) if rows else [node]
        elif node.op_type == "Gather" and not settings.get("axis"):
            rows = self._quantised(node.input[0], transpose=False)
            yield from self._look_up(node, rows) if rows else [node]
        else:
            yield node

    def _quantised(self, value: str, transpose: bool) -> str | None:
        """The name of a matrix in eight bits. An embedding that is also the last layer is stored once."""
        if value not in self._matrices:
            return None
        source, transposed = self._matrices[value]
        matrix = self._weights[source].T if transposed != transpose else self._weights[source]
        if matrix.shape[1] % _BLOCK:
            return None
        name = f"{source}.{'columns' if transposed != transpose else 'rows'}"
        if name not in self.stored:
            blocks = np.ascontiguousarray(matrix).reshape(len(matrix), -1, _BLOCK)
            scales = np.maximum(np.abs(blocks).max(axis=2) / (_ZERO - 1), np.float32(1e-20))
            levels = blocks / scales[..., None]
            levels += _ZERO + 0.5
            self.store(name, levels.astype(np.uint8))
            self.store(f"{name}.scales", scales)
        return name

    def _product(self, node: NodeProto, rows: str) -> Iterator[NodeProto]:
        count, blocks, _ = self.stored[rows].dims
        (result,), bias = node.output, node.input[2:]
        product = f"{result}.product" if bias else result
        sizes: dict[str, Any] = {"N": count, "K": blocks * _BLOCK, "bits": 8, "block_size": _BLOCK}
        inputs = [node.input[0], rows, f"{rows}.scales"]
        yield helper.make_node(
            "MatMulNBits", inputs, [product], domain="com.microsoft", accuracy_level=4, **sizes
        )
        if bias:
            yield helper.make_node("Add", [product, *bias], [result])

    def _look_up(self, node: NodeProto, rows: str) -> Iterator[NodeProto]:
        (result,), indices = node.output, node.input[1]
        nodes: list[NodeProto] = []

        def step(operator: str, *inputs: str, **settings: Any) -> str:
            nodes.append(helper.make_node(operator, inputs, [f"{result}.{len(nodes)}"], **settings))
            return nodes[-1].output[0]

        last = step("Constant", value_ints=[-1])
        levels = step("Cast", step("Gather", rows, indices), to=TensorProto.FLOAT)
        scales = step("Unsqueeze", step("Gather", f"{rows}.scales", indices), last)
        blocks = step("Mul", step("Sub", levels, step("Constant", value_float=float(_ZERO))), scales)
        width = step("Constant", value_ints=[self.stored[rows].dims[1] * _BLOCK])
        step("Reshape", blocks, step("Concat", step("Shape", indices), width, axis=0))
        nodes[-1].output[0] = result
        yield from nodes
