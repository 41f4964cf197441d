# A language model reads these lines before the person's own, which is too short to show that it is talk. They are model-written.
version: 1
en: |
  Hi, how are you today?
  I'm fine, thanks. Did you sleep well?
  Not really. Can you help me sit up?
  Sure! What do you want for lunch?
  I don't know, maybe some soup.
  That sounds good.
de: |
  Hallo, wie geht es dir heute?
  Gut, danke. Hast du gut geschlafen?
  Nicht so. Kannst du mir bitte helfen?
  Klar! Was möchtest du essen?
es: |
  Hola, ¿cómo estás hoy?
  Bien, gracias. ¿Has dormido bien?
  No mucho. ¿Me puedes ayudar?
  ¡Claro! ¿Qué quieres comer?
fr: |
  Salut, comment vas-tu ?
  Bien, merci. Tu as bien dormi ?
  Pas vraiment. Tu peux m'aider ?
  Bien sûr ! Que veux-tu manger ?
ru: |
  Привет, как ты сегодня?
  Хорошо, спасибо. Ты выспался?
  Не очень. Помоги мне, пожалуйста.
fa: |
  سلام، امروز حالت چطور است؟
  خوبم، ممنون. خوب خوابیدی؟
  نه زیاد. لطفا کمکم کن.
