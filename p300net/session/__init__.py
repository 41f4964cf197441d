"""The live speller as a state machine, with no I/O, clock or thread. Start with `machine.Session`."""
