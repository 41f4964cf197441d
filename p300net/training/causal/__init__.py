"""Converting a causal language model to ONNX. `p300net.writing.causal.store` runs this as a process of its own."""
