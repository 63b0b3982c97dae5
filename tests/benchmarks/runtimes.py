"""Our kernels beside other runtimes and the peak: ``python -m tests.benchmarks.runtimes``."""

import cv2
import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper
from tests.benchmarks.common import seconds, table
from tests.benchmarks.page import publish
from tests.scenes import add_noise, grey_photo, rms

from mapdiffuse._base import int16, quantising
from mapdiffuse._base.jit import inlined
from mapdiffuse._base.simd import aligned_zeros
from mapdiffuse._models.learned import network
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.design import LUMA, RECALL, SOFTNESS
from mapdiffuse._models.learned.weights import shipped, stored, tuned, vectors

SIDE = 576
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


def hidden_layer(op, energy, stage, w, v, memories):
    def rectified(source, name, scale=None, weight=None, **attributes):
        total = op("Conv", source, w[name] if weight is None else weight, v[name], **attributes)
        if scale in memories:
            total = op("Add", total, op("Mul", memories[scale], RECALL))
        return op("Relu", total)

    fine, coarse = stage.scale, stage.scale + 1
    hidden = rectified(energy, "mix", fine)
    if stage.context:
        weight = w["down"].reshape(len(w["down"]), 2, 2, -1).transpose(0, 3, 1, 2)
        wide = rectified(hidden, "down", coarse, weight, strides=[2, 2])
        for layer in range(stage.context):
            wide = op("Add", wide, rectified(wide, f"context{layer}", pads=[1] * 4))
        memories[coarse] = wide
    if coarse in memories:
        around = op("Relu", op("Conv", memories[coarse], w["up"], np.tile(v["up"], 4)))
        hidden = op("Add", hidden, op("DepthToSpace", around, blocksize=2))
    memories[fine] = hidden
    return hidden


def stage_change(op, u, stage, w, v, memories):
    """One stage for even white noise, with zeros for the mirrored border."""
    factor = 2**stage.scale
    banks = {"strides": [2, 2], "pads": np.repeat(stage.padding, 2).tolist()}
    u = op("Mul", op("AveragePool", u, **shrunk(factor)), factor) if stage.scale else u
    response = op("Conv", u, w["analysis"], **banks)
    energy = op("Mul", op("Abs", response), v["scale"][None, :, None, None])
    energy = op("Div", energy, op("Add", op("Mul", energy, SOFTNESS), 1))
    opening = op("Conv", hidden_layer(op, energy, stage, w, v, memories), w["gate"], v["gate"])
    opening = op("Add", opening, op("Mul", energy, v["direct"][None, :, None, None]))
    gate = op("Div", opening, op("Sqrt", op("Add", op("Mul", opening, opening), 1)))
    flux = op("Mul", response, op("Add", gate, 1))
    change = op("ConvTranspose", flux, w["synthesis"] / 2 ** (1 + stage.scale), **banks)
    grown = "", [1, 1, factor, factor]
    return op("Resize", change, *grown, mode="linear") if stage.scale else change


def as_onnx():
    op, u, memories = Graph(), "noisy", {}
    for number, (stage, v) in enumerate(zip(LUMA, vectors(shipped("luma"), WHITE), strict=True)):
        change = stage_change(op, u, stage, stored(shipped("luma"), number), v, memories)
        u = op("Sub", op("Sub", u, change), op("Mul", op("Sub", u, "noisy"), v["reaction"]))
    ends = (
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, 1, SIDE, SIDE])]
        for name in ("noisy", u)
    )
    graph = helper.make_graph(op.nodes, "luma", *ends, op.constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    return model.SerializeToString()


def products():
    """Those that our kernels really do on the tile, after what Winograd's method saves."""
    total = 0
    for stage, w in zip(LUMA, tuned(shipped("luma"), WHITE), strict=True):
        fine = sum(each.bank.size for each in (w.analysis, w.mix, w.gate, w.synthesis))
        coarse = sum(x.bank.size for x in (w.down, *w.up)) + sum(x.bank.size for x in w.context) / 4
        total += 2 * (fine + coarse / 4) * (SIDE >> stage.scale + 1) ** 2
    return total


def peak():
    """Products per second of the innermost loop alone, on data that never leave the first cache."""

    @inlined
    def repeated(source, bank, out):
        for _ in range(20000):
            int16.product(source, (0, 0), (0, 1, 64), bank, 12, out)

    random = np.random.default_rng(0)
    bank = quantising.as_bank(random.integers(-400, 400, (1, 64, 2, 96)))
    given = random.integers(-999, 999, (1, 12 * 128), np.int16), bank, aligned_zeros(12 * 96)
    return 20000 * 12 * 2 * bank.size / seconds(lambda: repeated(*given), 9)


def main():
    cv2.setNumThreads(1)
    noisy = add_noise(np.tile(grey_photo(SIDE // 2), (2, 2)) / 25, 1).astype(np.float32)[None]
    options, model = onnxruntime.SessionOptions(), as_onnx()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model, options)
    net = cv2.dnn.readNetFromONNX(np.frombuffer(model, np.uint8))

    def ours():
        *_, moved = network.run(
            shipped("luma"), noisy, None, np.ones_like(noisy[0, ::2, ::2]), WHITE
        )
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
    # The best of each, by turns, since the speed of a shared machine drifts.
    rounds = [[*(seconds(run, 3) for run in runs.values()), 1 / peak()] for _ in range(12)]
    *times, per_product = np.min(rounds, axis=0)
    rows = [[name, f"{1000 * each:.0f} ms"] for name, each in zip(runs, times, strict=True)]
    rate, most = products() / times[0], 1 / per_product
    share = (
        f"Ours do {rate / 1e9:.0f} billion products a second, with all the steps between them. That"
        f" is {rate / most:.0%} of\nthe core's peak, which is measured as {most / 1e9:.0f} billion."
    )
    publish("speed", "runtimes", table([f"{SIDE}×{SIDE} pixels", "Time"], rows) + "\n" + share)


if __name__ == "__main__":
    main()
