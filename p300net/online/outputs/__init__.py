"""How what was typed leaves the speller: speech, keystrokes and the clipboard."""
