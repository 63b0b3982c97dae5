"""What every layer stands on: errors, array types, boxes, compiling, threads and caches."""
