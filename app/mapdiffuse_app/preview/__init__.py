"""The live preview: requests go to one worker thread, and frames come back."""
