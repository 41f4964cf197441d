# The everyday keyboard in Russian.
version: 1
rows: |
  Word1 Word2 Word3 Word4 Word5 Word6 Word7 Backspace
  А     Б     В     Г     Д     Е     Ё     Ж
  З     И     Й     К     Л     М     Н     О
  П     Р     С     Т     У     Ф     Х     Ц
  Ч     Ш     Щ     Ъ     Ы     Ь     Э     _
  Ю     Я     .     ,     ?     !     -     :
  ;     "     (     )     Shift Enter Speak Pause
