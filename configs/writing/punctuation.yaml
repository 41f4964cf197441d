# How each language spaces its signs and where it puts capitals. It is model-written, and no native speaker has checked it.
version: 1
any:
  stops: ".?!؟۔।॥"     # end a sentence
  pauses: ",:;،؛…"     # follow a word as stops do
  opening: "([{«“‘¿¡"
  closing: ")]}»”%٪"
  spaced: ""           # are parted from their word by a space
  titles: Dr. Prof.    # end no sentence, and a name follows
  abbreviations: etc.  # end no sentence
  ordinals: ""         # after these, a number with a stop ends no sentence
  elided: ""           # are joined to the next word by an apostrophe
  clitics: ""          # all that follow an apostrophe after s or in a quotation, if they can be listed
  capitals: ""         # words of one letter that are always capitals
  questions: ""        # the first words of most questions
en:
  titles: Mr. Mrs. Ms. Dr. Prof. St. Rev. Mt.
  abbreviations: a.m. p.m. e.g. i.e. etc. vs. approx. appt. dept. Jr. Sr. U.S. U.K. Ph.D.
  clitics: s t d ll m re ve
  capitals: I
  questions: >-
    what what's who who's whose where where's when why how how's which do does did is are was were am can could would
    will shall should may have has any don't doesn't didn't isn't aren't wasn't can't couldn't wouldn't won't shouldn't
de:
  opening: "([{»„‚"
  closing: ")]}«“‘%"
  titles: Dr. Prof. Hr. Fr. St.
  abbreviations: z.B. d.h. u.a. z.T. usw. bzw. ca. etc. evtl. ggf. inkl. vgl. Nr. Str. Tel. Std. Min.
  ordinals: am im vom zum zur beim ab bis der die das den dem des
  questions: was wer wen wem wo woher wohin wann warum wieso wie welche kannst können könntest hast haben bist ist
es:
  titles: Sr. Sra. Srta. Dr. Dra. Prof.
  abbreviations: a.m. p.m. p.ej. etc. Ud. Uds. aprox. pág. núm. EE.UU.
  questions: qué quién dónde cuándo cómo cuál cuánto puedes
fr:
  spaced: "?!:;«»%"
  titles: M. MM. Dr. Pr.
  abbreviations: etc. p.ex. cf. env. av. tél.
  elided: c d j l m n s t qu jusqu lorsqu puisqu quoiqu
  questions: qui que quoi où quand pourquoi comment combien quel quelle est peux pouvez veux voulez
it:
  titles: Sig. Dott. Dr. Prof. Avv.
  abbreviations: ecc. p.es. pag. tel.
  elided: c d l m s t un all dall dell nell sull coll quest quell com cos dov anch senz nessun
ca:
  titles: Sr. Sra. Dr. Dra.
  elided: d l m n s t
pt:
  titles: Sr. Sra. Dr. Dra. Prof.
nl:
  titles: Dr. Prof. Dhr. Mevr.
  abbreviations: bijv. enz. etc. o.a. d.w.z. m.b.t. ca.
ru:
  opening: "([{«„"
  closing: ")]}»“%"
  abbreviations: т.е. т.д. т.п. т.к. др. напр. ул. г. гг. руб. см. стр.
  questions: что кто где куда когда почему зачем как сколько какой можно можешь
uk:
  abbreviations: т.д. т.п. напр. вул. р. грн.
el:
  stops: ".;!;?"
  pauses: ",:··…"
  abbreviations: π.χ. κ.λπ. π.μ. μ.μ. δηλ. κ.
tr:
  titles: Dr. Prof. Doç. Sn.
  abbreviations: vb. vs. örn.
fa:
  questions: آیا چرا چه چی کی کجا چطور چند
