version: 1
name: Deutsch
direction: ltr
keyboard: everyday_de
symbols: '1 2 3 4 5 6 7 8 9 0 . , ? ! : ; '' " - + = / * % ( ) @ # & < > [ ] $ €'
phrases:
- Ich habe Schmerzen.
- Ich bekomme schlecht Luft.
- Bitte absaugen.
- Bitte umlagern.
- Ich habe Durst.
- Ich muss zur Toilette.
- Mir ist zu warm.
- Mir ist kalt.
- Moment, ich schreibe.
- So habe ich das nicht gemeint.
- Bitte die Haube prüfen.
- Danke.
words:
  _: Leer
  HalfSpace: Halb leer
  Backspace: Löschen
  Shift: Groß
  Enter: Eingabe
  Speak: Sprechen
  Pause: Pause
  Menu: Menü
  Help: Hilfe rufen
  Letters: Buchstaben
  Phrases: Sätze
  Recent: Zuletzt
  YesNo: Ja / Nein
  Symbols: Ziffern, Zeichen
  Edit: Ändern
  Pictures: Bilder
  Share: Kopieren, senden
  Settings: Optionen
  More: Mehr
  Back: Zurück
  'Yes': Ja
  'No': Nein
  DeleteWord: Wort löschen
  DeleteSentence: Satz löschen
  Undo: Rückgängig
  Clear: Alles löschen
  WordLeft: Wort zurück
  WordRight: Wort vor
  Read: Nachlesen
  Earlier: Früher
  Later: Später
  Keep: Satz merken
  CopyLine: Zeile kopieren
  CopyAll: Alles kopieren
  Save: Als Datei speichern
  Send: Zeile senden
  Direct: Direkt tippen
  Compose: Erst hier schreiben
  Computer: Volle Tastatur
  Faster: Kürzere Pausen
  Slower: Längere Pausen
  Quicker: Früher entscheiden
  Surer: Sicherer sein
  Sooner: Früher ruhen
  Longer: Später ruhen
  LargeKeys: Große Tasten
  SmallKeys: Kleine Tasten
  Wake: Wecken
  ask_help: Hilfe rufen?
  ask_clear: Den ganzen Text löschen?
  ask_clear_both: Den ganzen Text löschen, auch im anderen Programm?
  watch_wake: Zum Schreiben „Wecken“ ansehen.
  timed_rest: Pause. Die Tasten kommen von selbst zurück.
  watch_yes: Jetzt „Ja“ ansehen.
  unsure: Noch nicht sicher. Weiter dieselbe Taste ansehen.
  learning: 'Lernt: {} Tasten sicher.'
  stay: Bei der Taste bleiben, bis sie erscheint.
  pace: Pause {} s
  sureness: '{} % sicher'
  standby: Ruhe nach {} s
  never: Keine Ruhe
  copied: Kopiert.
  saved: Gespeichert als {}
  kept: Satz gemerkt.
  calling: '{} ruft um Hilfe.'
  cannot: '{} kann weder schreiben noch rufen. Bitte kommen.'
  answer: Ich bin da
  voice: Das ist meine Stimme.
  headset_absent: Kein Headset ist verbunden. Ist es eingeschaltet und geladen, und läuft sein Programm?
  headset_unusable: Ein Headset sendet, muss aber erst gewählt oder eingerichtet werden. Die Details sagen, wie.
  headset_lost: Das Headset sendet nicht mehr. Bitte den Akku prüfen. Ist es eingeschaltet und in der Nähe, und läuft sein Programm?
  headset_late: Headset und Bildschirm sind nicht im Takt. Bitte das Programm des Headsets neu starten.
  cap_loose: Die Haube hat keinen Kontakt zum Kopf. Bitte zurechtrücken und die Kabel prüfen.
  count_flashes: Jedes Aufleuchten dieser Taste zählen.
