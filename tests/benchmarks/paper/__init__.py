"""The experiments of "Mapping-based Image Diffusion", which fill docs/paper.md."""
