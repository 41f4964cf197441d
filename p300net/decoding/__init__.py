"""From epochs to keys, on ONNX Runtime and NumPy alone."""

#: The probability at which dynamic stopping selects a key, unless told otherwise.
DEFAULT_STOP = 0.95
