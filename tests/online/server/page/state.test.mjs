import assert from "node:assert/strict";
import { test } from "node:test";

import { alarmOf, INITIAL, isForNobody, screenOf, transition } from "../../../../p300net/online/server/page/state.js";

const IDLE = {
  type: "state",
  mode: null,
  presenter: false,
  paused: null,
  training: null,
  person: "Ada",
  alarm: null,
  watch: null,
  settings: { call_seconds: 60 },
  wording: { words: { cannot: "{} cannot type.", calling: "{} is calling." } },
};
const WATCH = { carer: false, stalled: false };
const TYPING = { mode: "free", presenter: true, watch: WATCH };
const HELLO = { type: "hello", keyboards: [], fixed: [], local: true };
const PAUSE = { type: "pause", reason: "user", hold: false };
const START = { type: "start", mode: "free", standby: true, plans: true, wait: true, person: "Ada" };
const RESUME = { type: "resume" };

function frozen(value) {
  if (value && typeof value === "object") Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

/** A page with a clock of its own. Each method returns the messages that it sent. Changing a state in place throws. */
class Page {
  state = INITIAL;
  now = 0;
  hidden = false;

  on(type, fields) {
    [this.state, ...this.commands] = transition(frozen(this.state), { type, ...fields, hidden: this.hidden }, this.now);
    return this.commands.filter(([name]) => name === "send").map(([, message]) => message);
  }

  hear(message) {
    return this.on("heard", { message });
  }

  server(fields) {
    return this.hear({ ...IDLE, ...fields });
  }

  signal(problem = null) {
    return this.hear({ type: "signal", problem }).filter(({ type }) => type !== "signal_check");
  }

  wait(seconds) {
    this.now += 1000 * seconds;
    return this.on("tick");
  }

  loseServer() {
    this.on("link closed", { problem: "Gone." });
    return this.wait(0.5);
  }

  get alarm() {
    return alarmOf(this.state, this.now);
  }
}

function typing(fields) {
  const page = new Page();
  page.server();
  page.signal();
  assert.deepEqual(page.on("accept"), [START]);
  page.server({ ...TYPING, ...fields });
  page.wait(10);
  page.signal();
  assert.equal(page.state.typing, "on");
  return page;
}

test("nothing starts before the notice is accepted, or when it is accepted only to set up", () => {
  const page = new Page();
  assert.deepEqual([...page.server(), ...page.signal(), ...page.wait(10)], []);
  assert.equal(screenOf(page.state), "notice");
  assert.deepEqual([...page.on("accept only"), ...page.wait(10)], []);
  assert.equal(screenOf(page.state), "home");
});

test("with no signal the click begins the watch, and the keys are asked for every three seconds once there is one", () => {
  const page = new Page();
  page.server();
  assert.deepEqual(page.on("accept"), [START]);
  assert.deepEqual([...page.server({ watch: WATCH }), ...page.signal("No EEG."), ...page.wait(30)], []);
  assert.deepEqual(page.signal(), [START]);
  assert.deepEqual(page.wait(2.9), []);
  assert.deepEqual(page.wait(0.2), [START]);
});

test("with nobody chosen, typing starts once and is not kept up", () => {
  const page = new Page();
  page.server({ person: null });
  page.on("accept");
  assert.deepEqual(page.on("start", { mode: "free" }), [{ ...START, wait: false, person: "" }]);
  page.server({ ...TYPING, person: null, watch: null });
  assert.deepEqual([...page.loseServer(), ...page.wait(100), ...page.server({ person: null }), ...page.signal()], []);
  assert.equal(page.alarm, null);
});

test("typing starts again once the server is back and has a signal", () => {
  const page = typing();
  page.loseServer();
  assert.deepEqual(page.server(), []);
  assert.deepEqual(page.signal(), [START]);
  page.server(TYPING);
  page.wait(100);
  page.signal();
  assert.equal(page.alarm, null);
});

test("typing does not start again for someone else", () => {
  const page = typing();
  page.loseServer();
  assert.deepEqual([...page.server({ person: "Bo" }), ...page.signal(), ...page.wait(100)], []);
  assert.equal(page.alarm, null);
});

test("typing does not start again after Finish", () => {
  const page = typing();
  page.server({ ...TYPING, paused: { reason: "signal" } });
  assert.deepEqual(page.on("finish"), [{ type: "stop" }]);
  assert.deepEqual([...page.server({ finished: true }), ...page.signal(), ...page.wait(100)], []);
});

test("a Finish that the server missed is sent again, and nothing starts meanwhile", () => {
  const page = typing();
  page.loseServer();
  page.on("finish");
  assert.deepEqual(page.commands, [["tellSupervisor", "finish"], ["render"]]);
  page.hear(HELLO);
  assert.deepEqual([...page.server({ watch: WATCH }), ...page.signal(), ...page.wait(0.5)], [{ type: "stop" }]);
});

test("a pause that the server missed follows the start", () => {
  const page = typing();
  page.on("key down", { key: " " });
  page.loseServer();
  assert.deepEqual([...page.server({ watch: WATCH }), ...page.signal(), ...page.server(TYPING)], [START, { ...PAUSE, stray: true }]);
});

test("typing does not start again after another client's Finish, even one that came while the link was lost", () => {
  const page = typing();
  page.loseServer();
  assert.deepEqual([...page.server({ finished: true }), ...page.signal(), ...page.wait(100)], []);
  assert.equal(page.alarm, null);
});

test("typing that the server broke off starts again", () => {
  assert.deepEqual(typing().server({ watch: WATCH }), [START]);
});

for (const [fault, cause] of Object.entries({
  "is gone": (page) => page.on("link closed", { problem: "Gone." }),
  "is silent behind an open socket": () => {},
  "is back, but has no signal and is not watching": (page) => {
    page.on("link closed", { problem: "Gone." });
    page.server();
    page.signal("No EEG.");
  },
})) {
  test(`the page calls after call_seconds if the server ${fault}`, () => {
    const page = typing();
    cause(page);
    page.wait(60);
    assert.equal(page.alarm, null);
    page.wait(0.5);
    assert.deepEqual(page.alarm, { reason: "fault", message: "Ada cannot type." });
  });
}

test("with no call_seconds the page never calls", () => {
  const page = typing({ settings: { call_seconds: null } });
  page.loseServer();
  page.wait(1e6);
  assert.equal(page.alarm, null);
});

test("an answer holds for five minutes, or until typing breaks off again, and is passed on", () => {
  const page = typing();
  page.loseServer();
  page.wait(61);
  page.on("answer");
  assert.deepEqual(page.commands[0], ["tellSupervisor", "answer"]);
  page.wait(360);
  assert.equal(page.alarm, null);
  page.wait(1);
  assert.equal(page.alarm.reason, "fault");
  page.on("answer");
  assert.deepEqual([...page.server(), ...page.server()], [{ type: "answer" }]);
  page.wait(2);
  assert.deepEqual(page.signal(), [START]);
  page.server(TYPING);
  page.loseServer();
  page.wait(61);
  assert.equal(page.alarm.reason, "fault");
});

test("an answer that has gone stale is not passed on", () => {
  const page = typing();
  page.loseServer();
  page.on("answer");
  page.wait(301);
  assert.deepEqual(page.server(), []);
});

test("an answer that the supervisor has taken does not start the carer's time again, nor is its call repeated", () => {
  const page = typing();
  page.loseServer();
  page.on("switch");
  page.on("answer");
  page.wait(290);
  assert.deepEqual(page.server({ watch: { ...WATCH, carer: true } }), []);
});

test("a call that Finish has ended does not come back with the next server", () => {
  const page = typing();
  page.loseServer();
  page.on("switch");
  page.on("finish");
  page.wait(50_000);
  assert.deepEqual([page.alarm, page.server()], [null, []]);
});

for (const [when, seconds, fields, sent] of [
  ["once the server is back", 20, { watch: WATCH }, [{ type: "stop" }]],
  ["no longer the next day", 50_000, { watch: WATCH }, []],
  ["not once another page is flashing", 20, { mode: "free", watch: WATCH }, []],
]) {
  test(`a Finish that found no server is passed on ${when}`, () => {
    const page = typing();
    page.loseServer();
    page.on("finish");
    page.wait(seconds);
    assert.deepEqual(page.server(fields), sent);
  });
}

for (const request of ["answer", "finish"]) {
  test(`the supervisor gets the ${request} that a hung server did not take`, () => {
    const page = typing({ alarm: { reason: "asked" } });
    for (const event of [request, "pause", "link closed"]) page.on(event);
    assert.deepEqual(page.commands.at(-1), ["tellSupervisor", request]);
  });
}

for (const request of ["answer", "finish"]) {
  test(`the server's call outlasts the server, until the carer's ${request}`, () => {
    const alarm = { reason: "asked", message: "Ada needs help." };
    const page = typing({ alarm });
    page.loseServer();
    assert.deepEqual(page.alarm, alarm);
    page.on(request);
    assert.equal(page.alarm, null);
  });
}

for (const [reason, sent] of Object.entries({ hidden: [RESUME], page: [RESUME], user: [], signal: [] })) {
  test(`a pause for "${reason}" is ${sent.length ? "" : "not "}resumed by the page, and never while it is hidden`, () => {
    const page = typing();
    page.hidden = true;
    page.server({ ...TYPING, paused: { reason } });
    assert.deepEqual(page.signal(), []);
    page.hidden = false;
    assert.deepEqual(page.signal(), sent);
  });
}

test("a user's pause is no reason not to call when the server is gone", () => {
  const page = typing();
  page.server({ ...TYPING, paused: { reason: "user" } });
  page.loseServer();
  page.wait(61);
  assert.equal(page.alarm.reason, "fault");
});

test("Esc again holds the pause, however soon it comes, unless it is only held down", () => {
  const page = typing({ alarm: { reason: "asked" } });
  const holds = (fields) => page.on("key down", { key: "Escape", ...fields })[0].hold;
  assert.deepEqual([holds(), holds({ repeat: true }), holds()], [false, false, true]);
  page.wait(60);
  page.on("left full screen");
  assert.ok(holds());
});

for (const [vacancy, fields, sent] of [
  ["the last page was closed", { mode: "free", paused: { reason: "page" } }, RESUME],
  ["the last page has stalled", { mode: "free", watch: { stalled: true } }, RESUME],
  ["the server was restarted", {}, START],
]) {
  test(`a new page goes on with no click if ${vacancy}, but only if it must be the person's screen`, () => {
    const [local, reloaded, other] = [new Page(), new Page(), new Page()];
    reloaded.state = { ...INITIAL, own: true };
    local.hear(HELLO);
    for (const each of [local, reloaded, other]) each.server({ watch: WATCH, ...fields });
    assert.deepEqual([local.signal(), reloaded.signal(), other.signal(), screenOf(other.state)], [[sent], [sent], [], "notice"]);
  });
}

test("a new page leaves alone one that is flashing", () => {
  const page = new Page();
  page.hear(HELLO);
  page.server({ mode: "free", watch: WATCH });
  assert.deepEqual([page.signal(), screenOf(page.state)], [[], "notice"]);
});

test("a page whose frames have stopped pauses, and starts nothing", () => {
  const page = typing();
  page.hidden = true;
  assert.deepEqual(page.wait(1), [{ type: "pause", reason: "hidden" }]);
  assert.deepEqual([...page.server({ watch: WATCH }), ...page.wait(10)], []);
});

test("the switch ignores a bounce, and a press that the server has taken is forgotten", () => {
  const page = typing();
  assert.deepEqual([...page.on("switch"), ...page.on("switch")], [{ type: "switch" }]);
  page.wait(1);
  page.signal();
  page.loseServer();
  assert.equal(page.alarm, null);
});

for (const order of [["switch", "link closed"], ["link closed", "switch"]]) {
  test(`with a hung or lost server the switch calls from the page: ${order}`, () => {
    const page = typing();
    for (const event of order) page.on(event);
    assert.ok(page.commands.some((command) => `${command}` === "tellSupervisor,call"));
    assert.deepEqual(page.alarm, { reason: "asked", message: "Ada is calling." });
    assert.deepEqual(page.server(), [{ type: "switch", call: true }]);
  });
}

test("after a lost link, only the page that was flashing resumes", () => {
  for (const presenter of [true, false]) {
    const page = new Page();
    page.server({ mode: "calibrate", presenter });
    page.loseServer();
    page.server({ mode: "calibrate", paused: { reason: "page" } });
    assert.deepEqual(page.signal(), presenter ? [RESUME] : []);
  }
});

test("a page leaves typing to another that has taken over", () => {
  const page = typing();
  page.server({ mode: "free", watch: WATCH });
  assert.deepEqual([page.state.typing, page.state.presenting], ["off", false]);
});

test("the space bar pauses, unless the person has just sent it to another window", () => {
  const page = typing();
  page.hear({ type: "keystrokes", count: 5 });
  page.wait(2.4);
  assert.deepEqual(page.on("key down", { key: " " }), []);
  assert.deepEqual(page.commands[0], ["preventDefault"]);
  page.wait(0.2);
  assert.deepEqual(page.on("key down", { key: " " }), [{ ...PAUSE, stray: true }]);
});

test("a remembered stream is chosen once, and not over the command line's", () => {
  const stream = { id: "a", names: ["Cz"], inUse: null };
  const [page, told] = [new Page(), new Page()];
  assert.deepEqual(page.on("stream recognised", stream), [{ type: "use_stream", stream: "a", channel_names: ["Cz"] }]);
  assert.deepEqual(page.on("stream recognised", stream), []);
  page.hear(HELLO);
  assert.equal(page.on("stream recognised", stream).length, 1, "A restarted server is told again.");
  told.hear({ type: "hello", keyboards: [], fixed: ["stream"] });
  assert.deepEqual(told.on("stream recognised", stream), []);
});

test("a message of an unknown type changes nothing", () => {
  const page = typing();
  const before = page.state;
  page.hear({ type: "finish" });
  assert.equal(page.state, before);
  assert.deepEqual(page.commands, []);
});

test("nobody is chosen only by a click, by an experiment, or by a task that is on", () => {
  const forNobody = (hello, server, ...events) => {
    const page = new Page();
    page.hear({ ...HELLO, ...hello });
    page.server({ person: null, ...server });
    for (const event of events) typeof event === "string" ? page.on(event) : page.server(event);
    return isForNobody(page.state);
  };
  assert.equal(forNobody({}, {}), false);
  assert.equal(forNobody({ experiment: true }, {}), true);
  assert.equal(forNobody({}, { mode: "calibrate" }), true);
  assert.equal(forNobody({}, { person: "Ada" }, "choose nobody", { person: null }), true);
  assert.equal(forNobody({}, {}, "choose nobody", { person: "Ada" }, { person: null }), false);
});

test("the page calls if the click found no server to begin the watch", () => {
  const page = new Page();
  page.server();
  page.loseServer();
  page.on("accept");
  page.wait(61);
  assert.equal(page.alarm.reason, "fault");
});

test("Finish says that the cap can come off, even with no server, until typing starts again", () => {
  const page = typing();
  page.loseServer();
  page.on("finish");
  assert.deepEqual([screenOf(page.state), page.state.finished], ["home", true]);
  page.server({ finished: true });
  page.wait(2);
  page.signal();
  assert.ok(page.state.finished);
  page.server({ mode: "free", watch: WATCH });
  assert.ok(!page.state.finished);
});

for (const request of ["answer", "finish"]) {
  test(`the ${request} silences the page and reaches the supervisor at once, though a hung server keeps the link open`, () => {
    const page = typing({ alarm: { reason: "asked" } });
    page.on(request);
    assert.equal(page.alarm, null);
    assert.ok(page.commands.some((command) => `${command}` === `tellSupervisor,${request}`));
  });
}

for (const [when, happen] of Object.entries({
  "the next server has no watch": (page) => page.server(),
  "it would have ended by now": (page) => page.wait(16),
  "Finish has followed": (page) => page.on("finish"),
  "someone else is chosen": (page) => page.server({ person: "Bo", watch: WATCH }) && page.server({ watch: WATCH }),
})) {
  test(`an Esc that found no server pauses nothing later if ${when}`, () => {
    const page = typing();
    page.loseServer();
    page.on("key down", { key: "Escape" });
    happen(page);
    assert.ok(!page.server(TYPING).some(({ type }) => type === "pause"));
  });
}

test("when the person changes their dialogs close, and with nobody left the notice asks who is typing", () => {
  const page = new Page();
  page.server();
  page.on("accept only");
  page.server({ person: null });
  assert.ok(page.commands.some(([name]) => name === "closeOthersDialogs"));
  assert.deepEqual([screenOf(page.state), isForNobody(page.state)], ["notice", false]);
});
