"""The parts that several features build with. They know no document."""
