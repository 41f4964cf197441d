"""From epochs to keys, on ONNX Runtime and NumPy alone."""
