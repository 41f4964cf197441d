"""The terms of the watch over a person, which the session and the supervisor share. docs/safety.md states the rule."""

from typing import Literal

#: Where a person is, until someone says that they have finished.
Place = Literal["keys", "standby", "paused"]
#: In a person's folder, this file stands for a Finish that no server was there to save.
FINISHED = ".finished"
#: The default of the setting `call_seconds`, and its greatest value.
CALL_SECONDS, MAX_CALL_SECONDS = 60, 86_400
#: How long a carer is taken at their word that they are there. The page's `outbox.js` has the same.
CARER_SECONDS = 300
