version: 1
name: فارسی
direction: rtl
keyboard: everyday_fa
symbols: '۱ ۲ ۳ ۴ ۵ ۶ ۷ ۸ ۹ ۰ . ، ؟ ! : ؛ « » - + = / * ٪ ( ) @ # & < > [ ] $ ٫'
phrases:
- درد دارم.
- نفس کشیدن برایم سخت است.
- ساکشن لازم دارم.
- لطفاً مرا جابه‌جا کنید.
- تشنه‌ام.
- دستشویی دارم.
- گرمم است.
- سردم است.
- صبر کنید، دارم می‌نویسم.
- منظورم این نبود.
- لطفاً کلاه را بررسی کنید.
- ممنونم.
words:
  _: فاصله
  HalfSpace: نیم‌فاصله
  Backspace: پاک کردن
  Shift: تبدیل
  Enter: سطر نو
  Speak: بگو
  Pause: مکث
  Menu: فهرست
  Help: کمک
  Letters: حروف
  Phrases: جمله‌ها
  Recent: اخیر
  YesNo: بله / نه
  Symbols: عدد و نشانه
  Edit: ویرایش
  Pictures: تصویرها
  Share: کپی و ارسال
  Settings: تنظیمات
  More: بیشتر
  Back: بازگشت
  'Yes': بله
  'No': نه
  DeleteWord: حذف کلمه
  DeleteSentence: حذف جمله
  Undo: برگرداندن
  Clear: پاک کردن همه
  WordLeft: کلمه قبل
  WordRight: کلمه بعد
  Read: مرور متن
  Earlier: قبلی
  Later: بعدی
  Keep: ذخیره جمله
  CopyLine: کپی سطر
  CopyAll: کپی همه
  Save: ذخیره در فایل
  Send: ارسال سطر
  Direct: تایپ مستقیم
  Compose: اول اینجا بنویس
  Computer: صفحه‌کلید کامل
  Faster: مکث کوتاه‌تر
  Slower: مکث بلندتر
  Quicker: تصمیم سریع‌تر
  Surer: اطمینان بیشتر
  Sooner: استراحت زودتر
  Longer: استراحت دیرتر
  LargeKeys: کلیدهای بزرگ
  SmallKeys: کلیدهای کوچک
  Wake: ادامه
  ask_help: کمک بخواهم؟
  ask_clear: همه متن پاک شود؟
  ask_clear_both: همهٔ متن، در برنامهٔ دیگر هم، پاک شود؟
  watch_wake: برای نوشتن به «ادامه» نگاه کنید.
  watch_yes: حالا به «بله» نگاه کنید.
  unsure: هنوز مطمئن نیستم. به همان کلید نگاه کنید.
  learning: 'در حال یادگیری: {} کلید مطمئن.'
  stay: تا نوشته شدن، به کلید نگاه کنید.
  pace: مکث {} ثانیه
  sureness: اطمینان {}٪
  standby: استراحت پس از {} ثانیه
  never: بدون استراحت
  copied: کپی شد.
  saved: 'ذخیره شد: {}'
  kept: جمله ذخیره شد.
  calling: '{} کمک می‌خواهد.'
  cannot: '{} نمی‌تواند بنویسد یا صدا بزند. لطفاً بیایید.'
  answer: من اینجا هستم
  voice: این صدای من است.
