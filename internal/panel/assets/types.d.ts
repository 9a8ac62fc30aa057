// The state that the panel is sent. It mirrors view.go and job.go, and
// the pages of package menu.

export interface Figure {
  text: string;
  assumed?: boolean;
}

export interface Slot {
  slot: number;
  tool: number;
  other_tools?: number[];
  state: "loaded" | "empty" | "unknown";
  source?: "tag" | "manual" | "changer";
  uid?: string;
  brand?: string;
  name?: string;
  material?: string;
  type?: string;
  colors?: string[];
  color_words?: string;
  abrasive?: boolean;
  nozzle?: Figure;
  bed?: Figure;
  drying?: Figure;
  weight_g?: number;
  remaining_g?: number;
  remaining_source?: "spoolman" | "tag" | "estimate" | "manual" | "changer";
  estimate?: { g: number; min_g: number; max_g: number };
  spool_id?: number;
  spoolman_url?: string;
  tag_in_range: boolean;
  last_seen?: string;
  unconfirmed: boolean;
  others?: string[];
  evidence?: string[];
  no_reader?: boolean;
  notice?: string;
  reader_ok: boolean;
  reader_fault?: string;
}

export interface Finding {
  kind: string;
  level: string;
  doubt?: boolean;
  message: string;
}

export interface JobTool {
  tool: number;
  material?: string;
  color?: string;
  color_words?: string;
  nozzle_c?: number;
  grams?: number;
  slot: number;
  loaded?: { brand?: string; material?: string; colors?: string[] };
  loaded_color_words?: string;
  findings?: Finding[];
}

export interface Answer {
  label: string;
  gcode: string;
  tone?: string;
}

interface Report {
  file: string;
  verdict?: string;
  tools?: JobTool[];
  findings?: Finding[];
  answers?: Answer[];
}

export interface Job extends Report {
  state: string;
  at?: string;
}

export interface Guard extends Report {
  mode: string;
  phase: string;
}

export interface Refusal {
  at: string;
  text: string;
}

export interface Step {
  do: string;
  slot: number;
  pick?: number;
  load?: number;
}

export interface Button {
  label: string;
  detail?: string;
  colors?: string[];
  tone?: string;
  step: Step;
}

export interface Group {
  heading?: string;
  wide?: boolean;
  buttons: Button[];
}

export interface Page {
  text?: string;
  problem?: string;
  done?: boolean;
  groups?: Group[];
  back?: Step;
}

export interface Demo {
  spools: string[];
  loaded: number[];
  jobs: string[];
  prompt?: { title: string; text: string[]; buttons: string[] };
  console: string[];
}

export interface State {
  now: string;
  title: string;
  slots: Slot[];
  scanned?: string;
  job?: Job;
  guard?: Guard;
  refusal?: Refusal;
  instance: string;
  demo?: Demo;
}
