"""The plug-in for napari, which finds it by ``napari.yaml``. Nothing here is a public interface.

It reaches Qt through qtpy, since napari may run on another binding than mapdiffuse's window.
"""
