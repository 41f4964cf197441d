# The everyday keyboard in German.
version: 1
rows: |
  Word1 Word2 Word3 Word4 Word5 Word6 Word7 Backspace
  A     B     C     D     E     F     G     H
  I     J     K     L     M     N     O     P
  Q     R     S     T     U     V     W     X
  Y     Z     Ä     Ö     Ü     ß     -     _
  .     ,     ?     !     :     ;     '     "
  (     )     €     %     Shift Enter Speak Pause
