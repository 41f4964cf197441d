"""A causal language model that has been converted to ONNX: where it is kept, and how it is run."""
