// What the server sends: `describe` in description.py, and each view's `picture` and `do`.
// test_contract.py checks the two against each other.

export type Mode = "simulation" | "board" | "recording" | "log";
export type Place = [x: number, y: number];
export type Route = [name: string, entry: string, exit: string];
export type Way = [piece: string, start: string, end: string, section: string];
export type Shape = [piece: string, kind: string, places: Place[]];
export type Told = [seconds: number, kind: string, text: string];

export interface Plate {
  lever: number;
  kind: string;
  name: string;
  colour: string;
  pulls: string;
}

export interface Berth {
  piece: string;
  joint: string;
  metres: number;
  way: number;
}

export interface BlockLine {
  kind: "instrument" | "automatic" | "token";
  sends: boolean;
  receives: boolean;
}

export interface Instrument {
  /** Each is normal, offered, clear, train or unknown. */
  going: string;
  coming: string;
  words: string;
  is_linked: boolean;
  token: "locked" | "free" | "out";
}

/** The layout, which is fetched once. */
export interface Description {
  name: string;
  mode: Mode;
  /** The server's start, a dash, and the count of drawings that it has saved. */
  edition: string;
  /** The layout's, unless it is an example. */
  file: string;
  svg: string;
  routes: Route[];
  paths: Record<string, Way[]>;
  /** What tells each route from the others of its kind to the same exit. */
  vias: Record<string, string[]>;
  shapes: Shape[];
  joints: Record<string, string[]>;
  arrows: [middle: Place, degrees: number][];
  points: string[];
  levers: string[];
  frame: Plate[];
  worked_by: [kind: string, name: string, lever: number][];
  drives: Record<string, "air" | "electric" | "hand" | "spring">;
  /** By the names of their points. */
  ground_frames: Record<string, string | undefined>;
  /** The points of which the box knows nothing. */
  hand_yard: string[];
  shunts: string[];
  /** Each stand has its name, and then its words in a command. */
  decks: Record<string, { noun: string; by_hand: boolean; stands: string[][] }>;
  block_lines: Record<string, BlockLine>;
  /** All of its railway. */
  boxes: [name: string, address: string, isThisOne: boolean][];
  /** The shunts that can be called on, each with the level crossings that allow it. */
  calling_on: Record<string, string[] | undefined>;
  berths: Record<string, Berth[] | undefined>;
  /** Each section's middle, and its outer joints: 1 if a train heads right to reach one. */
  spots: Record<string, [middle: Place, ends: [joint: string, way: number][]]>;
  /** The length of each class of train, in metres. */
  classes: Record<string, number>;
  yards: [name: string, signal: string][];
  unchecked: string[];
  /** For each counted section, "axles" or "spots". */
  counted: Record<string, string>;
  /** Each is a section, and a joint at which it has a sensor. */
  sensors: string[][];
}

export interface Points {
  state: string;
  lever?: "normal" | "reverse" | null;
  checked?: boolean;
  window: "white +" | "white -" | "red" | "dark";
}

export interface CabDisplay {
  driver: string;
  /** In percent. */
  handles: { power: number; brake: number };
  top_kmh: number;
  permitted_kmh: number;
  curve_kmh: number;
  ceiling_kmh: number;
  target_kmh: number;
  target_m: number;
  slowing_mps2: number;
  signal: "stop" | "caution" | "clear" | "none";
  brake: "off" | "service" | "emergency";
  asks: boolean;
  message: string;
}

export interface Train {
  name: string;
  place: Place;
  way: number;
  /** From its tail to its head. There are several where the drawing is cut open. */
  lines: Place[][];
  engines: Place[][];
  run_m: number;
  kmh: number;
  /** With its unit off, it runs at this whenever it may. */
  set_kmh: number;
  length_m: number;
  /** Of wagons, on each side of its engine. */
  ahead_m: number;
  behind_m: number;
  neighbours: { name: string; end: "ahead" | "behind"; gap_m: number; is_near: boolean }[];
  is_cut: boolean;
  has_unit: boolean;
  has_decoder: boolean;
  cab?: CabDisplay;
}

export interface LocoCab {
  percent: number;
  is_forward: boolean;
  /** By its table of speeds. */
  kmh: number;
  permitted_kmh: number;
  /** To the end of its authority, if that has one. */
  room_m: number | null;
  /** There may be vehicles within that room. */
  is_on_sight: boolean;
  signal: "stop" | "shunt" | "caution" | "clear" | "none";
  reason: string;
  is_held: boolean;
  is_piloted: boolean;
  /** How that stands, or the keys that it gave. */
  calibration: string;
  functions: [key: number, label: string, isOn: boolean][];
  momentary: number[];
}

/** A train that the box knows by name. */
export interface Name {
  name: string;
  section: string;
  /** The joint at which it would leave that section. */
  heading: string;
  sections: string[];
  length_m: number;
  doubt: string;
  may_be_turned: boolean;
  cab: LocoCab | null;
}

export interface Desk {
  names: Name[];
  roster: string[];
  /** The occupied sections on which nothing is supervised. */
  nameless: string[];
  /** The section on which RailCom has read each locomotive that is not named there. */
  sighted: Record<string, string>;
  /** The train that the next box has described, for each block line that has one. */
  expected: Record<string, string | undefined>;
  is_halted: boolean;
  trouble: string;
}

export interface Orders {
  service: string;
  next: string;
  places: string[];
  repeats: boolean;
  /** For what, if it does. */
  waits: string;
}

export interface Automatic {
  /** The time on the fast clock. */
  clock: string;
  /** Signals. */
  held: string[];
  services: [name: string, train: string][];
  trains: { name: string; orders: Orders | null }[];
}

export interface Graph {
  since_s: number;
  until_s: number;
  length_m: number;
  places: [metres: number, names: string][];
  /** Each has several lines, if it has left the sheet and come back. */
  trains: Record<string, [seconds: number, metres: number][][]>;
}

/** What a refusal, or an entry of a log, is about. */
export interface About {
  element?: string;
  reason?: string;
}

export interface Reply extends About {
  refusal?: string;
  advice?: string;
  graph?: Graph;
}

/** What is wrong or is being waited for, and the element that it concerns. */
export interface Notice {
  level: "alarm" | "wait" | "fault";
  text: string;
  kind: string;
  name: string;
  /** The statement that switches a simulated fault off. */
  mend?: string[];
}

/** A log has no states, only a simulation has trains, and only the past has steps. */
interface States extends About {
  trouble?: string;
  sections?: Record<string, string>;
  signals?: Record<string, string>;
  ground_frames?: Record<string, string>;
  crossings?: Record<string, string>;
  decks?: Record<string, { state: string; words: string; position: string; joints: string[] }>;
  points?: Record<string, Points>;
  levers?: Record<string, { state: string; pulled: boolean; free: boolean }>;
  retarders?: Record<string, string>;
  routes?: string[];
  /** Those of them that are cancelled or being released. */
  ending?: string[];
  notices?: Notice[];
  lines?: string[];
  directions?: (-1 | 0 | 1)[];
  blocks?: Record<string, Instrument>;
  /** `beats` is the code that this box's bell rang, if it did. */
  register?: [seconds: number, line: string, text: string, beats: string][];
  /** Whether the neighbours that are played offer trains. */
  shift?: boolean;
  bell?: boolean;
  starting_up?: boolean;
  standing?: boolean;
  desk?: Desk;
  automatic?: Automatic;
  resets?: number | null;
  trains?: Train[];
  speed?: number;
  halted?: boolean;
  step?: number;
  steps?: number;
}

/** How things stand. It can be believed only while it is live. */
export type Picture = States & (({ live: false } & Partial<Story>) | ({ live: true } & Story));

interface Story {
  seconds: number;
  events: Told[];
  /** Those of the events that are alarms, and have no notice. */
  alarms: Told[];
}

export interface Latest {
  edition: string;
  /** A command quotes it, so that the server can tell one that comes late. */
  stamp: number;
  picture: Picture;
}
