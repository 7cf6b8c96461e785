// What the page, its worker and the shell say to each other. `shell/src/` has the same types.

interface Payload {
  /** The WebAssembly module, in gzip and then in base 64. */
  module: string;
  worker: string;
  examples: Example[];
}

interface Example {
  title: string;
  files: { name: string; text: string }[];
}

interface Catalogue {
  dialects: { name: string; title: string; extensions: string[] }[];
  targets: string[];
}

interface Source {
  name: string;
  content: Blob;
  /** Otherwise it is read only if another file names it. */
  isInput: boolean;
}

interface ModelInputs {
  sources: Source[];
  reading: { dialect: string | null; main: string | null; phase: string | null; lowFirst: boolean | null };
}

interface Question {
  target: string | null;
  maxOrder: number | null;
  missionTime: number | null;
}

type Task =
  | { task: "convert"; target: string; allowLoss: boolean; keepHierarchy: boolean; verify: boolean }
  | ({ task: "cut-sets" } & Question)
  | { task: "compare"; by: string; findRenames: boolean; question: Question };

interface Job {
  task: Task;
  description: string;
  models: [ModelInputs, ModelInputs];
}

interface ModelRead {
  dialect: string;
  main: string;
  phase: { name: string; others: string[] } | null;
}

type Answer =
  | { outcome: "done"; models: ModelRead[]; report: string; downloads: { name: string; text: string }[] }
  | { outcome: "catalogue"; catalogue: Catalogue }
  | { outcome: "refused" | "crashed"; models?: ModelRead[]; messages: string }
  | { outcome: "cancelled" };

type WorkerMessage = Answer | { outcome: "progress"; words: string };

interface ShellInputs {
  add(name: string, bytes: Uint8Array, isInput: boolean): void;
}

/** What wasm-bindgen makes of the shell. */
declare const wasm_bindgen: {
  (options: { module_or_path: WebAssembly.Module }): Promise<unknown>;
  Inputs: new (reading: string) => ShellInputs;
  catalogue(): string;
  run(task: string, description: string, first: ShellInputs, second: ShellInputs): string;
};
