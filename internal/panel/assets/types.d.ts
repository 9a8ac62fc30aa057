// The state that the panel is sent. It mirrors view.go and job.go.

export interface Figure {
  text: string;
  assumed?: boolean;
}

export interface Slot {
  slot: number;
  tool: number;
  other_tools?: number[];
  state: "loaded" | "empty" | "unknown";
  source?: "tag" | "manual";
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
  remaining_source?: "spoolman" | "tag" | "estimate" | "manual";
  estimate?: { g: number; min_g: number; max_g: number };
  spool_id?: number;
  spoolman_url?: string;
  tag_in_range: boolean;
  last_seen?: string;
  unconfirmed: boolean;
  notice?: string;
  reader_ok: boolean;
  reader_fault?: string;
}

export interface Finding {
  kind: string;
  level: string;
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

export interface Job {
  file: string;
  state: string;
  at?: string;
  verdict?: string;
  tools?: JobTool[];
  findings?: Finding[];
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
  job?: Job;
  demo?: Demo;
}
