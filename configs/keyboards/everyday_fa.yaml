# The everyday keyboard in Persian, shown from right to left. HalfSpace is the zero-width non-joiner.
version: 1
rows: |
  Word1 Word2 Word3 Word4 Word5 Word6 Word7 Backspace
  ا ب پ ت ث ج چ ح
  خ د ذ ر ز ژ س ش
  ص ض ط ظ ع غ ف ق
  ک گ ل م ن و ه _
  ی آ ئ ء أ ؤ . HalfSpace
  ، ؟ ! : ؛ Enter Speak Pause
