/** What the page and a worker say to each other. bridge.py gives the answers. Offsets count UTF-16 units. */

export type Dialect = "qml" | "qlc";

export interface Program {
  text: string;
  dialect: Dialect;
}

export interface Entry extends Program {
  entry: string;
  size: number | null;
}

export interface Problem {
  from: number;
  to: number;
  severity: "error" | "warning";
  kind: string;
  message: string;
  hint: string;
  notes: string[];
  fix: { title: string; from: number; to: number; insert: string } | null;
}

export interface Definition {
  name: string;
  type: string;
}

export interface Description {
  from: number;
  to: number;
  signature: string;
  paragraphs: string[];
  /** Where a qubit is used up. */
  uses: { from: number; to: number }[];
}

export interface TestResult {
  title: string;
  passed: boolean;
  detail: string;
}

export type View = "circuit" | "outcomes" | "state" | "qasm" | "reduction" | "tests";

export type Output =
  | { kind: "circuit"; svg: string; costs: Record<string, number> }
  | { kind: "outcomes"; outcomes: [string, number][]; note: string }
  | { kind: "text" | "qasm"; text: string }
  | { kind: "tests"; results: TestResult[] }
  | { kind: "refused"; text: string; problems: Problem[] }
  | { kind: "needs"; library: string };

export interface Questions {
  check: [Program, { problems: Problem[]; definitions: Definition[] }];
  describe: [Program & { offset: number }, Description | null];
  complete: [Program & { offset: number }, Definition[]];
  format: [Program, string | null];
  show: [Entry & { view: View }, Output];
}

export interface Request {
  question: keyof Questions;
  data: unknown;
}

export type Reply =
  | { kind: "progress"; fraction: number; stage: string }
  | { kind: "ready" }
  | { kind: "answer"; json: string }
  | { kind: "failure"; message: string };

export interface Example extends Program {
  title: string;
}

export interface Lesson extends Example {
  paragraphs: string[];
  solution: string;
  tests: string[];
}

export interface Content {
  examples: Example[];
  lessons: Lesson[];
}
