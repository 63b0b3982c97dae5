"""The local estimate: a small network that tells the learned diffusion how much noise to assume."""
