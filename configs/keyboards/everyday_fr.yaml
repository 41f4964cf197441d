# The everyday keyboard in French.
version: 1
rows: |
  Word1 Word2 Word3 Word4 Word5 Word6 Word7 Backspace
  A     B     C     D     E     F     G     H
  I     J     K     L     M     N     O     P
  Q     R     S     T     U     V     W     X
  Y     Z     É     È     Ê     À     Ç     _
  Â     Î     Ô     Ù     Û     Ë     Ï     Œ
  .     ,     ?     !     '     -     :     ;
  «     »     Ü     Ÿ     Shift Enter Speak Pause
