version: 1
name: English
direction: ltr
keyboard: everyday
symbols: '1 2 3 4 5 6 7 8 9 0 . , ? ! : ; '' " - + = / * % ( ) @ # & < > [ ] $ €'
phrases:
- I am in pain.
- It is hard to breathe.
- I need suction.
- Please move me.
- I am thirsty.
- I need the toilet.
- I am too hot.
- I am cold.
- Please wait, I am typing.
- That is not what I meant.
- Please check the cap.
- Thank you.
words:
  _: Space
  HalfSpace: Half space
  Backspace: Backspace
  Shift: Shift
  Enter: Enter
  Speak: Speak
  Pause: Pause
  Menu: Menu
  Help: Call for help
  Letters: Letters
  Phrases: Phrases
  Recent: Recent
  YesNo: Yes / No
  Symbols: Digits, signs
  Edit: Edit
  Pictures: Pictures
  Share: Copy, send
  Settings: Settings
  More: More
  Back: Back
  'Yes': 'Yes'
  'No': 'No'
  DeleteWord: Delete word
  DeleteSentence: Delete sentence
  Undo: Undo
  Clear: Clear all
  WordLeft: A word back
  WordRight: A word on
  Read: Read back
  Earlier: Earlier
  Later: Later
  Keep: Keep as a phrase
  CopyLine: Copy the line
  CopyAll: Copy all
  Save: Save as a file
  Send: Send the line
  Direct: Type directly
  Compose: Write here first
  Computer: Computer keys
  Faster: Shorter pauses
  Slower: Longer pauses
  Quicker: Decide sooner
  Surer: Be surer
  Sooner: Standby sooner
  Longer: Standby later
  LargeKeys: Large keys
  SmallKeys: Small keys
  Wake: Wake
  ask_help: Call for help?
  ask_clear: Clear all the text?
  ask_clear_both: Clear all the text, in the other program too?
  watch_wake: Watch Wake to type.
  timed_rest: Rest. The keys come back by themselves.
  watch_yes: Now watch Yes.
  unsure: Not sure yet, so nothing was typed. Keep watching the same key.
  learning: 'Learning: sure of {} keys.'
  stay: Stay on a key until it is typed.
  pace: Pause {} s
  sureness: '{}% sure'
  standby: Standby after {} s
  never: No standby
  copied: Copied.
  saved: Saved as {}
  kept: Kept as a phrase.
  calling: '{} is calling for help.'
  cannot: '{} cannot type or call. Please come.'
  answer: I am here
  voice: This is my voice.
  headset_absent: No headset is connected. Check that it is switched on and charged, and that its own program is running.
  headset_unusable: A headset is sending, but it must first be chosen or set up. The details say how.
  headset_lost: The headset has stopped sending. Check its battery, that it is switched on and near, and that its own program is running.
  headset_late: The headset is out of step with the screen. Close its own program, and start that again.
  cap_loose: The cap has lost contact with the head. Put it back in place, and check its leads.
  count_flashes: Count each flash of that key.
