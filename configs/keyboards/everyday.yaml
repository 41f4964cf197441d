# For writing to people. Pause ignores every key until it is selected again; Speak reads the last line aloud.
version: 1
rows: |
  A     B     C  D  E      F     G         H
  I     J     K  L  M      N     O         P
  Q     R     S  T  U      V     W         X
  Y     Z     .  ,  ?      '     _         Backspace
  1     2     3  4  5      !     Shift     Enter
  6     7     8  9  0      -     Speak     Pause
