"""Reading failure records from the files that people keep.

``sources`` turns a file into rows of cells, ``table`` finds the header and the data among them,
and ``columns`` says what each column holds. ``numbers``, ``dates`` and ``status`` parse the
cells, and ``read`` puts the steps together.
"""
