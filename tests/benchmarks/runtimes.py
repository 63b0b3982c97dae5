"""Our kernels against cv2.dnn and ONNX Runtime: ``python -m tests.benchmarks.runtimes``."""

import cv2
import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper
from tests.benchmarks.common import seconds, table
from tests.benchmarks.page import publish
from tests.scenes import add_noise, grey_photo, rms

from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned import network
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.design import HIDDEN, LUMA, SOFTNESS

SIDE = 320
WHITE = Condition()


class Graph:
    def __init__(self):
        self.nodes, self.constants = [], []

    def __call__(self, operator, *inputs, **attributes):
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        self.nodes.append(helper.make_node(operator, names, [f"n{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def _constant(self, value):
        name = f"c{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.float32(value), name))
        return name


def shrunk(factor):
    return {"kernel_shape": [factor] * 2, "strides": [factor] * 2}


def stage_change(op, u, stage, w, tuned, memory):
    """One stage for even white noise, with zeros for the mirrored border."""
    factor = 2**stage.scale
    banks = {"strides": [2, 2], "pads": np.repeat(stage.padding, 2).tolist()}
    u = op("Mul", op("AveragePool", u, **shrunk(factor)), factor) if stage.scale else u
    response = op("Conv", u, w["analysis"], **banks)
    energy = op("Mul", op("Abs", response), tuned.scale[None, : stage.filters, None, None])
    energy = op("Div", energy, op("Add", op("Mul", energy, SOFTNESS), 1))
    hidden = op("Conv", energy, w["mix.weight"][..., None, None], tuned.hidden_bias[:HIDDEN])
    hidden = op("Relu", op("Add", hidden, op("Mul", memory, 0.5)) if memory else hidden)
    pooled = op("AveragePool", hidden, **shrunk(2))
    wide = op(
        "Relu", op("Conv", pooled, w["context.weight"], tuned.context_bias[:HIDDEN], pads=[1] * 4)
    )
    hidden = op("Add", hidden, op("Resize", wide, "", [1, 1, 2, 2], mode="nearest"))
    opening = op(
        "Conv", hidden, w["gate.weight"][..., None, None], tuned.gate_bias[: stage.filters]
    )
    opening = op("Add", opening, op("Mul", energy, tuned.own[None, : stage.filters, None, None]))
    gate = op("Div", opening, op("Sqrt", op("Add", op("Mul", opening, opening), 1)))
    flux = op("Mul", response, op("Add", gate, 1))
    change = op("ConvTranspose", flux, w["synthesis"] / 2 ** (1 + stage.scale), **banks)
    grown = "", [1, 1, factor, factor]
    return op("Resize", change, *grown, mode="linear") if stage.scale else change, hidden


def as_onnx():
    op, u, memories = Graph(), "noisy", {}
    for number, stage in enumerate(LUMA):
        w = {k.partition(".")[2]: v for k, v in trained("luma").items() if k[0] == str(number)}
        tuned, memory = network._tuned("luma", number, WHITE), memories.get(stage.scale)
        change, memories[stage.scale] = stage_change(op, u, stage, w, tuned, memory)
        u = op("Sub", op("Sub", u, change), op("Mul", op("Sub", u, "noisy"), w["reaction"]))
    ends = (
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, 1, SIDE, SIDE])]
        for name in ("noisy", u)
    )
    graph = helper.make_graph(op.nodes, "luma", *ends, op.constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    return model.SerializeToString()


def main():
    cv2.setNumThreads(1)
    noisy = add_noise(grey_photo(SIDE) / 25, 1).astype(np.float32)[None]
    options, model = onnxruntime.SessionOptions(), as_onnx()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model, options)
    net = cv2.dnn.readNetFromONNX(np.frombuffer(model, np.uint8))

    def ours():
        *_, moved = network.run("luma", noisy, None, np.ones_like(noisy[0]), WHITE)
        return noisy + moved

    def opencv():
        net.setInput(noisy[None])
        return net.forward()[0]

    runs = {
        "Our kernels": ours,
        f"ONNX Runtime {onnxruntime.__version__}": lambda: session.run(
            None, {"noisy": noisy[None]}
        )[0][0],
        f"`cv2.dnn` {cv2.__version__}": opencv,
    }
    inside = np.s_[:, 64:-64, 64:-64]
    for name, run in runs.items():
        if rms(run()[inside], ours()[inside]) > 0.01:
            raise SystemExit(f"{name} computes something else, so the times cannot be compared.")
    rows = [[name, f"{1000 * seconds(run, 15):.0f} ms"] for name, run in runs.items()]
    publish("quality", "runtimes", table([f"{SIDE}×{SIDE} pixels", "Time"], rows))


if __name__ == "__main__":
    main()
