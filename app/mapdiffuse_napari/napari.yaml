name: mapdiffuse
display_name: mapdiffuse
categories: [Image Processing]
contributions:
  commands:
    - id: mapdiffuse.denoise
      title: Denoise a layer
      python_name: mapdiffuse_napari.widget:DenoiseWidget
  widgets:
    - command: mapdiffuse.denoise
      display_name: Denoise
  menus:
    napari/layers/filter:
      - command: mapdiffuse.denoise
