"""The parts that several features build with."""
