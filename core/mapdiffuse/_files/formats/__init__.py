"""One module or package for each format. `access.FORMATS` lists them."""
