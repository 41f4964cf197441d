# Study 4 with summed scores in place of its votes, for comparison.
version: 1
extends: study4
votes: null
