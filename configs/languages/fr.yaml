version: 1
name: Français
direction: ltr
keyboard: everyday_fr
symbols: '1 2 3 4 5 6 7 8 9 0 . , ? ! : ; '' " - + = / * % ( ) @ # & < > [ ] $ €'
phrases:
- J'ai mal.
- J'ai du mal à respirer.
- J'ai besoin d'une aspiration.
- Changez-moi de position.
- J'ai soif.
- J'ai besoin d'aller aux toilettes.
- J'ai trop chaud.
- J'ai froid.
- Attendez, j'écris.
- Ce n'est pas ce que je voulais dire.
- Vérifiez le bonnet.
- Merci.
words:
  _: Espace
  HalfSpace: Demi-espace
  Backspace: Effacer
  Shift: Maj
  Enter: Entrée
  Speak: Parler
  Pause: Pause
  Menu: Menu
  Help: Appeler à l'aide
  Letters: Lettres
  Phrases: Phrases
  Recent: Récentes
  YesNo: Oui / Non
  Symbols: Chiffres, signes
  Edit: Modifier
  Pictures: Images
  Share: Copier, envoyer
  Settings: Réglages
  More: Suite
  Back: Retour
  'Yes': Oui
  'No': Non
  DeleteWord: Effacer le mot
  DeleteSentence: Effacer la phrase
  Undo: Annuler
  Clear: Tout effacer
  WordLeft: Mot précédent
  WordRight: Mot suivant
  Read: Relire
  Earlier: Plus haut
  Later: Plus bas
  Keep: Garder la phrase
  CopyLine: Copier la ligne
  CopyAll: Tout copier
  Save: Enregistrer
  Send: Envoyer la ligne
  Direct: Frappe directe
  Compose: Écrire ici d'abord
  Computer: Clavier complet
  Faster: Pauses plus courtes
  Slower: Pauses plus longues
  Quicker: Décider plus vite
  Surer: Être plus sûr
  Sooner: Veille plus tôt
  Longer: Veille plus tard
  LargeKeys: Grandes touches
  SmallKeys: Petites touches
  Wake: Réveil
  ask_help: Appeler à l'aide ?
  ask_clear: Effacer tout le texte ?
  ask_clear_both: Effacer tout le texte, aussi dans l'autre programme ?
  watch_wake: Regardez « Réveil » pour écrire.
  timed_rest: Repos. Les touches reviendront toutes seules.
  watch_yes: Regardez « Oui ».
  unsure: Pas encore sûr. Regardez toujours la même touche.
  learning: 'Apprentissage : {} touches sûres.'
  stay: Fixez la touche jusqu'à sa saisie.
  pace: Pause {} s
  sureness: Sûr à {} %
  standby: Veille après {} s
  never: Pas de veille
  copied: Copié.
  saved: Enregistré dans {}
  kept: Phrase gardée.
  calling: '{} appelle à l''aide.'
  cannot: '{} ne peut ni écrire ni appeler. Venez, s''il vous plaît.'
  answer: Je suis là
  voice: Voici ma voix.
  headset_absent: Aucun casque n'est connecté. Vérifiez qu'il est allumé et chargé, et que son programme est ouvert.
  headset_unusable: Un casque émet, mais il faut d'abord le choisir ou le régler. Les détails disent comment.
  headset_lost: Le casque n'envoie plus rien. Vérifiez sa batterie, qu'il est allumé et proche, et que son programme est ouvert.
  headset_late: Le casque et l'écran sont décalés. Fermez le programme du casque, puis relancez-le.
  cap_loose: Le bonnet ne touche plus la tête. Remettez-le en place et vérifiez ses fils.
  count_flashes: Comptez chaque éclair de cette touche.
