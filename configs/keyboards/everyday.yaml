# For writing to people. Word1 to Word7 show completions of the word begun. Pause goes to standby,
# and Speak reads the last line aloud.
version: 1
rows: |
  Word1 Word2 Word3 Word4 Word5 Word6 Word7 Backspace
  A     B     C     D     E     F     G     H
  I     J     K     L     M     N     O     P
  Q     R     S     T     U     V     W     X
  Y     Z     .     ,     ?     '     !     _
  1     2     3     4     5     -     Shift Enter
  6     7     8     9     0     :     Speak Pause
