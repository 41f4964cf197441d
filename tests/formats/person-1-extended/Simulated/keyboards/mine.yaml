version: 1
rows: |
  Word1 Word2 Word3 Word4 Backspace Speak
  A B C D E F
  G H I J K L
  M N O P Q R
  S T U V W X
  Y Z . ? _ Pause
