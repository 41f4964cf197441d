// The server's messages, as far as the page reads them. docs/protocol.md says what they mean.

export type Mode = "calibrate" | "copy" | "free";
export type Words = Record<string, string>;
export type Alarm = { reason: "asked" | "fault"; message: string };
export type Standby = { marks: string[]; confirming: boolean; targets: Words; timed: boolean };
export type Revision = [place: number, was: string, is: string];
export type Pace = { pause_seconds: number; flash_ms: number; gap_ms: number };
export type Channel = { name: string; state: "good" | "noisy" | "dead"; mains: boolean; microvolts: number };
export type Place = [right: number, back: number];
export type Part = { text: string; sound: string | null };
export type Stream = { id: string; name: string; type: string; host: string; sfreq: number; labels: string[]; names: string[]; usable: boolean };

export interface Settings extends Pace {
  keyboard: string;
  stimulus: "face" | "brighten";
  face: "sunglasses" | "calm" | "photograph";
  language: string | null;
  photodiode: boolean;
  stop: number | null;
  reading_seconds: number;
  standby_seconds: number | null;
  call_seconds: number | null;
  switch: string | null;
  [name: string]: string | number | boolean | null;
}

export interface ServerState {
  mode: Mode | "markers" | null;
  presenter: boolean;
  paused: { reason: "user" | "hidden" | "page" | "signal"; message: string } | null;
  training: number | null;
  notice: string | null;
  person: string | null;
  language: string;
  text: string;
  cursor: number | null;
  shifted: boolean;
  resting: boolean;
  completions: string[];
  revisions: Revision[];
  script: { prompt: string | null; done: number; total: number; right: number } | null;
  settings: Settings;
  keyboard: string[][];
  board: { name: string; prompt: string | null; reading: string | null; captions: Words; pictures: Words } | null;
  wording: { code: string; direction: string; words: Words };
  standby: Standby | null;
  learning: { keys: number; known: boolean } | null;
  model: { problem: string | null; quality: string | null; simulated: boolean; summary: string } | null;
  saved_models: string[];
  simulated_models: string[];
  alarm: Alarm | null;
  finished: boolean;
  watch: { carer: boolean; stalled: boolean; held: boolean } | null;
  keystrokes: "line" | "direct" | null;
  held: string[];
}

export interface Signal {
  problem: string | null;
  cause: string | null;
  plain: string | null;
  source: string | null;
  assumption: string | null;
  simulated: boolean;
  dropped_frames: number;
  channels: Channel[];
  advice: string[];
}

export type Hello = { keyboards: string[]; fixed: string[]; local: boolean; experiment: boolean; control_port: number | null };
export type SignalCheck = { traces: [lows: number[], highs: number[]][]; places: Record<string, Place | null>; streams: Stream[] | null; in_use: { id: string; names: string[] } | null };
export type Trial = { trial: number; attended: string | null; flashes: string[][]; pace?: Partial<Pace>; rest?: number };
export type Plan = { trial: number; index: number; lit: string[] };

type Tagged<Fields> = { [Type in keyof Fields]: { type: Type } & Fields[Type] }[keyof Fields];

export type ServerMessage = Tagged<{
  hello: Hello;
  state: ServerState;
  signal: Signal;
  signal_check: SignalCheck;
  trial: Trial;
  plan: Plan;
  selection: { key: string | null };
  speak: { text: string; language: string; parts?: Part[] };
  told: { message: string };
  keystrokes: { count: number };
  error: { message: string };
}>;

export type ClientMessage = Tagged<{
  ping: { sent: number };
  configure: { settings: Record<string, unknown>; person: string };
  use_model: { name: string; person: string };
  use_stream: { stream: string; channel_names?: string[] };
  start: { mode: Mode; standby: boolean; plans: boolean; wait: boolean; person: string };
  flash: { trial: number; lit: string[]; time: number; dropped_frames: number };
  trial_end: { trial: number };
  pause: { reason?: "user" | "hidden"; hold?: boolean; stray?: boolean };
  resume: { wake?: boolean };
  stop: { discard?: boolean };
  answer: {};
  switch: { call?: boolean };
  signal_check: {};
}>;

// Answers over HTTP.

export type People = { people: string[]; languages: Words };
export type Day = { date: string; minutes: number; characters_per_minute: number; corrections: number; calls: number; bad_electrodes: Record<string, number> };
export type Person = { name: string; folder: string; eeg_megabytes: number; phrases: string[]; photograph: boolean; lacks_language_model: boolean; boards: { file: string; name: string }[]; days: Day[]; old_models: string[] };
