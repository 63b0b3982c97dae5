"""Making volumes and films of files, frames and tiles, and putting their planes back."""
