# The 6x6 grid of BCI2000 and the BCI Competitions.
version: 1
rows: |
  A B C D E F
  G H I J K L
  M N O P Q R
  S T U V W X
  Y Z 1 2 3 4
  5 6 7 8 9 _
