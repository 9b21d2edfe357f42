// What the server sends: `_describe` in server.py, and each view's `picture` and `do`.

export type Mode = "simulation" | "board" | "recording" | "log";
export type Place = [x: number, y: number];
export type Route = [name: string, entry: string, exit: string];
export type Way = [piece: string, start: string, end: string, section: string];
export type Shape = [piece: string, kind: "track" | "points" | "crossing", places: Place[]];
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

/** The layout, which is fetched once. */
export interface Description {
  name: string;
  mode: Mode;
  svg: string;
  routes: Route[];
  paths: Record<string, Way[]>;
  shapes: Shape[];
  arrows: [middle: Place, degrees: number][];
  points: string[];
  levers: string[];
  frame: Plate[];
  drives: Record<string, "air" | "electric" | "hand" | "spring">;
  shunts: string[];
  berths: Record<string, Berth[] | undefined>;
  /** The length of each class of train, in metres. */
  classes: Record<string, number>;
  yards: [name: string, signal: string][];
  unchecked: string[];
}

export interface Points {
  state: string;
  lever?: "normal" | "reverse" | null;
  checked?: boolean;
  window: "white +" | "white -" | "red" | "dark";
}

export interface CabDisplay {
  driver: string;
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
  run_m: number;
  kmh: number;
  length_m: number;
  is_cut: boolean;
  has_unit: boolean;
  cab?: CabDisplay;
}

/** What a refusal, or an entry of a log, is about. */
export interface About {
  element?: string;
  reason?: string;
}

export interface Reply extends About {
  refusal?: string;
}

/** A log has no states, only a simulation has trains, and only the past has steps. */
interface States extends About {
  trouble?: string;
  sections?: Record<string, string>;
  signals?: Record<string, string>;
  crossings?: Record<string, string>;
  points?: Record<string, Points>;
  levers?: Record<string, { state: string; pulled: boolean; free: boolean }>;
  retarders?: Record<string, string>;
  routes?: string[];
  lines?: string[];
  directions?: (-1 | 0 | 1)[];
  bell?: boolean;
  starting_up?: boolean;
  standing?: boolean;
  resets?: number | null;
  trains?: Train[];
  speed?: number;
  halted?: boolean;
  step?: number;
  steps?: number;
}

/** How things stand. It can be believed only while it is live. */
export type Picture = States & ({ live: false } | { live: true; seconds: number; events: Told[] });
