"""What is measured and decided on the photosites of a sensor."""
