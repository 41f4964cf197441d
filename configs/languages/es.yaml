version: 1
name: Español
direction: ltr
keyboard: everyday_es
symbols: '1 2 3 4 5 6 7 8 9 0 . , ? ! : ; '' " - + = / * % ( ) @ # & < > [ ] $ €'
phrases:
- Tengo dolor.
- Me cuesta respirar.
- Necesito aspiración.
- Cámbiame de postura, por favor.
- Tengo sed.
- Necesito ir al baño.
- Tengo calor.
- Tengo frío.
- Espera, estoy escribiendo.
- No quería decir eso.
- Revisa el gorro, por favor.
- Gracias.
words:
  _: Espacio
  HalfSpace: Medio espacio
  Backspace: Borrar
  Shift: Mayús
  Enter: Intro
  Speak: Hablar
  Pause: Pausa
  Menu: Menú
  Help: Pedir ayuda
  Letters: Letras
  Phrases: Frases
  Recent: Recientes
  YesNo: Sí / No
  Symbols: Cifras, signos
  Edit: Editar
  Pictures: Imágenes
  Share: Copiar, enviar
  Settings: Ajustes
  More: Más
  Back: Volver
  'Yes': Sí
  'No': 'No'
  DeleteWord: Borrar palabra
  DeleteSentence: Borrar frase
  Undo: Deshacer
  Clear: Borrar todo
  WordLeft: Palabra anterior
  WordRight: Palabra siguiente
  Read: Releer
  Earlier: Antes
  Later: Después
  Keep: Guardar como frase
  CopyLine: Copiar la línea
  CopyAll: Copiar todo
  Save: Guardar archivo
  Send: Enviar la línea
  Direct: Escribir directo
  Compose: Escribir antes aquí
  Computer: Teclado completo
  Faster: Pausas más cortas
  Slower: Pausas más largas
  Quicker: Decidir antes
  Surer: Más certeza
  Sooner: Reposo antes
  Longer: Reposo después
  LargeKeys: Teclas grandes
  SmallKeys: Teclas pequeñas
  Wake: Seguir
  ask_help: ¿Pedir ayuda?
  ask_clear: ¿Borrar todo el texto?
  ask_clear_both: ¿Borrar todo el texto, también en el otro programa?
  watch_wake: Mira «Seguir» para escribir.
  timed_rest: Descansa. Las teclas volverán solas.
  watch_yes: Ahora mira «Sí».
  unsure: Aún hay dudas. Sigue mirando la misma tecla.
  learning: 'Aprendiendo: {} teclas seguras.'
  stay: Mira la tecla hasta que se escriba.
  pace: Pausa {} s
  sureness: Certeza {}%
  standby: Reposo tras {} s
  never: Sin reposo
  copied: Copiado.
  saved: Guardado en {}
  kept: Guardado como frase.
  calling: '{} pide ayuda.'
  cannot: '{} no puede escribir ni llamar. Ven, por favor.'
  answer: Aquí estoy
  voice: Esta es mi voz.
  headset_absent: No hay ningún casco conectado. Comprueba que está encendido y cargado, y que su programa está abierto.
  headset_unusable: Un casco está emitiendo, pero antes hay que elegirlo o configurarlo. Los detalles dicen cómo.
  headset_lost: El casco ha dejado de enviar. Revisa su batería, que esté encendido y cerca, y que su programa esté abierto.
  headset_late: El casco y la pantalla no van a la par. Cierra el programa del casco y ábrelo de nuevo.
  cap_loose: El gorro ha perdido el contacto con la cabeza. Colócalo bien y revisa los cables.
  count_flashes: Cuenta cada destello de esa tecla.
