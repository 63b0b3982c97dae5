"""The learned diffusion on a sensor's mosaic, which it cleans and demosaics in one solve."""
