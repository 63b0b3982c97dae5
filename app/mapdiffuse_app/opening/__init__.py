"""Opening files and folders: the welcome page, recent files and the sample picture."""
