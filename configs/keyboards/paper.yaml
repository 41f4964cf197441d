# The 8x9 keyboard of Moradkhani and Shalchyan 2017. `_` is the space key.
version: 1
rows: |
  A   B   C    D     E     F  G    H    I
  J   K   L    M     N     O  P    Q    R
  S   T   U    V     W     X  Y    Z    1
  2   3   4    5     6     7  8    9    _
  F1  F2  F3   F4    F5    F6 F7   F8   F9
  Esc Alt Ctrl Shift Enter Up Down Left Right
  .   ,   :    ;     /     \  !    #    "
  @   %   &    *     (     )  =    Tab  ?
