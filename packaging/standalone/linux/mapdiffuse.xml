<?xml version="1.0" encoding="UTF-8"?>
<!-- Types that mapdiffuse opens and that the shared MIME database lacks. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-npy">
    <comment>NumPy array</comment>
    <magic><match type="string" offset="0" value="\x93NUMPY"/></magic>
    <glob pattern="*.npy"/>
  </mime-type>
  <mime-type type="image/x-portable-arbitrarymap">
    <comment>PAM image</comment>
    <glob pattern="*.pam"/>
  </mime-type>
  <mime-type type="image/x-nifti">
    <comment>NIfTI volume</comment>
    <glob pattern="*.nii"/>
    <glob pattern="*.nii.gz"/>
  </mime-type>
  <mime-type type="image/x-mrc">
    <comment>MRC map</comment>
    <glob pattern="*.mrc"/>
    <glob pattern="*.mrcs"/>
  </mime-type>
  <mime-type type="image/x-zeiss-czi">
    <comment>Zeiss CZI image</comment>
    <glob pattern="*.czi"/>
  </mime-type>
  <mime-type type="image/x-leica-lif">
    <comment>Leica LIF project</comment>
    <glob pattern="*.lif"/>
  </mime-type>
  <mime-type type="image/x-nikon-nd2">
    <comment>Nikon ND2 image</comment>
    <glob pattern="*.nd2"/>
  </mime-type>
</mime-info>
